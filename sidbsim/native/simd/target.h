/* Includes the intrinsics of the instruction set for which this file is being compiled. */
#ifndef SIDBSIM_SIMD_TARGET_H
#define SIDBSIM_SIMD_TARGET_H

#include "support/compiler.h"

#if defined(HAVE_X86_KERNELS) && (defined(USE_AVX2) || defined(USE_AVX512))
#define HAVE_AVX_INTRINSICS 1
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#endif
