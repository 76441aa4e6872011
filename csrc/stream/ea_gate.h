/* Names the state of a window, by the MinMax and ESF thresholds of Quesada-Tabares et al.
 * and by signs of a saturated or dead input. */
#ifndef EA_GATE_H
#define EA_GATE_H

#include <stddef.h>

#include "ea_settings.h"

typedef enum {
    EA_STATE_OK = 0,
    EA_STATE_WARMING_UP,
    EA_STATE_BLINK,
    EA_STATE_MUSCLE,
    EA_STATE_MOTION,
    EA_STATE_CLIPPED,
    EA_STATE_FLAT,
    EA_STATE_NO_CONTACT,
    EA_STATE_GAP,
    EA_STATE_DISCONNECTED
} ea_state;

typedef struct {
    /* Runs of one repeated value. */
    float last, stuck_value;
    uint32_t run;
    /* The sample indices at which the latest short and long runs ended; 0 before any. */
    uint64_t stuck_until, dead_until;

    float lowest, highest; /* a raw sample at or past either is clipped */
    float blink_counts, motion_counts, muscle_esf; /* the thresholds now in force */
    /* The quiet windows' MinMax and root of ESF, as multiples of a MindWave's; 0 before any. */
    float size, roughness;
} ea_gate;

typedef struct {
    float low, high;   /* of the raw samples */
    float minmax, esf; /* without hum */
    float slow;        /* the mean square of the Savitzky-Golay fit: the signal below 15 Hz */
    /* ea_gate_adapt does not read these: */
    bool blink, hum;
    const float *bands; /* the powers from delta to gamma */
} ea_gate_evidence;

void ea_gate_init(ea_gate *gate, const ea_settings *settings);

/* Follows the raw samples. `first` is the index of x[0] in the stream. */
void ea_gate_push(ea_gate *gate, const ea_settings *settings, const float *x, size_t n,
                  uint64_t first);

/* Moves the thresholds named in settings.adaptive with the quiet level. Call once a hop, before
 * ea_gate_judge. */
void ea_gate_adapt(ea_gate *gate, const ea_settings *settings, const ea_gate_evidence *window);

/* Forgets the quiet level, since the next signal may be another wearer's. */
static inline void ea_gate_forget_level(ea_gate *gate) { gate->size = gate->roughness = 0; }

/* The state of the window that ends at index `now`. */
ea_state ea_gate_judge(const ea_gate *gate, const ea_settings *settings,
                       const ea_gate_evidence *window, uint64_t now);

/* "ok", "warming_up" and so on; "" for a value that is no state. */
const char *ea_state_name(ea_state state);

#endif
