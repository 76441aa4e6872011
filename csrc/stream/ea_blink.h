/* Finds blinks as the samples arrive.
 *
 * The signal is averaged down to about 64 Hz, then over six such steps, which cancels alpha.
 * A blink is a fall of `least_fall` within a quarter of a second: from the first phase to the
 * second on a MindWave, or back to the baseline on a sensor that passes lower frequencies.
 *
 * A double blink is two firm blinks of like size in quick succession, after a pause. */
#ifndef EA_BLINK_H
#define EA_BLINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EA_BLINK_SMOOTHED_STEPS 6u
#define EA_BLINK_FALL_STEPS 16u
#define EA_BLINK_MEMORY 16u

typedef struct {
    float rate_hz, least_fall;
    uint32_t step_samples, pending;
    float pending_sum;
    uint64_t steps;     /* since the last restart */
    uint32_t lookback;  /* levels since the last blink's trough, EA_BLINK_FALL_STEPS at most */
    bool falling;       /* the last blink has not reached its trough */
    bool rising;        /* the signal is rising as if into a blink */
    float means[EA_BLINK_SMOOTHED_STEPS];
    float levels[EA_BLINK_FALL_STEPS]; /* newest first */
    uint64_t count;
    uint64_t peaks[EA_BLINK_MEMORY]; /* sample indices; blink i is at i % EA_BLINK_MEMORY */
    float strengths[EA_BLINK_MEMORY]; /* counts from the baseline, placed as the peaks are */
    float baseline;                   /* a slow average of the levels */
    float top;                        /* the level from which the last blink fell */
    float opening_fall; /* the whole fall of a blink that may open a double one; else 0 */
    uint64_t doubles; /* double blinks so far */
    bool filtered;    /* the signal has passed the conditioner, which rings after a blink */
    float ringing;    /* how far below the baseline that ringing could now reach */
} ea_blink;

void ea_blink_init(ea_blink *blink, float rate_hz, float least_fall, bool filtered);

/* Call where the signal breaks, so that the jump is not taken for a blink. */
void ea_blink_restart(ea_blink *blink);

/* `first` is the index of x[0] in the stream. */
void ea_blink_push(ea_blink *blink, const float *x, size_t n, uint64_t first);

/* Whether a blink, or the start of one, touches the n samples that end at index `now`. */
bool ea_blink_touches(const ea_blink *blink, size_t n, uint64_t now);

/* Takes `smooth` out of those samples of x that belong to a blink. Overwrites `smooth`. */
void ea_blink_repair(const ea_blink *blink, float *x, float *smooth, size_t n, uint64_t now);

#endif
