#include "ea_meyer.h"

#include <math.h>
#include <string.h>

#include "ea_moments.h"

#define LOW_PASS_HZ 46.0
#define TAPS 62u

/* The usual 62-tap approximation of Meyer's scaling filter. */
static const float meyer[TAPS] = {
    -1.00999996e-12f, 8.51945964e-09f, -1.11194495e-08f, -1.07988195e-08f, 6.06697574e-08f,
    -1.08665165e-07f, 8.20068065e-08f, 1.17830045e-07f, -5.50634057e-07f, 1.13079470e-06f,
    -1.48954922e-06f, 7.36757289e-07f, 3.20544191e-06f, -1.63126997e-05f, 6.55430593e-05f,
    -6.01150234e-04f, -2.70467212e-03f, 2.20253410e-03f, 6.04581410e-03f, -6.38771832e-03f,
    -1.10614964e-02f, 1.52700151e-02f, 1.74234341e-02f, -3.21307940e-02f, -2.43487459e-02f,
    6.37390243e-02f, 3.06550920e-02f, -1.32845200e-01f, -3.50875557e-02f, 4.44593003e-01f,
    7.44585592e-01f, 4.44593003e-01f, -3.50875557e-02f, -1.32845200e-01f, 3.06550920e-02f,
    6.37390243e-02f, -2.43487459e-02f, -3.21307940e-02f, 1.74234341e-02f, 1.52700151e-02f,
    -1.10614964e-02f, -6.38771832e-03f, 6.04581410e-03f, 2.20253410e-03f, -2.70467212e-03f,
    -6.01150234e-04f, 6.55430593e-05f, -1.63126997e-05f, 3.20544191e-06f, 7.36757289e-07f,
    -1.48954922e-06f, 1.13079470e-06f, -5.50634057e-07f, 1.17830045e-07f, 8.20068065e-08f,
    -1.08665165e-07f, 6.06697574e-08f, -1.07988195e-08f, -1.11194495e-08f, 8.51945964e-09f,
    -1.00999996e-12f, 0.00000000e+00f,
};

/* A Hamming-windowed sinc with a gain of one at zero, from its centre outwards. */
static void design_low_pass(float *taps, size_t reach, float rate_hz)
{
    double cutoff = 2 * LOW_PASS_HZ / (double)rate_hz, total = cutoff;
    taps[0] = (float)cutoff;
    for (size_t j = 1; j <= reach; j++) {
        double angle = EA_PI * (double)j;
        double tap = sin(cutoff * angle) / angle * (0.54 + 0.46 * cos(angle / (double)reach));
        taps[j] = (float)tap;
        total += 2 * tap;
    }
    for (size_t j = 0; j <= reach; j++)
        taps[j] = (float)((double)taps[j] / total);
}

ea_status ea_meyer_init(ea_meyer *plan, const ea_kernels *kernels, size_t n, float rate_hz,
                        ea_arena *arena)
{
    if (!(rate_hz >= 100 && rate_hz <= 8192) || (float)n < rate_hz / 2 || n < 2 * TAPS ||
        n > EA_MAX_SAMPLES)
        return EA_BAD_ARGUMENT;
    plan->reach = (size_t)lrintf(rate_hz / 4);
    ea_dwt_init_filter(&plan->dwt, kernels, n, meyer, TAPS, (size_t)lrintf(log2f(rate_hz / 64)),
                       arena);
    plan->scratch = n + 2 * plan->reach + plan->dwt.scratch;
    plan->low_pass = ea_arena_floats(arena, plan->reach + 1);
    if (ea_arena_to_fill(arena))
        design_low_pass(plan->low_pass, plan->reach, rate_hz);
    return EA_OK;
}

/* One level of the inverse transform, from a single branch. */
static void rebuild(const ea_kernels *kernels, const float *filter, const float *coefficients,
                    size_t n, float *out)
{
    float phases[2][TAPS / 2];
    for (size_t j = 0; j < TAPS; j++)
        phases[j % 2][TAPS / 2 - 1 - j / 2] = filter[j];
    for (size_t i = 0; i < n; i++)
        out[i] = kernels->dot(coefficients + i / 2, phases[i % 2], TAPS / 2);
}

void ea_meyer_detail(const ea_meyer *plan, const float *x, float *scratch, float *detail)
{
    const ea_kernels *kernels = plan->dwt.kernels;
    size_t n = plan->dwt.n, reach = plan->reach, lengths[EA_DWT_MAX_LEVELS];
    float *extended = scratch + plan->dwt.scratch, *centred = extended + reach;
    kernels->mix(x, 1, x, 0, -ea_mean(kernels, x, n), n, centred);
    for (size_t i = 0; i < reach; i++) {
        extended[reach - 1 - i] = centred[i];
        centred[n + i] = centred[n - 1 - i];
    }
    kernels->symmetric_filter(centred, n, plan->low_pass, reach, detail);

    ea_dwt_level level = ea_dwt_start(&plan->dwt, detail, scratch);
    for (size_t depth = 0; depth < plan->dwt.levels; depth++) {
        lengths[depth] = level.n;
        ea_dwt_step(&plan->dwt, &level);
    }
    const float *coefficients = level.detail, *filter = plan->dwt.high;
    for (size_t depth = plan->dwt.levels; depth-- > 0; filter = meyer) {
        float *out = depth % 2 ? extended : detail; /* so that the last lands in `detail` */
        rebuild(kernels, filter, coefficients, lengths[depth], out);
        coefficients = out;
    }
}
