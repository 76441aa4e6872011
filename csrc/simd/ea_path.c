#include "ea_path.h"

extern const ea_kernels ea_kernels_portable, ea_kernels_avx2, ea_kernels_neon;

#if defined(EA_HAS_AVX2) && defined(_WIN32)
#include <immintrin.h>
#include <intrin.h>

/* Windows compilers have no __builtin_cpu_supports, or no runtime library behind it. */
#ifdef __GNUC__
__attribute__((target("xsave")))
#endif
static int cpu_has_avx2(void)
{
    enum { FMA_OSXSAVE_AVX = 1 << 12 | 1 << 27 | 1 << 28, AVX2 = 1 << 5, SSE_AND_AVX_STATE = 6 };
    int leaf0[4], leaf1[4], leaf7[4];
    __cpuidex(leaf0, 0, 0);
    __cpuidex(leaf1, 1, 0);
    __cpuidex(leaf7, 7, 0);
    /* The last test asks whether the system saves the wide registers. */
    return leaf0[0] >= 7 && (leaf1[2] & FMA_OSXSAVE_AVX) == FMA_OSXSAVE_AVX && (leaf7[1] & AVX2) &&
           (_xgetbv(0) & SSE_AND_AVX_STATE) == SSE_AND_AVX_STATE;
}
#elif defined(EA_HAS_AVX2)
static int cpu_has_avx2(void)
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}
#endif

const ea_kernels *ea_kernels_for(ea_path path)
{
#ifdef EA_HAS_AVX2
    if ((path == EA_PATH_BEST || path == EA_PATH_AVX2) && cpu_has_avx2())
        return &ea_kernels_avx2;
#endif
#ifdef EA_HAS_NEON
    if (path == EA_PATH_BEST || path == EA_PATH_NEON)
        return &ea_kernels_neon;
#endif
    return path == EA_PATH_BEST || path == EA_PATH_PORTABLE ? &ea_kernels_portable : NULL;
}
