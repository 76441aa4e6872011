#include "ea_path.h"

extern const ea_kernels ea_kernels_portable, ea_kernels_avx2, ea_kernels_neon;

const ea_kernels *ea_kernels_for(ea_path path)
{
#ifdef EA_HAS_AVX2
    if ((path == EA_PATH_BEST || path == EA_PATH_AVX2) && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma"))
        return &ea_kernels_avx2;
#endif
#ifdef EA_HAS_NEON
    if (path == EA_PATH_BEST || path == EA_PATH_NEON)
        return &ea_kernels_neon;
#endif
    return path == EA_PATH_BEST || path == EA_PATH_PORTABLE ? &ea_kernels_portable : NULL;
}
