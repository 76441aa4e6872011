#include "ea_batch.h"

size_t ea_batch_windows(const ea_features *plan)
{
    size_t n = plan->n, lanes = plan->kernels->lanes;
    bool fits = plan->spectrum.half_bits && n <= EA_SUM_BLOCK && n >= 2 * plan->dwt.taps &&
                plan->bins >= lanes && plan->bins <= n / 2 && plan->higuchi.kmax <= EA_BATCH_MAX_KMAX &&
                plan->dwt.levels <= EA_BATCH_MAX_LEVELS && !plan->subtrial_stats;
    return fits && plan->kernels->batch_sums ? lanes : 0;
}

static size_t margin(const ea_features *plan)
{
    return plan->dwt.levels * plan->dwt.taps + 2 * EA_UNROLL;
}

static size_t kernel_rows(const ea_features *plan)
{
    return 2 * (plan->n + margin(plan)) + plan->bins;
}

size_t ea_batch_scratch(const ea_features *plan)
{
    return (kernel_rows(plan) + plan->bins) * plan->kernels->lanes;
}

static bool finish_part(const ea_batch_part *part, size_t lane, float noise, float *moments)
{
    ea_powers means = {part->powers[0][lane], part->powers[1][lane], part->powers[2][lane],
                       part->powers[3][lane]};
    ea_moments_from(part->mean[lane], means, 1, noise, moments);
    return ea_powers_in_range(means);
}

/* False if the window needs the care of a single call: it is flat, tiny, huge or not a number. */
static bool finish(const ea_features *plan, const ea_batch_sums *sums, size_t lane, const float *x,
                   float *row)
{
    float moments[EA_MOMENTS], lengths[EA_BATCH_MAX_KMAX], *level = row + EA_F_WAVELETS;
    float squares[2] = {sums->differences[0][lane], sums->differences[1][lane]};
    bool in_range = finish_part(&sums->window, lane, 0, moments);
    for (size_t depth = 0; depth <= plan->dwt.levels; depth++, level += EA_MOMENTS) {
        float noise = depth < plan->dwt.levels ? ea_dwt_noise(sums->first_inputs[depth][lane]) : 0;
        in_range &= finish_part(&sums->levels[depth], lane, noise, level);
    }
    for (size_t i = 0; i < plan->higuchi.kmax; i++)
        lengths[i] = sums->lengths[i][lane];
    row[EA_F_HIGUCHI] = ea_higuchi_from(&plan->higuchi, lengths);
    row[EA_F_MINMAX] = sums->range[lane];
    row[EA_F_ESF] = sums->misfit[lane] / (float)plan->n;
    ea_features_shape(plan, x, moments, squares, row);
    ea_features_bands(plan, sums->magnitudes + lane * plan->bins, row);
    return in_range;
}

void ea_batch_run(const ea_features *plan, const float *windows, float *scratch, float *rows)
{
    size_t lanes = plan->kernels->lanes;
    ea_batch_plan parts = {&plan->savgol, &plan->spectrum, &plan->higuchi,
                           &plan->dwt,    plan->bins,      margin(plan)};
    ea_batch_sums sums;
    sums.magnitudes = scratch + kernel_rows(plan) * lanes;
    plan->kernels->batch_sums(&parts, windows, scratch, &sums);
    for (size_t lane = 0; lane < lanes; lane++, windows += plan->n, rows += plan->count)
        if (!finish(plan, &sums, lane, windows, rows))
            ea_features_run(plan, windows, scratch, rows);
}
