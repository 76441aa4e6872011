/* Moments of each level of a Daubechies wavelet transform, with symmetric extension. */
#ifndef EA_DWT_H
#define EA_DWT_H

#include <float.h>
#include <math.h>

#include "../ea_arena.h"
#include "../simd/ea_path.h"
#include "../ea_status.h"

#define EA_DWT_MAX_ORDER 38u
#define EA_DWT_MAX_LEVELS 24u

/* `order` is the N of dbN; n >= 2. */
ea_status ea_dwt_init(ea_dwt *plan, const ea_kernels *kernels, size_t n, size_t order,
                      size_t levels, ea_arena *arena);

/* The same for any orthogonal wavelet, by its scaling filter, which must outlive the plan. */
void ea_dwt_init_filter(ea_dwt *plan, const ea_kernels *kernels, size_t n, const float *low,
                        size_t taps, size_t levels, ea_arena *arena);

/* All in the scratch. */
typedef struct {
    float *approximation, *detail;
    size_t n;
    float *spare;
} ea_dwt_level;

/* Level zero: x is its approximation, and it has no detail.
 * x may lie at scratch + plan->margin. That saves a copy, and x is then overwritten. */
ea_dwt_level ea_dwt_start(const ea_dwt *plan, const float *x, float *scratch);

/* Replaces a level with the next. */
void ea_dwt_step(const ea_dwt *plan, ea_dwt_level *level);

/* The spread that rounding leaves in the detail of an input that is flat at `level`. */
static inline float ea_dwt_noise(float level) { return 4 * FLT_EPSILON * fabsf(level); }

/* `stats` gets levels + 1 rows of EA_MOMENTS: the details from the finest on, then the
 * last approximation. */
void ea_dwt_run(const ea_dwt *plan, const float *x, float *scratch, float *stats);

#endif
