#include "ea_stream.h"

#include <math.h>
#include <string.h>

#define MAX_SPAN_WINDOWS 4096u
#define MAX_COUNTS 1e7f /* over two volts; the bound keeps every feature finite */
#define LIMIT_MARGIN 1e-4f
#define FEED_SAMPLES 64u
#define ESENSE_FRESH_S 2.5f /* reports come once a second, and one may be lost */

static const ea_needs everything = {0};

static unsigned needed_groups(const ea_features *features, const ea_needs *needs)
{
    unsigned groups = 0;
    for (size_t feature = 0; feature < features->count; feature++)
        if (!needs->lean || ea_span_reads(needs, features->count, feature))
            groups |= ea_features_group(features, feature);
    return groups;
}

static ea_status lay_out(ea_stream *stream, const ea_settings *settings, const ea_needs *needs,
                         ea_path path, ea_arena *arena)
{
    const ea_kernels *kernels = ea_kernels_for(path);
    if (!kernels)
        return EA_UNSUPPORTED;
    ea_arena stored = ea_arena_filled(needs->tables);
    memset(stream, 0, sizeof *stream);
    stream->settings = *settings;
    stream->poor_signal = -1;
    if (settings->hop < 1 || settings->hop > settings->window || settings->min_windows < 1 ||
        settings->min_windows > settings->span_windows ||
        settings->span_windows > MAX_SPAN_WINDOWS || settings->blinks > EA_BLINKS_SUBTRACT ||
        ea_features_init(&stream->features, kernels, settings, needs->tables ? &stored : arena) ||
        ea_mains_init(&stream->mains, &stream->features.spectrum, (int)settings->mains_hz,
                      settings->conditioning, arena) ||
        ea_span_init(&stream->span, kernels, settings->span_windows, stream->features.count,
                     (float)settings->hop / settings->rate_hz, needs, arena))
        return EA_BAD_ARGUMENT;
    ea_features_choose(&stream->features, needed_groups(&stream->features, needs));
    ea_gate_init(&stream->gate, settings);
    ea_blink_init(&stream->blink, settings->rate_hz, settings->blink_counts, settings->conditioning);

    size_t scratch = stream->features.scratch;
    scratch = stream->mains.scratch > scratch ? stream->mains.scratch : scratch;
    scratch = stream->span.scratch > scratch ? stream->span.scratch : scratch;
    stream->work = ea_arena_floats(arena, ea_features_room(&stream->features) + scratch);
    stream->row = ea_arena_floats(arena, stream->features.count);
    stream->raw = ea_arena_floats(arena, settings->window);
    if (settings->conditioning) {
        stream->conditioned = ea_arena_floats(arena, settings->window);
        stream->conditioner = ea_arena_take(arena, sizeof *stream->conditioner);
    }
    stream->waiting_state = EA_STATE_WARMING_UP;
    return EA_OK;
}

size_t ea_stream_size_for(const ea_settings *settings, const ea_needs *needs, ea_path path)
{
    ea_stream stream;
    ea_arena counter = ea_arena_over(NULL, 0);
    return lay_out(&stream, settings, needs, path, &counter) ? 0 : ea_arena_needed(&counter);
}

size_t ea_stream_size(const ea_settings *settings, ea_path path)
{
    return ea_stream_size_for(settings, &everything, path);
}

ea_status ea_stream_init(ea_stream *stream, const ea_settings *settings, ea_path path, void *memory,
                         size_t bytes)
{
    return ea_stream_init_for(stream, settings, &everything, path, memory, bytes);
}

