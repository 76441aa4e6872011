#include "ea_features.h"

#include <math.h>

#include "../dsp/ea_subtrials.h"

#define MUSCLE_LOW_HZ 55
#define MUSCLE_HIGH_HZ 95
#define POWER_FLOOR 1e-6f /* far below one count: it only keeps logarithms and ratios finite */

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

/* The paper's 35 samples at 512 Hz, and the same time at other rates. */
static size_t savgol_length(const ea_settings *settings)
{
    size_t length = larger(5, (size_t)(35 * settings->rate_hz / 512) | 1);
    return length <= settings->window ? length : (settings->window - 1) | 1;
}

ea_status ea_features_init(ea_features *plan, const ea_kernels *kernels,
                           const ea_settings *settings, ea_arena *arena)
{
    size_t n = settings->window;
    float rate_hz = settings->rate_hz;
    if (n < 64 || n > 16384 || !(rate_hz >= 64 && rate_hz <= 8192))
        return EA_BAD_ARGUMENT;
    *plan = (ea_features){.kernels = kernels, .n = n, .subtrial_stats = settings->subtrial_stats};
    if (ea_savgol_init(&plan->savgol, kernels, savgol_length(settings), 2, arena) ||
        ea_spectrum_init(&plan->spectrum, kernels, n, rate_hz, arena) ||
        ea_higuchi_init(&plan->higuchi, kernels, n, settings->kmax, arena) ||
        ea_dwt_init(&plan->dwt, kernels, n, settings->wavelet_order, settings->levels, arena) ||
        (plan->subtrial_stats && ea_meyer_init(&plan->meyer, kernels, n, rate_hz, arena)))
        return EA_BAD_ARGUMENT;

    for (size_t band = 0; band < EA_BANDS; band++) {
        const float *edges = settings->band_edges_hz + band;
        if (!(edges[0] < edges[1]))
            return EA_BAD_ARGUMENT;
        plan->bands[band] = ea_spectrum_band(&plan->spectrum, edges[0], edges[1]);
    }
    plan->muscle_band = ea_spectrum_band(&plan->spectrum, MUSCLE_LOW_HZ, MUSCLE_HIGH_HZ);
    plan->bins = larger(plan->bands[EA_BANDS - 1].stop, plan->muscle_band.stop);
    plan->count = EA_F_WAVELETS + (plan->dwt.levels + 1) * EA_MOMENTS;
    plan->count += plan->subtrial_stats ? EA_SUBTRIAL_STATS : 0;
    ea_features_choose(plan, ~0u);
    return EA_OK;
}

unsigned ea_features_group(const ea_features *plan, size_t feature)
{
    if (feature >= EA_F_WAVELETS)
        return feature < EA_F_WAVELETS + (plan->dwt.levels + 1) * EA_MOMENTS ? EA_GROUP_WAVELETS
                                                                             : EA_GROUP_SUBTRIALS;
    if (feature >= EA_F_MOBILITY && feature <= EA_F_KURTOSIS)
        return EA_GROUP_SHAPE;
    return feature == EA_F_HIGUCHI ? EA_GROUP_HIGUCHI : 0;
}

void ea_features_choose(ea_features *plan, unsigned groups)
{
    plan->groups = plan->subtrial_stats ? groups : groups & ~(unsigned)EA_GROUP_SUBTRIALS;
    size_t scratch = larger(plan->n, plan->spectrum.scratch);
    if (plan->groups & EA_GROUP_WAVELETS)
        scratch = larger(scratch, plan->dwt.scratch - plan->dwt.rooms[0]);
    if (plan->groups & EA_GROUP_SUBTRIALS)
        scratch = larger(scratch, plan->n + plan->meyer.scratch);
    plan->scratch = scratch;
}

void ea_features_centre(const ea_features *plan, const float *x, float *centred)
{
    plan->kernels->shift(x, -ea_mean(plan->kernels, x, plan->n), plan->n, centred);
}

