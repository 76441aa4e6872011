#include "ea_spectrum.h"

#include <math.h>

#include "ea_moments.h"

static void fill_fft_tables(ea_spectrum *plan)
{
    size_t half = plan->n / 2, rows = half / plan->kernels->lanes;
    for (size_t gap = rows; gap < half; gap *= 2)
        for (size_t k = 0; k < gap; k++) {
            plan->late_twiddles[2 * gap + k] = plan->cosines[k * (half / gap)];
            plan->late_twiddles[3 * gap + k] = plan->sines[k * (half / gap)];
        }
}

/* The floats of scratch that the bins take, before the transform's own. */
static size_t room_for_bins(const ea_spectrum *plan)
{
    bool in_place = plan->half_bits && plan->kernels->lanes == 1;
    return in_place ? 0 : ea_padded(plan->kernels, plan->n / 2 + 1);
}

ea_status ea_spectrum_init(ea_spectrum *plan, const ea_kernels *kernels, size_t n, float rate_hz,
                           ea_arena *arena)
{
    if (n < 4 || n > EA_MAX_SAMPLES || !(rate_hz > 0 && isfinite(rate_hz)))
        return EA_BAD_ARGUMENT;
    size_t lanes = kernels->lanes;
    bool fast = (n & (n - 1)) == 0 && n >= 8 && n >= 2 * lanes * lanes;
    size_t turns = fast ? n / 2 : n;
    size_t work = fast ? (lanes > 1 ? 4 : 2) * (n / 2 + lanes) : ea_padded(kernels, n);
    *plan = (ea_spectrum){.kernels = kernels, .n = n, .rate_hz = rate_hz};
    plan->half_bits = fast ? ea_log2(n / 2) : 0;
    plan->scratch = room_for_bins(plan) + work;
    plan->taper = ea_arena_floats(arena, n);
    plan->cosines = ea_arena_floats(arena, turns);
    plan->sines = ea_arena_floats(arena, turns);
    plan->late_twiddles = ea_arena_floats(arena, fast && lanes > 1 ? n : 0);
    plan->gain = ea_arena_floats(arena, 1);
    if (!ea_arena_to_fill(arena))
        return EA_OK;

    double energy = 0;
    for (size_t i = 0; i < n; i++) {
        double weight = 0.54 - 0.46 * cos(2 * EA_PI * (double)i / (double)(n - 1));
        plan->taper[i] = (float)weight;
        energy += weight * weight;
    }
    *plan->gain = (float)(2 / (energy * (double)n));
    for (size_t i = 0; i < turns; i++) {
        plan->cosines[i] = (float)cos(2 * EA_PI * (double)i / (double)n);
        plan->sines[i] = (float)-sin(2 * EA_PI * (double)i / (double)n);
    }
    if (fast)
        fill_fft_tables(plan);
    return EA_OK;
}

static size_t first_bin_from(const ea_spectrum *plan, float hz)
{
    size_t bins = plan->n / 2 + 1;
    /* The allowance keeps an edge that falls on a bin from rounding past it. */
    double bin = ceil((double)hz * (double)plan->n / (double)plan->rate_hz * (1 - 1e-7));
    return !(bin > 0) ? 0 : bin < (double)bins ? (size_t)bin : bins;
}

ea_band ea_spectrum_band(const ea_spectrum *plan, float low_hz, float high_hz)
{
    return (ea_band){first_bin_from(plan, low_hz), first_bin_from(plan, high_hz)};
}

const float *ea_spectrum_run(const ea_spectrum *plan, const float *x, float mean, size_t bins,
                             float *scratch)
{
    float *work = scratch + room_for_bins(plan);
    if (plan->half_bits)
        plan->kernels->fft_power(plan, x, mean, bins, work, scratch);
    else
        plan->kernels->dft_power(plan, x, mean, bins, work, scratch);
    return scratch;
}

float ea_spectrum_power(const ea_spectrum *plan, const float *magnitudes, ea_band band)
{
    if (band.first >= band.stop)
        return 0;
    float total = 0;
    if (band.stop - band.first >= plan->kernels->lanes)
        total = plan->kernels->sum(magnitudes + band.first, band.stop - band.first);
    else
        for (size_t bin = band.first; bin < band.stop; bin++)
            total += magnitudes[bin];
    /* The bins at zero and at half the rate have no mirror image. */
    if (band.first == 0)
        total -= magnitudes[0] / 2;
    if (2 * (band.stop - 1) == plan->n)
        total -= magnitudes[band.stop - 1] / 2;
    return total * *plan->gain;
}

void ea_band_powers(const ea_spectrum *plan, const float *x, const ea_band *bands, size_t count,
                    float *scratch, float *powers)
{
    float mean = ea_mean(plan->kernels, x, plan->n);
    const float *magnitudes = ea_spectrum_run(plan, x, mean, bands[count - 1].stop, scratch);
    for (size_t band = 0; band < count; band++)
        powers[band] = ea_spectrum_power(plan, magnitudes, bands[band]);
}
