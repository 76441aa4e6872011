/* The power spectrum of a window: mean removed, symmetric Hamming taper, no zero padding. */
#ifndef EA_SPECTRUM_H
#define EA_SPECTRUM_H

#include "../ea_arena.h"
#include "../simd/ea_path.h"
#include "../ea_status.h"

/* The bins from `first` up to, but without, `stop`. */
typedef struct {
    size_t first, stop;
} ea_band;

/* n from 4 to EA_MAX_SAMPLES. Powers of two are fastest. */
ea_status ea_spectrum_init(ea_spectrum *plan, const ea_kernels *kernels, size_t n, float rate_hz,
                           ea_arena *arena);

/* The bins at low_hz <= f < high_hz, up to half the rate. */
ea_band ea_spectrum_band(const ea_spectrum *plan, float low_hz, float high_hz);

/* The squared magnitudes of the first `bins` (<= n / 2 + 1) bins. They lie in `scratch`. */
const float *ea_spectrum_run(const ea_spectrum *plan, const float *x, float mean, size_t bins,
                             float *scratch);

/* A band's power in squared signal units: a sine of amplitude A inside it gives A * A / 2. */
float ea_spectrum_power(const ea_spectrum *plan, const float *magnitudes, ea_band band);

/* The powers of `count` bands, which rise in frequency. */
void ea_band_powers(const ea_spectrum *plan, const float *x, const ea_band *bands, size_t count,
                    float *scratch, float *powers);

#endif
