/* The kernels for x86-64 processors with AVX-512. MSVC takes the intrinsics without being told. */
#include "kernels/kernels.h"

#ifdef HAVE_X86_KERNELS
#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma,avx512f,avx512bw,avx512dq,avx512vl"))),         \
                             apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,fma,avx512f,avx512bw,avx512dq,avx512vl,prefer-vector-width=512")
#endif

#define LANES_AVX512
#define KERNELS avx512_kernels
#define KERNELS_NAME "avx512"
#include "kernels/all_kernels.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
