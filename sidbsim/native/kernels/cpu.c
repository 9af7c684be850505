/* Asks the processor and the operating system which kernels they can run. The portable one always runs. */
#include "kernels/table.h"
#include "support/compiler.h"

#if defined(HAVE_X86_KERNELS) && defined(_MSC_VER)

/* CPUID reports these features in ECX of leaf 1, and in EBX of leaf 7. */
static const unsigned FMA_AND_OSXSAVE = 1u << 12 | 1u << 27;
static const unsigned AVX2_FEATURES = 1u << 5;
static const unsigned AVX512_FEATURES = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
/* XGETBV reports which registers the system saves when it switches threads. */
static const unsigned YMM_REGISTERS = 0x06;
static const unsigned ZMM_REGISTERS = 0xE6;

static bool has_features(unsigned features, unsigned registers) {
    int info[4];
    __cpuid(info, 0);
    if (info[0] < 7) return false;
    __cpuid(info, 1);
    if (((unsigned)info[2] & FMA_AND_OSXSAVE) != FMA_AND_OSXSAVE) return false;
    if ((_xgetbv(0) & registers) != registers) return false;
    __cpuidex(info, 7, 0);
    return ((unsigned)info[1] & features) == features;
}

static bool has_avx2(void) { return has_features(AVX2_FEATURES, YMM_REGISTERS); }
static bool has_avx512(void) { return has_features(AVX512_FEATURES, ZMM_REGISTERS); }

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
    if (has_avx2() && has_avx512()) {
        usable[count] = &kernels_avx512;
        count++;
    }
    if (has_avx2()) {
        usable[count] = &kernels_avx2;
        count++;
    }
#endif
    usable[count] = &kernels_portable;
    count++;
    return count;
}
