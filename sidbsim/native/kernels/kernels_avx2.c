/* The kernels for x86-64 processors with AVX2. MSVC takes the intrinsics without being told. */
#include "kernels/kernels.h"

#ifdef HAVE_X86_KERNELS
#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,fma")
#endif

#define LANES_AVX2
#define KERNELS avx2_kernels
#define KERNELS_NAME "avx2"
#include "kernels/all_kernels.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
