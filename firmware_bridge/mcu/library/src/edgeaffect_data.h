/* What edgeaffect_model.c holds for edgeaffect.c. Not for applications. */
#ifndef EDGEAFFECT_DATA_H
#define EDGEAFFECT_DATA_H

#include "edgeaffect_core/model/ea_model.h"
#include "edgeaffect_core/model/ea_model_familiarity.h"
#include "edgeaffect_core/stream/ea_settings.h"
#include "edgeaffect_core/stream/ea_span.h"

/* One class whose probability counts towards one level of a target. */
typedef struct {
    const char *target, *level;
    int label;
} edgeaffect_member;

extern const ea_settings edgeaffect_settings;
extern const ea_needs edgeaffect_needs;
extern const float edgeaffect_smoothing_s;
extern const ea_model edgeaffect_model;
extern const uint16_t edgeaffect_columns[];          /* each input's place in the span's summary */
extern const edgeaffect_member edgeaffect_members[]; /* up to one with a NULL target */
extern const ea_familiarity edgeaffect_familiarity;  /* reads the summary; count is 0 without one */

/* One row and its probabilities in training, to catch a compiler that gets the model wrong. */
extern const float edgeaffect_known_input[], edgeaffect_known_output[], edgeaffect_tolerance;

#endif
