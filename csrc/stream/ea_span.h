/* The latest windows' features, and their summary: what a model takes as input. */
#ifndef EA_SPAN_H
#define EA_SPAN_H

#include "../ea_arena.h"
#include "../simd/ea_path.h"

/* A summary is, for each of these in turn, one value for every window feature ... */
enum { EA_SPAN_MEAN, EA_SPAN_STD, EA_SPAN_P10, EA_SPAN_P50, EA_SPAN_P90, EA_SPAN_STATS };
/* ... and then these. */
enum {
    EA_SPAN_THETA_BETA,
    EA_SPAN_THETA_ALPHA,
    EA_SPAN_BLINK_RATE, /* a minute */
    EA_SPAN_BLINK_SHARE,
    EA_SPAN_MUSCLE_SHARE,
    EA_SPAN_EXTRAS
};

typedef struct {
    bool live;   /* EEG, perhaps with blinks or muscle */
    bool usable; /* counts towards the summary */
    bool blink, muscle;
    uint8_t new_blinks;
    bool lost; /* stands for a hop whose samples never came */
} ea_span_slot;

typedef struct {
    const ea_kernels *kernels;
    size_t windows, features, stride, newest;
    size_t count;   /* values in a summary */
    size_t scratch; /* floats that a call needs */
    float hop_s;
    float *rows, *summary;
    ea_span_slot *slots;
    unsigned short *chosen;
    bool summarised; /* `summary` is that of the present windows */
} ea_span;

void ea_span_init(ea_span *span, const ea_kernels *kernels, size_t windows, size_t features,
                  float hop_s, ea_arena *arena);

/* Lets a hop pass. The newest slot is then empty, for the caller to fill. */
void ea_span_advance(ea_span *span);

/* Ages the span by hops whose samples never came. */
void ea_span_lose(ea_span *span, size_t hops);

/* Takes back the latest `hops` windows that did come. */
void ea_span_discard(ea_span *span, size_t hops);

size_t ea_span_usable(const ea_span *span);

/* Needs a usable window. The result lasts until the next call. */
const float *ea_span_summarise(ea_span *span, float *scratch);

/* The median alpha power over the sum of the medians from theta to gamma. Needs a usable window.
 * It costs next to nothing after ea_span_summarise, whose result it leaves alone. */
float ea_span_alpha_index(ea_span *span, float *scratch);

static inline float *ea_span_newest_row(const ea_span *span)
{
    return span->rows + span->newest * span->stride;
}

#endif
