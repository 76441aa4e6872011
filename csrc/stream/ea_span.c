#include "ea_span.h"

#include <math.h>
#include <string.h>

#include "../dsp/ea_subtrials.h"
#include "../simd/ea_arithmetic.h"
#include "ea_features.h"

#define MOST_FEATURES (EA_F_WAVELETS + (EA_DWT_MAX_LEVELS + 1) * EA_MOMENTS + EA_SUBTRIAL_STATS)
#define ALPHA_BANDS 4u /* theta to gamma; delta is left out, since blinks fill it */

bool ea_span_reads(const ea_needs *needs, size_t features, size_t feature)
{
    size_t extras = EA_SPAN_STATS * features;
    for (size_t i = 0; needs->summaries && i < needs->count; i++) {
        size_t place = needs->summaries[i];
        if (place < extras && place % features == feature)
            return true;
        if (place == extras + EA_SPAN_THETA_BETA || place == extras + EA_SPAN_THETA_ALPHA)
            if (feature >= EA_F_THETA && feature <= EA_F_BETA)
                return true;
    }
    return !needs->summaries;
}

static size_t column_of(const uint8_t *sources, size_t columns, size_t feature)
{
    size_t column = 0;
    while (column < columns && sources[column] != feature)
        column++;
    return column;
}

static void choose_columns(ea_span *span, const ea_needs *needs, uint8_t *sources)
{
    for (size_t feature = 0; feature < span->features; feature++)
        if (ea_span_reads(needs, span->features, feature))
            sources[span->summarised++] = (uint8_t)feature;
    span->columns = span->summarised;
    for (size_t i = 0; i < ALPHA_BANDS; i++) {
        size_t band = EA_F_THETA + i, column = column_of(sources, span->columns, band);
        if (column == span->columns && needs->lean) /* a logarithm will do, but for the last digit */
            column = column_of(sources, span->columns, EA_F_LOG_BANDS + band);
        if (column == span->columns)
            sources[span->columns++] = (uint8_t)band;
        span->alpha_columns[i] = (uint8_t)column;
    }
}

ea_status ea_span_init(ea_span *span, const ea_kernels *kernels, size_t windows, size_t features,
                       float hop_s, const ea_needs *needs, ea_arena *arena)
{
    size_t lanes = kernels->lanes;
    uint8_t sources[MOST_FEATURES + EA_MAX_LANES] = {0};
    *span = (ea_span){.kernels = kernels, .windows = windows, .features = features, .hop_s = hop_s};
    span->count = EA_SPAN_STATS * features + EA_SPAN_EXTRAS;
    for (size_t i = 0; needs->summaries && i < needs->count; i++)
        if (needs->summaries[i] >= span->count)
            return EA_BAD_ARGUMENT;
    choose_columns(span, needs, sources);
    span->stride = (span->columns + lanes - 1) / lanes * lanes;
    span->scratch = span->count + windows;
    span->rows = ea_arena_floats(arena, windows * span->stride);
    span->sorted = lanes > 1 ? ea_arena_floats(arena, windows * span->stride) : NULL;
    span->slots = ea_arena_take(arena, windows * sizeof *span->slots);
    span->sources = ea_arena_take(arena, span->stride);
    if (ea_arena_fits(arena)) {
        memset(span->slots, 0, windows * sizeof *span->slots);
        memcpy(span->sources, sources, span->stride);
    }
    return EA_OK;
}

static void empty_slot(ea_span *span, size_t slot)
{
    if (span->slots[slot].usable) {
        const float *row = span->rows + slot * span->stride;
        for (size_t column = 0; span->sorted && column < span->stride; column += span->kernels->lanes)
            span->kernels->sorted_remove(span->sorted + column * span->windows, span->usable, row + column);
        span->usable--;
    }
    span->slots[slot] = (ea_span_slot){0};
}

void ea_span_advance(ea_span *span)
{
    span->newest = span->newest + 1 < span->windows ? span->newest + 1 : 0;
    empty_slot(span, span->newest);
}

void ea_span_fill(ea_span *span, ea_span_slot slot, const float *features)
{
    span->slots[span->newest] = slot;
    if (!slot.usable)
        return;
    float *row = span->rows + span->newest * span->stride;
    for (size_t column = 0; column < span->stride; column++)
        row[column] = features[span->sources[column]];
    for (size_t column = 0; span->sorted && column < span->stride; column += span->kernels->lanes)
        span->kernels->sorted_insert(span->sorted + column * span->windows, span->usable, row + column);
    span->usable++;
}

