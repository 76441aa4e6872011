/* Mean, standard deviation, skewness and excess kurtosis, all without bias correction. */
#ifndef EA_MOMENTS_H
#define EA_MOMENTS_H

#include <stdbool.h>

#include "../simd/ea_path.h"

/* Longer sums are taken in blocks of this many terms, or float32 would lose digits. */
#define EA_SUM_BLOCK 2048u

enum { EA_MEAN, EA_STD, EA_SKEWNESS, EA_KURTOSIS, EA_MOMENTS };

/* n >= 1 */
float ea_mean(const ea_kernels *kernels, const float *x, size_t n);

/* A spread at or below `noise` is rounding error, and has a skewness and kurtosis of 0. */
void ea_moments(const ea_kernels *kernels, const float *x, size_t n, float noise,
                float moments[EA_MOMENTS]);

/* The same from `raw`, the means of the powers of (x - a value near `mean`) / unscale. */
void ea_moments_from(float mean, ea_powers raw, float unscale, float noise, float moments[EA_MOMENTS]);

/* Whether float32 could hold the fourth powers. */
static inline bool ea_powers_in_range(ea_powers raw)
{
    return raw.second >= 1e-14f && raw.second <= 1e12f;
}

#endif
