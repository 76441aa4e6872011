#include "ea_model_familiarity.h"

#include <math.h>

#define LEAST_LOGGED 1e-30f /* keeps the logarithm finite, and far from any real value */

float ea_familiarity_distance(const ea_familiarity *familiarity, const float *row)
{
    float along[EA_FAMILIARITY_MAX_AXES] = {0}, squared = 0;
    const uint32_t axis_count = familiarity->axis_count;
    for (uint32_t i = 0; i < familiarity->count; i++) {
        const ea_familiarity_scale *scale = familiarity->scales + i;
        float x = row[familiarity->columns[i]];
        if (scale->shift >= 0) {
            x += scale->shift;
            x = logf(x < LEAST_LOGGED ? LEAST_LOGGED : x);
        }
        x = (x - scale->centre) * scale->gain;
        squared += x * x;
        for (uint32_t axis = 0; axis < axis_count; axis++) {
            along[axis] += x * familiarity->axes[i * axis_count + axis];
        }
    }
    for (uint32_t axis = 0; axis < axis_count; axis++) {
        squared -= along[axis] * along[axis];
    }
    return sqrtf(squared < 0 ? 0 : squared);
}
