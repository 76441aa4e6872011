#include "ea_span.h"

#include <math.h>
#include <string.h>

#include "ea_features.h"

void ea_span_init(ea_span *span, const ea_kernels *kernels, size_t windows, size_t features,
                  float hop_s, ea_arena *arena)
{
    size_t stride = (features + kernels->lanes - 1) / kernels->lanes * kernels->lanes;
    *span = (ea_span){.kernels = kernels, .windows = windows, .features = features};
    span->stride = stride;
    span->hop_s = hop_s;
    span->count = EA_SPAN_STATS * features + EA_SPAN_EXTRAS;
    span->scratch = windows * kernels->lanes;
    span->rows = ea_arena_floats(arena, windows * stride);
    span->summary = ea_arena_floats(arena, EA_SPAN_STATS * stride + EA_SPAN_EXTRAS);
    span->slots = ea_arena_take(arena, windows * sizeof *span->slots);
    span->chosen = ea_arena_take(arena, windows * sizeof *span->chosen);
    if (ea_arena_fits(arena)) {
        memset(span->rows, 0, windows * stride * sizeof(float));
        memset(span->slots, 0, windows * sizeof *span->slots);
    }
}

static size_t slot_after(const ea_span *span, size_t slot)
{
    return slot + 1 < span->windows ? slot + 1 : 0;
}

void ea_span_advance(ea_span *span)
{
    span->summarised = false;
    span->newest = slot_after(span, span->newest);
    span->slots[span->newest] = (ea_span_slot){0};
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
    span->summarised = false;
    for (size_t age = 0; hops && age < span->windows; age++) {
        ea_span_slot *slot = span->slots + (span->newest + span->windows - age) % span->windows;
        hops -= !slot->lost;
        *slot = (ea_span_slot){.lost = slot->lost};
    }
}

size_t ea_span_usable(const ea_span *span)
{
    size_t usable = 0;
    for (size_t slot = 0; slot < span->windows; slot++)
        usable += span->slots[slot].usable;
    return usable;
}

static float ratio(float numerator, float denominator)
{
    return numerator / (denominator + 1e-6f);
}

/* Leaves EA_SPAN_STATS rows, `stride` apart, in `summary`. */
static void summarise_columns(ea_span *span, size_t columns, float *scratch)
{
    size_t usable = 0;
    /* Oldest first, so that rounding does not depend on where the ring starts. */
    for (size_t i = 0, at = slot_after(span, span->newest); i < span->windows;
         i++, at = slot_after(span, at)) {
        span->chosen[usable] = (unsigned short)at;
        usable += span->slots[at].usable;
    }
    span->kernels->summarise(span->rows, span->stride, columns, span->chosen, usable, scratch,
                             span->summary);
}

float ea_span_alpha_index(ea_span *span, float *scratch)
{
    if (!span->summarised)
        summarise_columns(span, EA_BANDS, scratch);
    const float *median = span->summary + EA_SPAN_P50 * (span->summarised ? span->features : span->stride);
    /* Delta is left out, since blinks fill it. */
    float others = median[EA_F_THETA] + median[EA_F_BETA] + median[EA_F_GAMMA];
    return ratio(median[EA_F_ALPHA], median[EA_F_ALPHA] + others);
}

const float *ea_span_summarise(ea_span *span, float *scratch)
{
    size_t live = 0, blinks = 0, blink_windows = 0, muscle_windows = 0;
    for (const ea_span_slot *slot = span->slots; slot < span->slots + span->windows; slot++) {
        live += slot->live;
        blinks += slot->new_blinks;
        blink_windows += slot->blink;
        muscle_windows += slot->muscle;
    }

    size_t features = span->features;
    float *summary = span->summary, *extras = summary + EA_SPAN_STATS * features;
    summarise_columns(span, features, scratch);
    span->summarised = true;
    for (size_t stat = 1; stat < EA_SPAN_STATS && features < span->stride; stat++)
        memmove(summary + stat * features, summary + stat * span->stride, features * sizeof(float));
    for (size_t i = EA_SPAN_STD * features; i < (EA_SPAN_STD + 1) * features; i++)
        summary[i] = sqrtf(summary[i]);

    extras[EA_SPAN_THETA_BETA] = ratio(summary[EA_F_THETA], summary[EA_F_BETA]);
    extras[EA_SPAN_THETA_ALPHA] = ratio(summary[EA_F_THETA], summary[EA_F_ALPHA]);
    extras[EA_SPAN_BLINK_RATE] = 60 * (float)blinks / ((float)live * span->hop_s);
    extras[EA_SPAN_BLINK_SHARE] = (float)blink_windows / (float)live;
    extras[EA_SPAN_MUSCLE_SHARE] = (float)muscle_windows / (float)live;
    return summary;
}
