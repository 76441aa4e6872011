/* Seeded damage to ThinkGear bytes, through the decoder and the stream. Usage: FIRST_CASE COUNT.
 * Every buffer is allocated at its exact size, so that a sanitizer sees any stray access. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stream/ea_stream.h"

#define WIRE_BYTES 24000u
#define CLEAN_TAIL 64u /* frames; more than the longest false frame can swallow */
#define TAIL_VALUE 1234

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "case %lu, line %d: %s\n", current_case, __LINE__, #condition);        \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

static unsigned long current_case, ready_hops;
static uint64_t generator;

static uint32_t below(uint32_t limit)
{
    generator = generator * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(generator >> 33) % limit;
}

static size_t put_frame(uint8_t *out, const uint8_t *payload, size_t size)
{
    unsigned sum = 0;
    out[0] = out[1] = 0xAA;
    out[2] = (uint8_t)size;
    for (size_t i = 0; i < size; i++) sum += out[3 + i] = payload[i];
    out[3 + size] = (uint8_t)~sum;
    return size + 4;
}

static size_t put_sample(uint8_t *out, int value)
{
    uint8_t row[] = {0x80, 2, (uint8_t)((unsigned)value >> 8), (uint8_t)value};
    return put_frame(out, row, sizeof row);
}

/* Nonsense under a good checksum reaches the row parser, which random bytes seldom do. */
static size_t put_nonsense(uint8_t *out)
{
    static const uint8_t likely[] = {0, 1, 2, 4, 5, 24, 0x55, 0x7E, 0x80, 0x83, 0xAA, 0xBA, 0xD0, 0xD4};
    uint8_t payload[255];
    size_t size = below(2) ? below(8) : below(180);
    for (size_t i = 0; i < size; i++)
        payload[i] = below(4) ? likely[below(sizeof likely)] : (uint8_t)below(256);
    return put_frame(out, payload, size);
}

static size_t make_wire(uint8_t *wire)
{
    uint32_t calm = 1u << below(14), swing = 1u << below(17);
    size_t size = 0;
    for (unsigned frame = 1; size < WIRE_BYTES - 300 - 8 * CLEAN_TAIL; frame++) {
        int blink = frame % 700 < 200 ? (int)(500 * sin(frame % 700 * EA_PI / 100)) : 0;
        size += put_sample(wire + size, blink + (int)below(swing) - (int)(swing / 2));
        if (frame % EA_THINKGEAR_CYCLE == 0) {
            uint8_t summary[32] = {2, below(4) ? 0 : (uint8_t)below(256), 0x83, 24, [28] = 4, 1, 5, 1};
            size += put_frame(wire + size, summary, sizeof summary);
        }
        if (below(calm)) continue;
        switch (below(4)) {
        case 0: size += put_nonsense(wire + size); break;
        case 1: size -= below(8); break;
        case 2: wire[size - 1 - below(8)] ^= (uint8_t)(1u << below(8)); break;
        default:
            for (uint32_t n = below(200); n; n--) wire[size++] = below(3) ? (uint8_t)below(256) : 0xAA;
        }
    }
    for (unsigned i = 0; i < CLEAN_TAIL; i++) size += put_sample(wire + size, TAIL_VALUE);
    return size;
}

static uint8_t *copy_of(const uint8_t *bytes, size_t size)
{
    return memcpy(malloc(size), bytes, size);
}

static size_t chunk_size(size_t left, uint32_t most)
{
    size_t size = 1 + below(most);
    return size < left ? size : left;
}

static uint64_t mix(uint64_t digest, uint64_t value) { return (digest ^ value) * 1099511628211u; }

/* A digest of everything that the decoder reports, in order. */
static uint64_t decode(const uint8_t *wire, size_t size, uint32_t most_bytes, size_t room)
{
    ea_thinkgear decoder = {0};
    int16_t *samples = malloc(room * sizeof *samples), last = 0;
    uint64_t digest = 0, count = 0;
    for (size_t at = 0, calls = 0; at < size;) {
        size_t length = chunk_size(size - at, most_bytes), used = 0;
        uint8_t *chunk = copy_of(wire + at, length);
        ea_thinkgear_step step;
        do {
            step = ea_thinkgear_decode(&decoder, chunk + used, length - used, samples, room);
            used += step.bytes_used, count += step.samples;
            CHECK(used <= length && step.samples <= room && ++calls < 4 * size);
            for (size_t i = 0; i < step.samples; i++) digest = mix(digest, (uint16_t)(last = samples[i]));
            if (step.event == EA_THINKGEAR_SUMMARY) digest = mix(digest, 1000u + decoder.summary.poor_signal);
            if (step.event == EA_THINKGEAR_DONGLE) digest = mix(digest, decoder.dongle.code);
            if (step.event == EA_THINKGEAR_GAP) {
                CHECK(decoder.gap.reach <= count);
                digest = mix(mix(digest, decoder.gap.reach), decoder.gap.missing);
            }
        } while (step.event != EA_THINKGEAR_NEEDS_BYTES);
        CHECK(used == length);
        at += length;
        free(chunk);
    }
    CHECK(decoder.stats.bytes == size && decoder.stats.samples == count && last == TAIL_VALUE);
    free(samples);
    return mix(mix(digest, decoder.stats.bad_frames), decoder.stats.skipped_bytes);
}

