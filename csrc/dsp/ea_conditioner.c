#include "ea_conditioner.h"

#include <math.h>

#include "ea_mains.h"

#define HIGH_PASS_HZ 0.8f
#define HIGH_PASS_DAMPING 1.4f /* with less, a blink rings and is counted twice */
#define NOTCH_WIDTH_HZ 3.0f
#define PRIMING_S 1.5f
#define SHORTEST_LOOP_S 0.2f
#define LONGEST_LOOP_S 0.5f
#define JOINT_SAMPLES 8u
#define NOT_ZERO 1e-12f /* on a dead input, keeps the states from the slow subnormal numbers */

static float tangent(float hz, float rate_hz)
{
    float angle = (float)EA_PI * hz / rate_hz;
    return sinf(angle) / cosf(angle);
}

static void add_section(ea_conditioner *conditioner, float gain, float damping, float low_share)
{
    float a1 = 1 / (1 + gain * (gain + damping));
    conditioner->sections[conditioner->count++] =
        (ea_section){a1, gain * a1, gain * gain * a1, damping, low_share, 0, 0};
}

static void add_notch(ea_conditioner *conditioner, float hz)
{
    hz = ea_mains_alias(hz, conditioner->rate_hz);
    if (hz == 0 || hz + NOTCH_WIDTH_HZ / 2 > conditioner->rate_hz / 2)
        return;
    float gain = tangent(hz, conditioner->rate_hz);
    float damping = tangent(NOTCH_WIDTH_HZ, conditioner->rate_hz) * (gain + 1 / gain);
    add_section(conditioner, gain, damping, 0);
}

void ea_conditioner_init(ea_conditioner *conditioner, float rate_hz, int mains_hz)
{
    float gain = tangent(HIGH_PASS_HZ, rate_hz);
    *conditioner = (ea_conditioner){.rate_hz = rate_hz, .leak = (1 - gain) / (1 + gain)};
    for (int hz = 50; hz <= 60; hz += 10) {
        if (mains_hz >= 0 && mains_hz != hz)
            continue;
        /* Twice, since neither the mains nor a cheap board's clock keeps its frequency. */
        add_notch(conditioner, (float)hz);
        add_notch(conditioner, (float)hz);
        add_notch(conditioner, 2 * (float)hz);
        add_notch(conditioner, 3 * (float)hz);
    }
    add_section(conditioner, gain, HIGH_PASS_DAMPING, 1);
}

static inline float filter(ea_conditioner *conditioner, float sample)
{
    float change = sample - conditioner->last; /* first, so that an offset costs no precision */
    conditioner->last = sample;
    conditioner->level = conditioner->leak * conditioner->level + change + NOT_ZERO;
    float x = conditioner->level * (1 + conditioner->leak) / 2;
    for (size_t i = 0; i < conditioner->count; i++) {
        ea_section *section = conditioner->sections + i;
        float excess = x - section->low;
        float band = section->a1 * section->band + section->a2 * excess;
        float low = section->low + section->a2 * section->band + section->a3 * excess;
        section->band = 2 * band - section->band;
        section->low = 2 * low - section->low;
        x -= section->damping * band + section->low_share * low;
    }
    return x;
}

/* The length after which the signal's changes best repeat: whole cycles of any hum. */
static size_t loop_length(const float *x, size_t n, float rate_hz)
{
    size_t longest = (size_t)(LONGEST_LOOP_S * rate_hz), shortest = (size_t)(SHORTEST_LOOP_S * rate_hz);
    longest = longest < n - JOINT_SAMPLES - 1 ? longest : n - JOINT_SAMPLES - 1;
    shortest = shortest < longest / 2 ? shortest : longest / 2;
    size_t best = longest;
    float least = INFINITY;
    for (size_t length = longest; length >= shortest; length--) {
        float mismatch = 0;
        for (size_t i = 0; i < JOINT_SAMPLES; i++)
            mismatch += fabsf((x[length + i + 1] - x[length + i]) - (x[i + 1] - x[i]));
        if (mismatch < least) {
            least = mismatch;
            best = length;
        }
    }
    return best;
}

/* Filters that started from rest would ring for a second, and a short trial has no second to
 * spare. So they first hear the opening in a loop, which continues its drift and hum. */
void ea_conditioner_prime(ea_conditioner *conditioner, const float *x, size_t n)
{
    size_t length = loop_length(x, n, conditioner->rate_hz);
    size_t pairs = n - length < length ? n - length : length;
    float rise = 0; /* over one loop. Hum cancels in each pair, and the EEG averages out. */
    for (size_t i = 0; i < pairs; i++)
        rise += (x[length + i] - x[i]) / (float)pairs;

    /* Steady drift would have brought the first stage and the notches to this level. */
    conditioner->level = rise / (float)length / (1 - conditioner->leak);
    for (size_t i = 0; i < conditioner->count; i++) {
        conditioner->sections[i].band = 0;
        conditioner->sections[i].low = conditioner->level * (1 + conditioner->leak) / 2;
    }
    conditioner->last = x[length - 1] - rise;
    for (size_t heard = 0; (float)heard < PRIMING_S * conditioner->rate_hz; heard += length) {
        for (size_t i = 0; i < length; i++)
            filter(conditioner, x[i]);
        conditioner->last -= rise;
    }
}

void ea_conditioner_run(ea_conditioner *conditioner, const float *x, size_t n, float *out)
{
    for (size_t i = 0; i < n; i++)
        out[i] = filter(conditioner, x[i]);
}
