/* Finds mains hum and takes it out of a window.
 *
 * A headset's notch lets the harmonics through, and its clock is off by up to a percent, so
 * each harmonic is looked for, located and removed on its own. */
#ifndef EA_MAINS_H
#define EA_MAINS_H

#include "ea_spectrum.h"

#define EA_MAINS_DETECT (-1)
#define EA_MAINS_HARMONICS 5u

typedef struct {
    int setting_hz; /* 50, 60, EA_MAINS_DETECT, or 0 for none */
    int found_hz;   /* 50 or 60 while there are lines to remove, else 0 */
    unsigned observed;
    float line_hz[EA_MAINS_HARMONICS]; /* 0 where a harmonic is absent */
    float *prominence; /* per bin near a harmonic: its running mean power over its neighbours' */
    uint16_t places[2][EA_MAINS_HARMONICS]; /* where each line's bins start there: 50 Hz, then 60 */
    size_t scratch;    /* floats that a call needs */
    bool folds;        /* harmonics beyond half the rate are removed too, where they land */
} ea_mains;

/* Where a line at `hz` shows on a board with no anti-aliasing filter. 0 if that is among the
 * EEG's bands, which must be left alone. */
static inline float ea_mains_alias(float hz, float rate_hz)
{
    while (hz > rate_hz / 2)
        hz = hz > rate_hz ? hz - rate_hz : rate_hz - hz;
    return hz < 47 ? 0 : hz;
}

ea_status ea_mains_init(ea_mains *mains, const ea_spectrum *spectrum, int setting_hz, bool folds,
                        ea_arena *arena);

/* Updates the lines from one window. Successive windows should not overlap. */
void ea_mains_observe(ea_mains *mains, const ea_spectrum *spectrum, const float *x, float *scratch);

/* Subtracts the least-squares sinusoid at each line from x, whose mean is about zero. */
void ea_mains_remove(const ea_mains *mains, const ea_spectrum *spectrum, float *x, float *scratch);

#endif