/* Some are out of range, and must be refused. */
static ea_settings any_settings(void)
{
    static const float rates_hz[] = {64, 100, 173.61f, 250, 512, 512, 512, 1000, 8192, 1, NAN};
    static const int32_t mains_hz[] = {-1, -1, 0, 50, 60};
    ea_settings s = {.band_edges_hz = {1, 4, 8, 13, 30, 45}, .poor_signal_max = 50};
    s.rate_hz = rates_hz[below(sizeof rates_hz / sizeof *rates_hz)];
    s.window = below(3) ? 64u << below(4) : 60 + below(300);
    s.hop = s.window / 8 + below(s.window);
    s.span_windows = below(24);
    s.min_windows = 1 + below(1 + s.span_windows / 2);
    s.blinks = below(4), s.keep_muscle = below(2), s.subtrial_stats = below(2);
    s.kmax = 1 + below(36), s.wavelet_order = 1 + below(21), s.levels = 1 + below(10);
    s.mains_hz = mains_hz[below(5)];
    s.flat_counts = (float)below(2) * 8, s.clip_counts = (float)below(2) * 2047;
    s.blink_counts = (float)below(400);
    s.motion_counts = s.muscle_esf = below(2) ? 1e12f : 2500;
    s.conditioning = below(2), s.adaptive = below(8);
    return s;
}

static void check_hop(ea_stream *stream)
{
    if (!stream->hop.complete) return;
    for (size_t i = 0; stream->hop.features && i < stream->features.count; i++)
        CHECK(isfinite(stream->hop.features[i]));
    const float *summary = ea_stream_summary(stream);
    CHECK((summary != NULL) == stream->hop.ready);
    for (size_t i = 0; summary && i < stream->span.count; i++) CHECK(isfinite(summary[i]));
    float alpha_index = ea_stream_alpha_index(stream);
    CHECK(summary ? alpha_index >= 0 && alpha_index <= 1 : isnan(alpha_index));
    for (uint32_t i = 0; i < stream->hop.new_blinks; i++)
        CHECK(isfinite(ea_stream_blink_strength(stream, i)));
    CHECK(stream->hop.attention <= 100 && stream->hop.meditation <= 100);
    CHECK(!(stream->hop.ready && stream->hop.state == EA_STATE_NO_CONTACT));
    ready_hops += stream->hop.ready;
}

static void push_odd_samples(ea_stream *stream)
{
    static const float odd[] = {NAN, INFINITY, -INFINITY, FLT_MAX, -FLT_MAX, 1e18f, 1e9f, 1e-30f, FLT_MIN, 0};
    size_t count = 1 + below(1500);
    float *samples = malloc(count * sizeof *samples), value = odd[below(sizeof odd / sizeof *odd)];
    uint32_t rarity = 1u << below(10);
    for (size_t i = 0; i < count; i++) samples[i] = below(rarity) ? 0 : value;
    for (size_t at = 0; at < count; check_hop(stream)) {
        size_t used = ea_stream_push(stream, samples + at, count - at);
        CHECK(used > 0 && used <= count - at);
        at += used;
    }
    free(samples);
}

static void run_stream(const uint8_t *wire, size_t size)
{
    ea_settings settings = any_settings();
    ea_path path = below(2) ? EA_PATH_BEST : EA_PATH_PORTABLE;
    size_t bytes = ea_stream_size(&settings, path), offset = below(32);
    uint8_t *memory = malloc(bytes + offset + !bytes);
    ea_stream stream;
    ea_thinkgear decoder = {0};
    memset(memory, 0xFF, bytes + offset); /* NaN, wherever it is read before it is written */
    CHECK((ea_stream_init(&stream, &settings, path, memory + offset, bytes) == EA_OK) == (bytes > 0));
    for (size_t at = 0; bytes && at < size;) {
        size_t length = chunk_size(size - at, 1000), used = 0;
        uint8_t *chunk = copy_of(wire + at, length);
        do {
            used += ea_stream_feed(&stream, &decoder, chunk + used, length - used);
            check_hop(&stream);
        } while (stream.hop.complete);
        CHECK(used == length);
        at += length;
        free(chunk);
        switch (below(60)) {
        case 0: ea_stream_gap(&stream, (size_t)1 << below(32), (size_t)1 << below(32)); break;
        case 1: ea_stream_contact(&stream, below(256)); break;
        case 2: ea_stream_restart(&stream), ea_thinkgear_restart(&decoder); break;
        case 3: push_odd_samples(&stream); break;
        case 4: ea_stream_esense(&stream, below(300), below(300)); break;
        case 5: ea_stream_limits(&stream, -(float)below(9000), below(2) ? INFINITY : 5000); break;
        default: break;
        }
    }
    free(memory);
}

int main(int argc, char **argv)
{
    static uint8_t wire[WIRE_BYTES];
    if (argc != 3) return 2;
    unsigned long first = strtoul(argv[1], NULL, 10), count = strtoul(argv[2], NULL, 10);
    for (current_case = first; current_case < first + count; current_case++) {
        generator = current_case * 0x9E3779B97F4A7C15u;
        size_t size = make_wire(wire);
        uint64_t whole = decode(wire, size, UINT32_MAX, WIRE_BYTES);
        CHECK(decode(wire, size, 1u << below(9), 1 + below(40)) == whole);
        run_stream(wire, size);
    }
    printf("%lu\n", ready_hops);
    return 0;
}
