/* The twelve statistics of Placidi et al., averaged over the five of a signal's seven
 * overlapping sub-trials that correlate best with the rest. */
#ifndef EA_SUBTRIALS_H
#define EA_SUBTRIALS_H

#include "../simd/ea_path.h"

#define EA_SUBTRIAL_STATS 12u

/* Mean, median, mode, largest, smallest, range, standard deviation, mean and median absolute
 * deviation, and the L1, L2 and maximum norms. n >= 12; scratch is n / 2 floats. */
void ea_subtrial_stats(const ea_kernels *kernels, const float *x, size_t n, float *scratch,
                       float stats[EA_SUBTRIAL_STATS]);

#endif
