/* Looks up eight integers in a table at once, in AVX and plain C. Compilers seldom vectorise that.
 *
 *   look_up8          takes any indices.
 *   look_up_within8   has a table of eight entries, and uses only the lowest three bits of each index. */
#ifndef SIDBSIM_SIMD_INT32_LOOKUP_H
#define SIDBSIM_SIMD_INT32_LOOKUP_H

#include "simd/target.h"
#include "support/compiler.h"

#ifdef HAVE_AVX_INTRINSICS

HOT void look_up8(int32_t *found, const int32_t *table, const int32_t *indices) {
    __m256i places = _mm256_loadu_si256((const __m256i *)indices);
    _mm256_storeu_si256((__m256i *)found, _mm256_i32gather_epi32((const int *)table, places, 4));
}

HOT void look_up_within8(int32_t *found, const int32_t *table, const int32_t *indices) {
    __m256i places = _mm256_loadu_si256((const __m256i *)indices);
    __m256i entries = _mm256_loadu_si256((const __m256i *)table);
    _mm256_storeu_si256((__m256i *)found, _mm256_permutevar8x32_epi32(entries, places));
}

#else

HOT void look_up8(int32_t *found, const int32_t *table, const int32_t *indices) {
    for (int lane = 0; lane < 8; lane++) found[lane] = table[indices[lane]];
}

HOT void look_up_within8(int32_t *found, const int32_t *table, const int32_t *indices) {
    for (int lane = 0; lane < 8; lane++) found[lane] = table[indices[lane] & 7];
}

#endif

#endif
