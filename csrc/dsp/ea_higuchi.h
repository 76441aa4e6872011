/* Higuchi's fractal dimension: 1 for a line, about 2 for white noise. */
#ifndef EA_HIGUCHI_H
#define EA_HIGUCHI_H

#include "../ea_arena.h"
#include "../simd/ea_path.h"
#include "../ea_status.h"

#define EA_HIGUCHI_MAX_KMAX 256u

/* kmax from 2 to n / 2. */
ea_status ea_higuchi_init(ea_higuchi *plan, const ea_kernels *kernels, size_t n, size_t kmax,
                          ea_arena *arena);

/* Lags at which the curve has no length are left out of the fit; a flat signal gives 1.
 * `scratch` is kmax floats. */
float ea_higuchi_run(const ea_higuchi *plan, const float *x, float *scratch);

#endif