void ea_span_lose(ea_span *span, size_t hops)
{
    for (size_t hop = 0; hop < hops && hop < span->windows; hop++) {
        ea_span_advance(span);
        span->slots[span->newest].lost = true;
    }
}

void ea_span_discard(ea_span *span, size_t hops)
{
    for (size_t age = 0; hops && age < span->windows; age++) {
        size_t slot = (span->newest + span->windows - age) % span->windows;
        if (!span->slots[slot].lost) {
            empty_slot(span, slot);
            hops--;
        }
    }
}

/* Shell's sort. */
static void sort_values(float *x, size_t n)
{
    size_t gap = 1;
    while (9 * gap < n)
        gap = 3 * gap + 1;
    for (; gap; gap /= 3)
        for (size_t i = gap; i < n; i++) {
            float value = x[i], *hole = x + i;
            for (; hole >= x + gap && ea_less(value, *(hole - gap)); hole -= gap)
                *hole = *(hole - gap);
            *hole = value;
        }
}

/* A column's usable values, rising, a vector apart. */
static const float *sorted_column(const ea_span *span, size_t column, float *scratch)
{
    size_t lane = column & (span->kernels->lanes - 1), count = 0;
    if (span->sorted)
        return span->sorted + (column - lane) * span->windows + lane;
    float *values = scratch + span->count;
    for (size_t slot = 0; slot < span->windows; slot++)
        if (span->slots[slot].usable)
            values[count++] = span->rows[slot * span->stride + column];
    sort_values(values, count);
    return values;
}

static float ratio(float numerator, float denominator)
{
    return numerator / (denominator + 1e-6f);
}

float ea_span_alpha_index(const ea_span *span, float *scratch)
{
    size_t lanes = span->kernels->lanes;
    float medians[EA_BANDS];
    for (size_t i = 0; i < ALPHA_BANDS; i++) {
        const float *sorted = sorted_column(span, span->alpha_columns[i], scratch);
        float low = sorted[(span->usable - 1) / 2 * lanes], high = sorted[span->usable / 2 * lanes];
        if (span->sources[span->alpha_columns[i]] >= EA_F_LOG_BANDS) {
            low = expf(low);
            high = expf(high);
        }
        medians[EA_F_THETA + i] = low + (high - low) / 2;
    }
    float others = medians[EA_F_THETA] + medians[EA_F_BETA] + medians[EA_F_GAMMA];
    return ratio(medians[EA_F_ALPHA], medians[EA_F_ALPHA] + others);
}

const float *ea_span_summarise(const ea_span *span, float *scratch)
{
    size_t lanes = span->kernels->lanes, features = span->features;
    float *summary = scratch, *extras = summary + EA_SPAN_STATS * features;
    summary[EA_F_THETA] = summary[EA_F_ALPHA] = summary[EA_F_BETA] = 0; /* if they are not needed */
    for (size_t first = 0; first < span->summarised; first += lanes) {
        float stats[EA_SPAN_STATS * EA_MAX_LANES];
        span->kernels->summarise(sorted_column(span, first, scratch), span->usable, stats);
        for (size_t lane = 0; lane < lanes && first + lane < span->summarised; lane++) {
            float *out = summary + span->sources[first + lane];
            for (size_t stat = 0; stat < EA_SPAN_STATS; stat++)
                out[stat * features] = stats[stat * lanes + lane];
            out[EA_SPAN_STD * features] = sqrtf(out[EA_SPAN_STD * features]);
        }
    }

    size_t live = 0, blinks = 0, blink_windows = 0, muscle_windows = 0;
    for (const ea_span_slot *slot = span->slots; slot < span->slots + span->windows; slot++) {
        live += slot->live;
        blinks += slot->new_blinks;
        blink_windows += slot->blink;
        muscle_windows += slot->muscle;
    }
    extras[EA_SPAN_THETA_BETA] = ratio(summary[EA_F_THETA], summary[EA_F_BETA]);
    extras[EA_SPAN_THETA_ALPHA] = ratio(summary[EA_F_THETA], summary[EA_F_ALPHA]);
    extras[EA_SPAN_BLINK_RATE] = 60 * (float)blinks / ((float)live * span->hop_s);
    extras[EA_SPAN_BLINK_SHARE] = (float)blink_windows / (float)live;
    extras[EA_SPAN_MUSCLE_SHARE] = (float)muscle_windows / (float)live;
    return summary;
}
