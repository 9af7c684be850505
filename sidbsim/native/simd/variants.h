/* Names the variants of a function that is compiled for several instruction sets.
 *
 * A header asks for variants by defining each of its functions as UP_TO_AVX2(name) or UP_TO_AVX512(name).
 * setup.py then compiles the header's .c file once for each of those sets, with USE_AVX2 or USE_AVX512
 * defined. A call reaches the widest variant that the callee has and that the caller's own instruction set
 * can run. So a file that calls such a function on a hot path needs variants too. */
#ifndef SIDBSIM_SIMD_VARIANTS_H
#define SIDBSIM_SIMD_VARIANTS_H

#if defined(USE_AVX512)
#define UP_TO_AVX2(name) name##_avx2
#define UP_TO_AVX512(name) name##_avx512
#elif defined(USE_AVX2)
#define UP_TO_AVX2(name) name##_avx2
#define UP_TO_AVX512(name) name##_avx2
#else
#define UP_TO_AVX2(name) name##_portable
#define UP_TO_AVX512(name) name##_portable
#endif

#endif
