# The parts of csrc/ that the binding calls.
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t

cdef extern from "stream/ea_stream.h" nogil:
    ctypedef int ea_status
    ctypedef enum ea_path:
        EA_PATH_BEST, EA_PATH_PORTABLE, EA_PATH_AVX2, EA_PATH_NEON
    ctypedef struct ea_kernels:
        const char *name
        void (*narrow)(const double *, size_t, float *) noexcept nogil
    const ea_kernels *ea_kernels_for(ea_path)
    void ea_prefetch(uintptr_t, size_t)

    ctypedef struct ea_arena:
        unsigned char *base
        size_t used
    ea_arena ea_arena_over(void *, size_t)
    size_t ea_arena_needed(const ea_arena *)
    float *ea_arena_floats(ea_arena *, size_t)

    ctypedef struct ea_savgol:
        pass
    ea_status ea_savgol_init(ea_savgol *, const ea_kernels *, size_t, size_t, ea_arena *)
    void ea_savgol_run(const ea_savgol *, const float *, size_t, float *)

    ctypedef struct ea_spectrum:
        size_t scratch
    ctypedef struct ea_band:
        pass
    ea_status ea_spectrum_init(ea_spectrum *, const ea_kernels *, size_t, float, ea_arena *)
    ea_band ea_spectrum_band(const ea_spectrum *, float, float)
    void ea_band_powers(const ea_spectrum *, const float *, const ea_band *, size_t, float *, float *)

    ctypedef struct ea_higuchi:
        pass
    ea_status ea_higuchi_init(ea_higuchi *, const ea_kernels *, size_t, size_t, ea_arena *)
    float ea_higuchi_run(const ea_higuchi *, const float *, float *)

    ctypedef struct ea_dwt:
        size_t scratch
    ea_status ea_dwt_init(ea_dwt *, const ea_kernels *, size_t, size_t, size_t, ea_arena *)
    void ea_dwt_run(const ea_dwt *, const float *, float *, float *)

    # Cython fills this from a dict with the same keys.
    ctypedef struct ea_settings:
        float rate_hz
        uint32_t window, hop, span_windows, min_windows, blinks
        bint keep_muscle
        float band_edges_hz[6]
        uint32_t kmax, wavelet_order, levels
        bint subtrial_stats
        int32_t mains_hz
        float flat_counts, clip_counts, blink_counts, motion_counts, muscle_esf
        uint32_t poor_signal_max
        bint conditioning
        uint32_t adaptive

    ctypedef struct ea_features:
        size_t count
        unsigned groups
    unsigned ea_features_group(const ea_features *, size_t)
    ea_status ea_features_init(ea_features *, const ea_kernels *, const ea_settings *, ea_arena *)
    size_t ea_features_scratch(const ea_features *)
    void ea_features_run(const ea_features *, const float *, float *, float *)

    ctypedef enum ea_thinkgear_event:
        EA_THINKGEAR_NEEDS_BYTES, EA_THINKGEAR_FULL, EA_THINKGEAR_SUMMARY, EA_THINKGEAR_GAP
        EA_THINKGEAR_DONGLE
    enum: EA_THINKGEAR_MAX_FRAME
    ctypedef struct ea_thinkgear_summary:
        uint8_t poor_signal, attention, meditation
        bint has_bands
        uint32_t bands[8]
    ctypedef struct ea_thinkgear_gap:
        uint32_t reach, missing
    ctypedef struct ea_thinkgear_dongle:
        uint8_t code
        uint16_t value
    ctypedef struct ea_thinkgear_stats:
        uint64_t bytes, frames, samples, summaries, bad_frames, skipped_bytes, lost_samples
        bint simulated
    ctypedef struct ea_thinkgear:
        ea_thinkgear_stats stats
        ea_thinkgear_summary summary
        ea_thinkgear_gap gap
        ea_thinkgear_dongle dongle
    ctypedef struct ea_thinkgear_step:
        ea_thinkgear_event event
        size_t bytes_used, samples
    ea_thinkgear_step ea_thinkgear_decode(ea_thinkgear *, const uint8_t *, size_t, int16_t *, size_t)
    void ea_thinkgear_restart(ea_thinkgear *)

    enum: EA_GESTURE_DOUBLE_BLINK
    ctypedef struct ea_mains:
        int found_hz
    ctypedef struct ea_span:
        size_t count
    ctypedef struct ea_hop:
        bint complete, ready
        int state
        uint32_t new_blinks
        const float *samples
        const float *features
        uint8_t attention, meditation
        uint32_t gestures
    ctypedef struct ea_stream:
        ea_settings settings
        ea_hop hop
        uint64_t samples_seen
        int poor_signal
        ea_features features
        ea_mains mains
        ea_span span
    ctypedef struct ea_needs:
        const uint16_t *summaries
        uint32_t count
        bint lean
        const uint32_t *tables
    size_t ea_stream_size_for(const ea_settings *, const ea_needs *, ea_path)
    ea_status ea_stream_init_for(
        ea_stream *, const ea_settings *, const ea_needs *, ea_path, void *, size_t
    )
    size_t ea_stream_push(ea_stream *, const float *, size_t)
    size_t ea_stream_feed(ea_stream *, ea_thinkgear *, const uint8_t *, size_t)
    void ea_stream_limits(ea_stream *, float, float)
    void ea_stream_contact(ea_stream *, unsigned)
    void ea_stream_esense(ea_stream *, unsigned, unsigned)
    void ea_stream_gap(ea_stream *, size_t, size_t)
    void ea_stream_restart(ea_stream *)
    const float *ea_stream_summary(ea_stream *)
    float ea_stream_alpha_index(ea_stream *)
    uint64_t ea_stream_blink_peak(const ea_stream *, uint32_t)
    float ea_stream_blink_strength(const ea_stream *, uint32_t)

cdef extern from "stream/ea_decision.h" nogil:
    enum: EA_NO_LABEL
    ctypedef struct ea_decision:
        int withheld
        size_t classes
        int leader
        float *probabilities
    size_t EA_DECISION_FLOATS(size_t)
    void ea_decision_init(ea_decision *, size_t, float, float, float, float *)
    int ea_decision_update(ea_decision *, const float *)