void ea_features_measure(const ea_features *plan, const float *x, float *smooth, float *row)
{
    float low, high;
    plan->kernels->extremes(x, plan->n, &low, &high);
    ea_savgol_run(&plan->savgol, x, plan->n, smooth);
    row[EA_F_MINMAX] = high - low;
    row[EA_F_ESF] = plan->kernels->squared_distance(x, smooth, plan->n) / (float)plan->n;
}

static void describe_bands(const ea_features *plan, const float *magnitudes, float *row)
{
    float total = POWER_FLOOR;
    for (size_t band = 0; band < EA_BANDS; band++) {
        row[band] = ea_spectrum_power(&plan->spectrum, magnitudes, plan->bands[band]);
        row[EA_F_LOG_BANDS + band] = row[band] + POWER_FLOOR;
        total += row[band];
    }
    plan->kernels->logarithms(row + EA_F_LOG_BANDS, EA_BANDS);
    for (size_t band = 0; band < EA_BANDS; band++)
        row[EA_F_RELATIVE_BANDS + band] = row[band] / total;
    row[EA_F_MUSCLE] = ea_spectrum_power(&plan->spectrum, magnitudes, plan->muscle_band);
}

static float variance_from(float sum, float sum_of_squares, size_t count)
{
    float mean = sum / (float)count;
    return sum_of_squares / (float)count - mean * mean;
}

/* Returns the mean. */
static float describe_shape(const ea_features *plan, const float *x, float *row)
{
    size_t n = plan->n;
    float moments[EA_MOMENTS], squares[2];
    ea_moments(plan->kernels, x, n, 0, moments);
    plan->kernels->difference_sums(x, n, squares);
    row[EA_F_STD] = moments[EA_STD];
    row[EA_F_SKEWNESS] = moments[EA_SKEWNESS];
    row[EA_F_KURTOSIS] = moments[EA_KURTOSIS];
    /* Hjorth's mobility, in radians a sample, and complexity. */
    float variance = moments[EA_STD] * moments[EA_STD];
    float slope = variance_from(x[n - 1] - x[0], squares[0], n - 1);
    float bend = variance_from(x[n - 1] - x[n - 2] - (x[1] - x[0]), squares[1], n - 2);
    bool defined = variance > 1e-18f && slope > 1e-18f && bend > 0;
    row[EA_F_MOBILITY] = defined ? sqrtf(slope / variance) : 0;
    row[EA_F_COMPLEXITY] = defined ? sqrtf(bend / slope) / row[EA_F_MOBILITY] : 0;
    return moments[EA_MEAN];
}

void ea_features_describe(const ea_features *plan, float *work, float *row)
{
    float *x = ea_features_window(plan, work), *scratch = work + ea_features_room(plan);
    float mean = plan->groups & EA_GROUP_SHAPE ? describe_shape(plan, x, row)
                                               : ea_mean(plan->kernels, x, plan->n);
    describe_bands(plan, ea_spectrum_run(&plan->spectrum, x, mean, plan->bins, scratch), row);
    if (plan->groups & EA_GROUP_HIGUCHI)
        row[EA_F_HIGUCHI] = ea_higuchi_run(&plan->higuchi, x, scratch);
    if (plan->groups & EA_GROUP_SUBTRIALS) {
        float *detail = scratch, *rest = scratch + plan->n;
        ea_meyer_detail(&plan->meyer, x, rest, detail);
        ea_subtrial_stats(plan->kernels, detail, plan->n, rest,
                          row + plan->count - EA_SUBTRIAL_STATS);
    }
    if (plan->groups & EA_GROUP_WAVELETS) /* last, since it overwrites the window */
        ea_dwt_run(&plan->dwt, x, work, row + EA_F_WAVELETS);
}

void ea_features_run(const ea_features *plan, const float *x, float *scratch, float *row)
{
    float *centred = ea_features_window(plan, scratch), *rest = scratch + ea_features_room(plan);
    ea_features_centre(plan, x, centred);
    ea_features_measure(plan, centred, rest, row);
    ea_features_describe(plan, scratch, row);
}
