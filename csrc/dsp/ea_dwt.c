#include "ea_dwt.h"

#include <string.h>

#include "ea_daubechies.h"
#include "ea_moments.h"

ea_status ea_dwt_init(ea_dwt *plan, const ea_kernels *kernels, size_t n, size_t order,
                      size_t levels, ea_arena *arena)
{
    if (n < 2 || n > EA_MAX_SAMPLES || order < 1 || order > EA_DWT_MAX_ORDER || levels < 1 ||
        levels > EA_DWT_MAX_LEVELS)
        return EA_BAD_ARGUMENT;
    ea_dwt_init_filter(plan, kernels, n, ea_daubechies + order * (order - 1), 2 * order, levels,
                       arena);
    return EA_OK;
}

void ea_dwt_init_filter(ea_dwt *plan, const ea_kernels *kernels, size_t n, const float *low,
                        size_t taps, size_t levels, ea_arena *arena)
{
    size_t halved = n > taps ? (n + taps - 1) / 2 : taps;
    *plan = (ea_dwt){.kernels = kernels, .n = n, .levels = levels, .taps = taps};
    plan->margin = ea_padded(kernels, taps + 2 * kernels->lanes);
    plan->rooms[0] = ea_padded(kernels, n > taps ? n : taps) + 2 * plan->margin;
    plan->rooms[1] = ea_padded(kernels, halved) + 2 * plan->margin;
    plan->scratch = plan->rooms[0] + plan->rooms[1] + ea_padded(kernels, halved);
    plan->low = low;
    plan->high = ea_arena_floats(arena, taps);
    if (ea_arena_to_fill(arena))
        for (size_t j = 0; j < taps; j++)
            plan->high[j] = j % 2 ? -low[taps - 1 - j] : low[taps - 1 - j];
}

/* x continued past its ends by mirroring, as often as it takes. */
static float mirrored(const float *x, size_t n, size_t index)
{
    while (index >= 2 * n)
        index -= 2 * n;
    return x[index < n ? index : 2 * n - 1 - index];
}

static void extend(const ea_dwt *plan, float *x, size_t n)
{
    size_t reach = plan->taps - 2 + n % 2;
    if (reach <= n) {
        plan->kernels->mirror_ends(x, n, reach);
        return;
    }
    for (size_t i = 0; i < reach; i++) {
        *(x - 1 - i) = mirrored(x, n, i);
        x[n + i] = mirrored(x, n, n + i);
    }
}

ea_dwt_level ea_dwt_start(const ea_dwt *plan, const float *x, float *scratch)
{
    float *second_room = scratch + plan->rooms[0];
    ea_dwt_level level = {scratch + plan->margin, second_room + plan->rooms[1], plan->n,
                          second_room + plan->margin};
    /* The kernel computes whole vectors; stale denormals in the padding would slow it. */
    memset(level.approximation + plan->n, 0, plan->margin * sizeof(float));
    memset(level.spare + (plan->n + plan->taps - 1) / 2, 0, plan->margin * sizeof(float));
    if (x != level.approximation)
        memcpy(level.approximation, x, plan->n * sizeof(float));
    extend(plan, level.approximation, level.n);
    return level;
}

void ea_dwt_step(const ea_dwt *plan, ea_dwt_level *level)
{
    float *x = level->approximation;
    level->approximation = level->spare;
    level->spare = x;
    level->n = (level->n + plan->taps - 1) / 2;
    plan->kernels->filter_pair(x - (plan->taps - 2), level->n, plan->low, plan->high, plan->taps,
                               level->approximation, level->detail);
    extend(plan, level->approximation, level->n);
}

void ea_dwt_run(const ea_dwt *plan, const float *x, float *scratch, float *stats)
{
    ea_dwt_level level = ea_dwt_start(plan, x, scratch);
    for (size_t depth = 0; depth < plan->levels; depth++, stats += EA_MOMENTS) {
        float noise = ea_dwt_noise(level.approximation[0]);
        ea_dwt_step(plan, &level);
        ea_moments(plan->kernels, level.detail, level.n, noise, stats);
    }
    ea_moments(plan->kernels, level.approximation, level.n, 0, stats);
}
