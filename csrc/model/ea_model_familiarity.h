/* Whether a row of features resembles those that a model learned from.
 *
 * The features are put on a common scale, and the row's Mahalanobis distance from the training
 * rows' centre is compared with a limit. The covariance is the identity plus a few axes of
 * greater variation, so a row costs about count * (axis_count + 2) multiplications. */
#ifndef EA_MODEL_FAMILIARITY_H
#define EA_MODEL_FAMILIARITY_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { EA_FAMILIARITY_MAX_AXES = 32 };

/* A feature x is scaled to (x - centre) * gain, or to (log(x + shift) - centre) * gain. */
typedef struct {
    float shift; /* negative for no logarithm */
    float centre, gain;
} ea_familiarity_scale;

/* Read-only, so it can live in flash. */
typedef struct {
    const uint32_t *columns; /* each feature's place in a row */
    const ea_familiarity_scale *scales;
    const float *axes; /* for each feature in turn, its weight on each axis */
    uint32_t count, axis_count;
    float limit; /* the greatest distance of a familiar row */
} ea_familiarity;

/* The root of: the scaled features' sum of squares, less that of their weighted sums along the
 * axes. NaN if a feature is. A row is familiar when `distance <= limit`. */
float ea_familiarity_distance(const ea_familiarity *familiarity, const float *row);

#ifdef __cplusplus
}
#endif

#endif
