/* Samples or ThinkGear bytes in; at each hop a state, the window's features, and the span's
 * summary out. Training, the Pi and the microcontroller all run this code.
 *
 *     do {
 *         size_t used = ea_stream_feed(&stream, &decoder, bytes, size);
 *         bytes += used, size -= used;
 *         if (stream.hop.complete) ...
 *     } while (stream.hop.complete);
 */
#ifndef EA_STREAM_H
#define EA_STREAM_H

#include "../dsp/ea_conditioner.h"
#include "../dsp/ea_mains.h"
#include "../ea_thinkgear.h"
#include "ea_blink.h"
#include "ea_features.h"
#include "ea_gate.h"
#include "ea_span.h"

/* Bits of ea_hop.gestures. */
#define EA_GESTURE_DOUBLE_BLINK 1u

/* What the last call ended with. The pointers last until the next call. */
typedef struct {
    bool complete; /* a hop has just ended; the rest means nothing otherwise */
    ea_state state;
    bool ready;            /* the span has enough usable windows for an estimate */
    uint32_t new_blinks;   /* the latest entries of blink.peaks */
    const float *samples;  /* settings.hop of them */
    const float *features; /* features.count of them; NULL without a whole window on the head */
    uint8_t attention, meditation; /* the headset's own, 1 to 100; 0 off the head, or stale */
    uint32_t gestures;             /* EA_GESTURE_ bits */
} ea_hop;

typedef struct {
    ea_settings settings;
    ea_hop hop;
    uint64_t samples_seen;
    int poor_signal; /* the last report, or -1 */

    ea_features features;
    ea_mains mains;
    ea_blink blink;
    ea_gate gate;
    ea_span span;
    float *raw, *row;
    float *work, *clean, *scratch; /* the last two lie in the first */
    size_t filled;   /* samples of the current hop */
    size_t unbroken; /* latest samples with no gap among them, a window at most */
    ea_state waiting_state;
    uint64_t blinks_reported, next_mains_look;
    uint64_t doubles_reported;
    uint8_t attention, meditation; /* the last report */
    uint64_t esense_until;         /* the sample index after which that report is stale */
    /* With settings.conditioning: */
    ea_conditioner *conditioner;
    float *conditioned; /* the latest window that was analysed */
    bool primed;        /* the filters have followed the signal since its last break */
} ea_stream;

/* The bytes of memory that ea_stream_init needs, or 0 for bad settings or a missing path.
 * For one path it is the same on every CPU. */
size_t ea_stream_size(const ea_settings *settings, ea_path path);

/* `memory` may have any alignment, and must outlive the stream. */
ea_status ea_stream_init(ea_stream *stream, const ea_settings *settings, ea_path path, void *memory,
                         size_t bytes);

/* The same two for a caller that reads only some of the summary. `needs` may go after the call,
 * but its tables must outlive the stream, and come from the same settings and path. */
size_t ea_stream_size_for(const ea_settings *settings, const ea_needs *needs, ea_path path);
ea_status ea_stream_init_for(ea_stream *stream, const ea_settings *settings, const ea_needs *needs,
                             ea_path path, void *memory, size_t bytes);

/* Takes samples, in counts, up to the end of the hop; returns how many. NaN is a gap. */
size_t ea_stream_push(ea_stream *stream, const float *samples, size_t count);

/* Takes bytes up to the end of the hop, acting on their reports and gaps; returns how many. */
size_t ea_stream_feed(ea_stream *stream, ea_thinkgear *decoder, const uint8_t *bytes, size_t size);

/* The converter's lowest and highest value, in counts as pushed. A window that reaches either is
 * clipped. Infinities say that they are unknown. */
void ea_stream_limits(ea_stream *stream, float lowest, float highest);

/* The headset's verdict on the second that has just passed. */
void ea_stream_contact(ea_stream *stream, unsigned poor_signal);

/* The headset's own attention and meditation ("eSense"), 1 to 100; any other value is missing.
 * They last for 2.5 s of signal. */
void ea_stream_esense(ea_stream *stream, unsigned attention, unsigned meditation);

/* About `missing` samples were lost somewhere among the latest `reach`. */
void ea_stream_gap(ea_stream *stream, size_t reach, size_t missing);

/* Forgets the signal and the contact, as after a disconnection. Time goes on. */
void ea_stream_restart(ea_stream *stream);

/* The span.count summary values, or NULL unless hop.ready. They last until more signal is given. */
const float *ea_stream_summary(ea_stream *stream);

/* How far alpha stands out over the span, from 0 to 1; NaN unless hop.ready. */
float ea_stream_alpha_index(ea_stream *stream);

/* Of the hop's blink number `which`, below hop.new_blinks: the sample index of its peak, */
static inline uint64_t ea_stream_blink_peak(const ea_stream *stream, uint32_t which)
{
    const ea_blink *blink = &stream->blink;
    return blink->peaks[(blink->count - stream->hop.new_blinks + which) % EA_BLINK_MEMORY];
}

/* and its strength in counts. */
static inline float ea_stream_blink_strength(const ea_stream *stream, uint32_t which)
{
    const ea_blink *blink = &stream->blink;
    return blink->strengths[(blink->count - stream->hop.new_blinks + which) % EA_BLINK_MEMORY];
}

#endif
