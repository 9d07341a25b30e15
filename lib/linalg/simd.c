#include "linalg/simd.h"

#include <stdlib.h>
#include <string.h>

const char *simd_name(Simd level)
{
    static const char *const names[SIMD_LEVELS] = {"portable", "avx2", "avx512"};
    return names[level];
}

Simd simd_supported(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") ? SIMD_AVX512 : SIMD_AVX2;
#endif
    return SIMD_PORTABLE;
}

/* SIMD_LEVELS for a name that is unknown. */
static Simd requested(void)
{
    const char *name = getenv("OEDUU_KERNEL");
    if (!name || !*name)
        return simd_supported();
    Simd level = SIMD_PORTABLE;
    while (level < SIMD_LEVELS && strcmp(name, simd_name(level)) != 0)
        level++;
    return level;
}

Simd simd_in_use(void)
{
    const Simd wanted = requested(), best = simd_supported();
    return wanted < best ? wanted : best;
}

Status simd_check_request(Scope *scope)
{
    if (requested() <= simd_supported())
        return OK;
    return MISUSE(scope,
                  "OEDUU_KERNEL takes portable, avx2 or avx512, and this processor runs those up to %s",
                  simd_name(simd_supported()));
}