ea_status ea_stream_init_for(ea_stream *stream, const ea_settings *settings, const ea_needs *needs,
                             ea_path path, void *memory, size_t bytes)
{
    ea_arena arena = ea_arena_over(memory, bytes);
    ea_status status = lay_out(stream, settings, needs, path, &arena);
    if (status)
        return status;
    if (!ea_arena_fits(&arena))
        return EA_TOO_LITTLE_MEMORY;
    stream->clean = ea_features_window(&stream->features, stream->work);
    stream->scratch = stream->work + ea_features_room(&stream->features);
    memset(stream->raw, 0, settings->window * sizeof(float));
    for (size_t i = 0; i < stream->features.count; i++)
        stream->row[i] = NAN;
    if (stream->conditioner)
        ea_conditioner_init(stream->conditioner, settings->rate_hz, (int)settings->mains_hz);
    return EA_OK;
}

static bool off_head(const ea_stream *stream)
{
    return stream->poor_signal >= 0 &&
           (uint32_t)stream->poor_signal > stream->settings.poor_signal_max;
}

static void break_signal(ea_stream *stream, ea_state until_a_whole_window)
{
    stream->unbroken = 0;
    stream->primed = false;
    stream->waiting_state = until_a_whole_window;
    ea_blink_restart(&stream->blink);
}

/* Brings `conditioned` up to the newest sample; returns how many of its samples are new. */
static size_t condition(ea_stream *stream)
{
    size_t n = stream->settings.window, fresh = stream->primed ? stream->settings.hop : n;
    if (!stream->primed)
        ea_conditioner_prime(stream->conditioner, stream->raw, n);
    stream->primed = true;
    memmove(stream->conditioned, stream->conditioned + fresh, (n - fresh) * sizeof(float));
    ea_conditioner_run(stream->conditioner, stream->raw + n - fresh, fresh,
                       stream->conditioned + n - fresh);
    return fresh;
}

/* Fills `clean` with the window, less its mean and its mains lines. */
static void remove_hum(ea_stream *stream)
{
    const ea_features *features = &stream->features;
    /* The lines are looked for in the raw window, where no notch hides them. */
    bool looks = stream->samples_seen >= stream->next_mains_look;
    if (looks || !stream->conditioner)
        ea_features_centre(features, stream->raw, stream->clean);
    if (looks) {
        ea_mains_observe(&stream->mains, &features->spectrum, stream->clean, stream->scratch);
        stream->next_mains_look = stream->samples_seen + stream->settings.window;
    }
    if (stream->conditioner)
        ea_features_centre(features, stream->conditioned, stream->clean);
    ea_mains_remove(&stream->mains, &features->spectrum, stream->clean, stream->scratch);
}

static void count_blinks(ea_stream *stream)
{
    const ea_blink *blink = &stream->blink;
    uint64_t fresh = blink->count - stream->blinks_reported;
    stream->hop.new_blinks = fresh < EA_BLINK_MEMORY ? (uint32_t)fresh : EA_BLINK_MEMORY;
}

