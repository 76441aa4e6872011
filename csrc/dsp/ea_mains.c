#include "ea_mains.h"

#include <math.h>
#include <string.h>

#include "ea_moments.h"

#define CLOCK_TOLERANCE 0.008f
#define AVERAGED_WINDOWS 12u
#define MAX_PROMINENCE 1e4f
#define SKIRT_BINS 2u /* the Hamming window's main lobe, on each side */
#define FLOOR_BINS 5u
#define COARSEST_BIN_HZ 2.1f /* with wider bins, 50 and 60 Hz cannot be told apart */

typedef struct {
    float hz, prominence;
} line;

ea_status ea_mains_init(ea_mains *mains, const ea_spectrum *spectrum, int setting_hz,
                        ea_arena *arena)
{
    if (setting_hz != EA_MAINS_DETECT && setting_hz != 0 && setting_hz != 50 && setting_hz != 60)
        return EA_BAD_ARGUMENT;
    size_t bins = spectrum->n / 2 + 1;
    *mains = (ea_mains){.setting_hz = setting_hz};
    mains->scratch = spectrum->scratch > 2 * spectrum->n ? spectrum->scratch : 2 * spectrum->n;
    mains->prominence = ea_arena_floats(arena, bins);
    if (ea_arena_fits(arena))
        memset(mains->prominence, 0, bins * sizeof(float));
    return EA_OK;
}

/* The louder side counts, so that the rim of the headset's own notch is not taken for a line. */
static float floor_beside(const ea_spectrum *spectrum, const float *power, size_t first, size_t last)
{
    float below = ea_mean(spectrum->kernels, power + first - SKIRT_BINS - FLOOR_BINS, FLOOR_BINS);
    if (last + SKIRT_BINS + FLOOR_BINS > spectrum->n / 2)
        return below;
    float above = ea_mean(spectrum->kernels, power + last + SKIRT_BINS + 1, FLOOR_BINS);
    return below > above ? below : above;
}

static line track_line(ea_mains *mains, const ea_spectrum *spectrum, const float *power,
                       float nominal_hz)
{
    float seen_hz = mains->folds ? ea_mains_alias(nominal_hz, spectrum->rate_hz) : nominal_hz;
    if (seen_hz == 0)
        return (line){0, 0};
    float bin_hz = spectrum->rate_hz / (float)spectrum->n, centre = seen_hz / bin_hz;
    float tolerance = CLOCK_TOLERANCE * (nominal_hz / seen_hz);
    size_t first = (size_t)(centre * (1 - tolerance) + 0.5f);
    size_t last = (size_t)(centre * (1 + tolerance) + 0.5f);
    if (last + 1 > spectrum->n / 2)
        return (line){0, 0};

    float background = floor_beside(spectrum, power, first, last) + 1e-6f;
    for (size_t bin = first - 1; bin <= last + 1; bin++)
        if (power[bin] > background * MAX_PROMINENCE)
            background = power[bin] / MAX_PROMINENCE;
    float *prominence = mains->prominence;
    for (size_t bin = first - 1; bin <= last + 1; bin++)
        prominence[bin] += (power[bin] / background - prominence[bin]) / (float)mains->observed;

    size_t peak = first;
    for (size_t bin = first; bin <= last; bin++)
        peak = prominence[bin] > prominence[peak] ? bin : peak;
    float left = prominence[peak - 1], top = prominence[peak], right = prominence[peak + 1];
    if (!(left > 0 && right > 0 && top >= left && top >= right && top > 1))
        return (line){0, 0};
    /* A parabola through the logarithms places a Hamming peak within 0.02 of a bin. */
    float rise = logf(top / left), fall = logf(top / right);
    return (line){((float)peak + 0.5f * (rise - fall) / (rise + fall + 1e-9f)) * bin_hz, top};
}

void ea_mains_observe(ea_mains *mains, const ea_spectrum *spectrum, const float *x, float *scratch)
{
    if (mains->setting_hz == 0 || spectrum->rate_hz > COARSEST_BIN_HZ * (float)spectrum->n)
        return;
    size_t bins = ea_spectrum_band(spectrum, 0, 60 * EA_MAINS_HARMONICS + 10).stop;
    bins += SKIRT_BINS + FLOOR_BINS;
    bins = bins < spectrum->n / 2 + 1 ? bins : spectrum->n / 2 + 1;
    float mean = ea_mean(spectrum->kernels, x, spectrum->n);
    const float *power = ea_spectrum_run(spectrum, x, mean, bins, scratch);
    mains->observed += mains->observed < AVERAGED_WINDOWS;
    /* One spectrum has chance peaks; the bar comes down as they average out. */
    float bar = 3 + 27 / (float)mains->observed, best_evidence = 0;

    int best_hz = 0;
    float best[EA_MAINS_HARMONICS] = {0};
    for (int hz = 50; hz <= 60; hz += 10) {
        if (mains->setting_hz != EA_MAINS_DETECT && mains->setting_hz != hz)
            continue;
        float lines[EA_MAINS_HARMONICS] = {0}, evidence = 0;
        for (size_t i = 0; i < EA_MAINS_HARMONICS; i++) {
            float nominal_hz = (float)hz * (float)(i + 1);
            line found = track_line(mains, spectrum, power, nominal_hz);
            bool held = hz == mains->found_hz && mains->line_hz[i] > 0;
            if (found.prominence > (held ? 0.6f * bar : bar)) {
                lines[i] = found.hz;
                /* A folded line may belong to the other family. */
                evidence += nominal_hz < spectrum->rate_hz / 2 ? found.prominence : 0;
            }
        }
        if (evidence > best_evidence) {
            best_evidence = evidence;
            best_hz = hz;
            memcpy(best, lines, sizeof best);
        }
    }
    mains->found_hz = best_hz;
    memcpy(mains->line_hz, best, sizeof best);
}

/* Each step turns the part made so far to give the next, so errors grow as log n. */
static void fill_sinusoid(const ea_kernels *kernels, float cycles_per_sample, size_t n,
                          float *cosine, float *sine)
{
    cosine[0] = 1;
    sine[0] = 0;
    float cycles = cycles_per_sample;
    for (size_t made = 1; made < n; made *= 2) {
        size_t count = made < n - made ? made : n - made;
        float angle = (float)(2 * EA_PI) * cycles, re = cosf(angle), im = sinf(angle);
        kernels->mix(cosine, re, sine, -im, 0, count, cosine + made);
        kernels->mix(cosine, im, sine, re, 0, count, sine + made);
        cycles = 2 * cycles - (cycles >= 0.5f ? 1.0f : 0.0f);
    }
}

void ea_mains_remove(const ea_mains *mains, const ea_spectrum *spectrum, float *x, float *scratch)
{
    const ea_kernels *kernels = spectrum->kernels;
    size_t n = spectrum->n;
    float *cosine = scratch, *sine = scratch + n;
    for (size_t i = 0; i < EA_MAINS_HARMONICS; i++) {
        if (mains->line_hz[i] == 0)
            continue;
        fill_sinusoid(kernels, mains->line_hz[i] / spectrum->rate_hz, n, cosine, sine);
        float xc = kernels->dot(x, cosine, n), xs = kernels->dot(x, sine, n);
        float cc = kernels->dot(cosine, cosine, n), cs = kernels->dot(cosine, sine, n);
        float ss = (float)n - cc, determinant = cc * ss - cs * cs;
        kernels->mix(cosine, (xc * ss - xs * cs) / determinant, sine,
                     (xs * cc - xc * cs) / determinant, 0, n, cosine);
        kernels->mix(x, 1, cosine, -1, 0, n, x);
    }
}
