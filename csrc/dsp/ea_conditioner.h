/* Gives any amplifier's signal the filtering that a MindWave does for itself: a high-pass
 * against offset and drift, and notches against mains hum.
 *
 * The notches are always in place, whether or not there is hum, so that features from a quiet
 * room and from a humming one can be compared. */
#ifndef EA_CONDITIONER_H
#define EA_CONDITIONER_H

#include <stddef.h>
#include <stdint.h>

#define EA_CONDITIONER_SECTIONS 9u /* eight notches and the high-pass */

/* A state-variable filter. Unlike a direct form, it stays exact in float far below the rate. */
typedef struct {
    float a1, a2, a3, damping, low_share;
    float band, low; /* the integrators */
} ea_section;

typedef struct {
    float rate_hz, leak;
    float last, level; /* the first stage's latest input and output */
    uint32_t count; /* no size_t: the stream's memory must be the same on every CPU */
    ea_section sections[EA_CONDITIONER_SECTIONS];
} ea_conditioner;

/* `mains_hz` is 50 or 60 to notch that family alone, 0 for no notch, and negative for both. */
void ea_conditioner_init(ea_conditioner *conditioner, float rate_hz, int mains_hz);

/* Starts afresh on a signal that begins with these n samples (64 or more), as if its offset,
 * drift and hum had always been there. Pass the same samples to ea_conditioner_run next. */
void ea_conditioner_prime(ea_conditioner *conditioner, const float *x, size_t n);

/* Filters the next n samples into `out`. */
void ea_conditioner_run(ea_conditioner *conditioner, const float *x, size_t n, float *out);

#endif
