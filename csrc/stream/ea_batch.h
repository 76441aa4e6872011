/* ea_features_run for many separate windows, but faster: each vector lane takes a window.
 * Only the sums are taken differently, so results differ from single calls in their last digits. */
#ifndef EA_BATCH_H
#define EA_BATCH_H

#include "ea_features.h"

/* The windows that a call takes: 0 if this plan or path gains nothing from a batch. */
size_t ea_batch_windows(const ea_features *plan);

/* Floats, aligned as an arena's are. They are enough for ea_features_run too. */
size_t ea_batch_scratch(const ea_features *plan);

/* The windows lie end to end, and so do their rows of features. */
void ea_batch_run(const ea_features *plan, const float *windows, float *scratch, float *rows);

#endif
