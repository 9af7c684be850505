/* Compiles the rest of a file for the instruction set that it has chosen with USE_AVX2 or USE_AVX512.
 * Such a file includes this header before any kernel, and ends with END_OF_TARGET. Without a choice,
 * nothing changes. MSVC takes the intrinsics without being told. */
#ifndef SIDBSIM_SIMD_TARGET_H
#define SIDBSIM_SIMD_TARGET_H

#include "support/compiler.h"

#if defined(USE_AVX2) || defined(USE_AVX512)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#if defined(USE_AVX512) && defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma,avx512f,avx512bw,avx512dq,avx512vl"))),         \
                             apply_to = function)
#elif defined(USE_AVX512) && defined(__GNUC__)
#pragma GCC target("avx2,fma,avx512f,avx512bw,avx512dq,avx512vl,prefer-vector-width=512")
#elif defined(USE_AVX2) && defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#elif defined(USE_AVX2) && defined(__GNUC__)
#pragma GCC target("avx2,fma")
#endif

#ifdef __clang__
#define END_OF_TARGET _Pragma("clang attribute pop")
#else
#define END_OF_TARGET
#endif

#endif