static void analyse_window(ea_stream *stream)
{
    const ea_settings *settings = &stream->settings;
    const ea_features *features = &stream->features;
    size_t n = settings->window, fresh = stream->conditioner ? condition(stream) : 0;
    uint64_t now = stream->samples_seen;
    float *row = stream->row, *x = stream->clean, *smooth = stream->scratch;

    remove_hum(stream);
    ea_features_measure(features, x, smooth, row);
    ea_gate_evidence window = {.minmax = row[EA_F_MINMAX], .esf = row[EA_F_ESF]};
    features->kernels->extremes(stream->raw, n, &window.low, &window.high);
    if (settings->conditioning || settings->adaptive) {
        window.slow = features->kernels->dot(smooth, smooth, n) / (float)n;
        ea_gate_adapt(&stream->gate, settings, &window);
        stream->blink.least_fall = stream->gate.blink_counts;
    }
    if (fresh) {
        ea_blink_push(&stream->blink, stream->conditioned + n - fresh, fresh, now - fresh);
        count_blinks(stream);
    }
    window.blink = ea_blink_touches(&stream->blink, n, now);

    if (window.blink && settings->blinks == EA_BLINKS_SUBTRACT)
        features->kernels->mix(x, 1, smooth, -1, 0, n, x);
    else if (window.blink && settings->blinks == EA_BLINKS_REPAIR)
        ea_blink_repair(&stream->blink, x, smooth, n, now);
    ea_features_describe(features, stream->work, row);

    window.bands = row;
    window.hum = stream->mains.found_hz != 0;
    ea_state state = ea_gate_judge(&stream->gate, settings, &window, now);
    stream->hop.state = state;
    stream->hop.features = row;
    if (settings->conditioning && (state == EA_STATE_CLIPPED || state == EA_STATE_FLAT))
        stream->hop.new_blinks = 0; /* the high-pass turns a jump to the rail into a fall */
    if (state != EA_STATE_OK && state != EA_STATE_BLINK && state != EA_STATE_MUSCLE)
        return;
    /* Only here, since a knock on the headset can look like two blinks. */
    if (stream->blink.doubles > stream->doubles_reported)
        stream->hop.gestures |= EA_GESTURE_DOUBLE_BLINK;
    bool muscle = state == EA_STATE_MUSCLE;
    bool left_out = (muscle && !settings->keep_muscle) ||
                    (window.blink && settings->blinks == EA_BLINKS_SKIP);
    ea_span_slot slot = {
        .live = true,
        .usable = !left_out,
        .blink = window.blink,
        .muscle = muscle,
        .new_blinks = (uint8_t)stream->hop.new_blinks,
    };
    ea_span_fill(&stream->span, slot, row);
}

static void end_hop(ea_stream *stream)
{
    const ea_settings *settings = &stream->settings;
    stream->hop = (ea_hop){.complete = true, .state = stream->waiting_state};
    stream->hop.samples = stream->raw + settings->window - settings->hop;
    ea_span_advance(&stream->span);
    if (off_head(stream)) {
        stream->hop.state = EA_STATE_NO_CONTACT;
    } else {
        if (stream->samples_seen <= stream->esense_until) {
            stream->hop.attention = stream->attention;
            stream->hop.meditation = stream->meditation;
        }
        count_blinks(stream);
        if (stream->unbroken == settings->window)
            analyse_window(stream);
    }
    stream->blinks_reported = stream->blink.count;
    stream->doubles_reported = stream->blink.doubles;
    stream->hop.ready = stream->span.usable >= settings->min_windows;
}

/* Returns where the next sample goes. */
static float *make_room(ea_stream *stream)
{
    size_t hop = stream->settings.hop, kept = stream->settings.window - hop;
    stream->hop.complete = false;
    if (stream->filled == hop) {
        memmove(stream->raw, stream->raw + hop, kept * sizeof(float));
        stream->filled = 0;
    }
    return stream->raw + kept + stream->filled;
}

/* Accounts for `count` samples that have been written where make_room said. */
static void admit(ea_stream *stream, const float *x, size_t count, bool are_signal)
{
    size_t window = stream->settings.window;
    if (are_signal) {
        ea_gate_push(&stream->gate, &stream->settings, x, count, stream->samples_seen);
        if (!stream->conditioner) /* which gives the blink finder its own samples */
            ea_blink_push(&stream->blink, x, count, stream->samples_seen);
        stream->unbroken = stream->unbroken + count < window ? stream->unbroken + count : window;
    } else {
        break_signal(stream, EA_STATE_GAP);
    }
    stream->samples_seen += count;
    stream->filled += count;
    if (stream->filled == stream->settings.hop)
        end_hop(stream);
}

size_t ea_stream_push(ea_stream *stream, const float *samples, size_t count)
{
    float *x = make_room(stream);
    size_t room = stream->settings.hop - stream->filled;
    count = count < room ? count : room;
    for (size_t i = 0; i < count;) {
        size_t start = i;
        for (; i < count && fabsf(samples[i]) <= MAX_COUNTS; i++)
            x[i] = samples[i];
        for (; i < count && isfinite(samples[i]) && fabsf(samples[i]) > MAX_COUNTS; i++)
            x[i] = samples[i] > 0 ? MAX_COUNTS : -MAX_COUNTS;
        bool are_signal = i > start;
        if (!are_signal)
            x[i++] = 0;
        admit(stream, x + start, i - start, are_signal);
    }
    return count;
}

