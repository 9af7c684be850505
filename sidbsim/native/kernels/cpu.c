/* Which kernels this processor and operating system can run. */
#include "kernels/table.h"
#include "support/compiler.h"

#if defined(HAVE_X86_KERNELS) && defined(_MSC_VER)

static bool has_features(unsigned leaf_7_bits, unsigned saved_registers) {
    enum { FMA = 1 << 12, OSXSAVE = 1 << 27 };
    int info[4];
    __cpuid(info, 0);
    if (info[0] < 7) return false;
    __cpuid(info, 1);
    if ((info[2] & (FMA | OSXSAVE)) != (FMA | OSXSAVE) || (_xgetbv(0) & saved_registers) != saved_registers)
        return false;
    __cpuidex(info, 7, 0);
    return ((unsigned)info[1] & leaf_7_bits) == leaf_7_bits;
}

static bool has_avx2(void) { return has_features(1u << 5, 0x06); }
static bool has_avx512(void) { return has_features(1u << 16 | 1u << 17 | 1u << 30 | 1u << 31, 0xE6); }

#elif defined(HAVE_X86_KERNELS)

static bool has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

static bool has_avx512(void) {
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}

#endif

int usable_kernels(const Kernels *usable[MOST_KERNELS]) {
    int count = 0;
#ifdef HAVE_X86_KERNELS
    if (has_avx2() && has_avx512()) usable[count++] = &avx512_kernels;
    if (has_avx2()) usable[count++] = &avx2_kernels;
#endif
    usable[count++] = &portable_kernels;
    return count;
}
