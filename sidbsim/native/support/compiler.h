/* The standard headers that the whole core uses, and the few words that differ between compilers. */
#ifndef SIDBSIM_SUPPORT_COMPILER_H
#define SIDBSIM_SUPPORT_COMPILER_H

#include <assert.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef _MSC_VER
#include <intrin.h>
#endif

/* setup.py defines BUILDS_X86_KERNELS. A universal build for macOS also compiles each file for ARM. */
#if defined(BUILDS_X86_KERNELS) &&                                                                           \
    (defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC) && !defined(__clang__)))
#define HAVE_X86_KERNELS 1
#endif

/* A HOT function belongs to an inner loop, and is always inlined, except in the portable code of an x86
 * build. Few processors run those loops, and forced inlining makes some of them compile far more slowly. */
#if defined(HAVE_X86_KERNELS) && defined(USE_PORTABLE)
#define HOT static inline
#elif defined(_MSC_VER)
#define HOT static __forceinline
#else
#define HOT static inline __attribute__((always_inline))
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#endif
