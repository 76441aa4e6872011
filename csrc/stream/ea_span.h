/* The latest windows' features, and their summary: what a model takes as input. */
#ifndef EA_SPAN_H
#define EA_SPAN_H

#include "../ea_arena.h"
#include "../ea_status.h"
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

/* What the caller will read of a stream. Time and memory are spent on nothing else. */
typedef struct {
    const uint16_t *summaries; /* places in the summary, in any order; NULL for all of them */
    uint32_t count;
    bool lean; /* leave out of hop.features, as NaN, the costly groups that no summary needs */
    const uint32_t *tables; /* what ea_features_init wrote, to be read in place; or NULL */
} ea_needs;

typedef struct {
    bool live : 1;   /* EEG, perhaps with blinks or muscle */
    bool usable : 1; /* counts towards the summary */
    bool blink : 1, muscle : 1;
    bool lost : 1; /* stands for a hop whose samples never came */
    uint8_t new_blinks;
} ea_span_slot;

/* A column is one window feature over time. Only those that are needed are kept. */
typedef struct {
    const ea_kernels *kernels;
    size_t windows, features, newest;
    size_t count;   /* values in a summary */
    size_t scratch; /* floats that a call needs */
    size_t usable;  /* windows */
    size_t summarised, columns; /* the first columns are summarised; the rest serve the alpha index */
    size_t stride;              /* `columns`, in whole vectors */
    float hop_s;
    uint8_t *sources; /* each column's place in a window's features */
    uint8_t alpha_columns[4];
    float *rows;
    /* With several lanes, each column's usable values in order: a hop changes two of them at most.
     * With one lane, as on a microcontroller, memory is dearer than sorting afresh. */
    float *sorted;
    ea_span_slot *slots;
} ea_span;

/* Fails if a place in `needs` lies outside the summary. */
ea_status ea_span_init(ea_span *span, const ea_kernels *kernels, size_t windows, size_t features,
                       float hop_s, const ea_needs *needs, ea_arena *arena);

/* Whether any of the summaries in `needs` is made from this window feature. */
bool ea_span_reads(const ea_needs *needs, size_t features, size_t feature);

/* Lets a hop pass. The newest slot is then empty. */
void ea_span_advance(ea_span *span);

/* Fills that slot with a window and its features. */
void ea_span_fill(ea_span *span, ea_span_slot slot, const float *features);

/* Ages the span by hops whose samples never came. */
void ea_span_lose(ea_span *span, size_t hops);

/* Takes back the latest `hops` windows that did come. */
void ea_span_discard(ea_span *span, size_t hops);

/* Needs a usable window. The result lies in `scratch`, and only the needed places are set. */
const float *ea_span_summarise(const ea_span *span, float *scratch);

/* The median alpha power over the sum of the medians from theta to gamma. Needs a usable window.
 * It leaves alone a summary in the same scratch. */
float ea_span_alpha_index(const ea_span *span, float *scratch);

#endif
