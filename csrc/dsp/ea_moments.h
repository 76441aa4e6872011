/* Mean, standard deviation, skewness and excess kurtosis, all without bias correction. */
#ifndef EA_MOMENTS_H
#define EA_MOMENTS_H

#include "../simd/ea_path.h"

/* Longer sums are taken in blocks of this many terms, or float32 would lose digits. */
#define EA_SUM_BLOCK 2048u

enum { EA_MEAN, EA_STD, EA_SKEWNESS, EA_KURTOSIS, EA_MOMENTS };

/* n >= 1 */
float ea_mean(const ea_kernels *kernels, const float *x, size_t n);

/* A spread at or below `noise` is rounding error, and has a skewness and kurtosis of 0. */
void ea_moments(const ea_kernels *kernels, const float *x, size_t n, float noise,
                float moments[EA_MOMENTS]);

#endif
