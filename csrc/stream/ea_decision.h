/* Turns a model's probabilities, hop by hop, into a label that does not flicker.
 *
 * The probabilities are averaged exponentially. A class that leads only narrowly must do so
 * for the smoothing time before it takes over; until then the last estimate stands, so the
 * label is always the most probable class of the probabilities shown with it. */
#ifndef EA_DECISION_H
#define EA_DECISION_H

#include <stddef.h>
#include <stdint.h>

#define EA_NO_LABEL (-1)
#define EA_DECISION_FLOATS(classes) (2 * (classes))

/* Why a model gives no label. */
typedef enum {
    EA_WITHHELD_NONE = 0,
    EA_WITHHELD_TOO_LITTLE_SIGNAL, /* the span has too few usable windows */
    EA_WITHHELD_UNFAMILIAR,        /* the span is unlike any that the model learned from */
    EA_WITHHELD_LOW_CONFIDENCE     /* the estimate is weaker than `min_confidence` */
} ea_withheld;

typedef struct {
    size_t classes;
    float min_confidence, weight;
    uint32_t patience, doubted;
    int leader;           /* EA_NO_LABEL while there is no estimate */
    float *probabilities; /* to show, while there is a leader */
    float *average;
    ea_withheld withheld; /* at the latest hop */
} ea_decision;

/* `memory` is EA_DECISION_FLOATS(classes) floats. A `smoothing_s` of 0 passes each hop through. */
void ea_decision_init(ea_decision *decision, size_t classes, float hop_s, float smoothing_s,
                      float min_confidence, float *memory);

/* Call at every hop: with NULL when there is too little signal, and with NaN among the
 * probabilities for an unfamiliar span. Returns the class, or EA_NO_LABEL; `withheld` says why. */
int ea_decision_update(ea_decision *decision, const float *probabilities);

/* Call in place of ea_decision_update at a hop that must have no estimate. The average starts
 * afresh afterwards, so nothing from this hop or before it reaches a later label.
 * Returns EA_NO_LABEL. */
int ea_decision_withhold(ea_decision *decision, ea_withheld reason);

/* "too_little_signal", "unfamiliar" or "low_confidence"; "" for EA_WITHHELD_NONE. */
const char *ea_withheld_name(ea_withheld reason);

#endif