size_t ea_stream_feed(ea_stream *stream, ea_thinkgear *decoder, const uint8_t *bytes, size_t size)
{
    size_t used = 0;
    ea_thinkgear_step step;
    do {
        int16_t counts[FEED_SAMPLES];
        float *x = make_room(stream);
        size_t room = stream->settings.hop - stream->filled;
        step = ea_thinkgear_decode(decoder, bytes + used, size - used, counts,
                                   room < FEED_SAMPLES ? room : FEED_SAMPLES);
        used += step.bytes_used;
        for (size_t i = 0; i < step.samples; i++)
            x[i] = counts[i];
        admit(stream, x, step.samples, true);
        if (step.event == EA_THINKGEAR_SUMMARY) {
            ea_stream_contact(stream, decoder->summary.poor_signal);
            ea_stream_esense(stream, decoder->summary.attention, decoder->summary.meditation);
        } else if (step.event == EA_THINKGEAR_GAP) {
            ea_stream_gap(stream, decoder->gap.reach, decoder->gap.missing);
        }
    } while (!stream->hop.complete && step.event != EA_THINKGEAR_NEEDS_BYTES);
    return used;
}

void ea_stream_limits(ea_stream *stream, float lowest, float highest)
{
    /* Units and files round, so a sample on the rail may lie a little inside it. */
    float margin = isfinite(highest - lowest) ? LIMIT_MARGIN * (highest - lowest) : 0;
    stream->gate.lowest = lowest + margin;
    stream->gate.highest = highest - margin;
}

static void lose_wearer(ea_stream *stream)
{
    ea_span_discard(&stream->span, stream->span.windows);
    stream->esense_until = 0;
    ea_gate_forget_level(&stream->gate);
    break_signal(stream, EA_STATE_WARMING_UP);
}

void ea_stream_contact(ea_stream *stream, unsigned poor_signal)
{
    stream->poor_signal = poor_signal < 255 ? (int)poor_signal : 255;
    if (off_head(stream))
        lose_wearer(stream);
}

void ea_stream_esense(ea_stream *stream, unsigned attention, unsigned meditation)
{
    if (off_head(stream))
        return;
    stream->attention = attention <= 100 ? (uint8_t)attention : 0;
    stream->meditation = meditation <= 100 ? (uint8_t)meditation : 0;
    stream->esense_until = stream->samples_seen + (uint32_t)(ESENSE_FRESH_S * stream->settings.rate_hz);
}

void ea_stream_gap(ea_stream *stream, size_t reach, size_t missing)
{
    size_t hop = stream->settings.hop, since_hop = stream->filled % hop;
    if (reach > since_hop) /* windows that have already ended may hold the loss */
        ea_span_discard(&stream->span, (reach - since_hop - 1) / hop + 1);
    ea_span_lose(&stream->span, missing / hop);
    break_signal(stream, EA_STATE_GAP);
}

void ea_stream_restart(ea_stream *stream)
{
    stream->poor_signal = -1;
    lose_wearer(stream);
}

/* A report or a gap that came with the hop's last sample may have emptied the span since. */
static bool has_estimate(const ea_stream *stream)
{
    return stream->hop.ready && stream->span.usable;
}

const float *ea_stream_summary(ea_stream *stream)
{
    return has_estimate(stream) ? ea_span_summarise(&stream->span, stream->scratch) : NULL;
}

float ea_stream_alpha_index(ea_stream *stream)
{
    return has_estimate(stream) ? ea_span_alpha_index(&stream->span, stream->scratch) : NAN;
}
