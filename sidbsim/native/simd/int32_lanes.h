/* Vectors of eight 32-bit integers, in AVX and plain C. Both give the same lanes.
 *
 * The names follow float_lanes.h, with an i for integers. Besides those:
 *
 *   signed8i         negates a lane where the sign is negative, and clears it where the sign is 0.
 *   look_up8i        takes any indices into a table.
 *   look_up_within8i has a table of eight entries, and uses only the lowest three bits of each index.
 *   if_odd8          keeps a float where an integer is odd, and puts another value elsewhere.
 *   to_floats8       converts the values.
 *   from_bits8       keeps the bits, as does bits_of8. */
#ifndef SIDBSIM_SIMD_INT32_LANES_H
#define SIDBSIM_SIMD_INT32_LANES_H

#include "simd/float_lanes.h"
#include "simd/target.h"
#include "support/compiler.h"

#ifdef HAVE_AVX_INTRINSICS

typedef __m256i Ints8;
HOT Ints8 load8i(const int32_t *from) { return _mm256_loadu_si256((const __m256i *)from); }
HOT void store8i(int32_t *to, Ints8 a) { _mm256_storeu_si256((__m256i *)to, a); }
HOT Ints8 splat8i(int32_t value) { return _mm256_set1_epi32(value); }
HOT Ints8 plus8i(Ints8 a, Ints8 b) { return _mm256_add_epi32(a, b); }
HOT Ints8 minus8i(Ints8 a, Ints8 b) { return _mm256_sub_epi32(a, b); }
HOT Ints8 and8i(Ints8 a, Ints8 b) { return _mm256_and_si256(a, b); }
HOT Ints8 shifted_left8i(Ints8 a, int bits) { return _mm256_slli_epi32(a, bits); }
HOT Ints8 signed8i(Ints8 a, Ints8 sign) { return _mm256_sign_epi32(a, sign); }
HOT Ints8 look_up_within8i(const int32_t *table, const int32_t *indices) {
    return _mm256_permutevar8x32_epi32(load8i(table), load8i(indices));
}
/* Eight loads are quicker than the instruction for a gather on most processors. */
HOT Ints8 look_up8i(const int32_t *table, const int32_t *indices) {
#define TWO_LANES(lane)                                                                                      \
    _mm256_blend_epi32(splat8i(table[indices[lane]]), splat8i(table[indices[lane + 1]]), 0xAA)
    return _mm256_blend_epi32(_mm256_blend_epi32(TWO_LANES(0), TWO_LANES(2), 0xCC),
                              _mm256_blend_epi32(TWO_LANES(4), TWO_LANES(6), 0xCC), 0xF0);
#undef TWO_LANES
}
HOT Floats8 if_odd8(Ints8 tested, Floats8 a, float otherwise) {
    return _mm256_blendv_ps(splat8(otherwise), a, _mm256_castsi256_ps(shifted_left8i(tested, 31)));
}
HOT Floats8 to_floats8(Ints8 a) { return _mm256_cvtepi32_ps(a); }
HOT Floats8 from_bits8(Ints8 a) { return _mm256_castsi256_ps(a); }
HOT Ints8 bits_of8(Floats8 a) { return _mm256_castps_si256(a); }

#else

typedef struct {
    int32_t lane[8];
} Ints8;
#define EACH_OF_8I(value)                                                                                    \
    Ints8 result;                                                                                            \
    for (int i = 0; i < 8; i++) result.lane[i] = (value);                                                    \
    return result
HOT Ints8 load8i(const int32_t *from) { EACH_OF_8I(from[i]); }
HOT void store8i(int32_t *to, Ints8 a) { memcpy(to, a.lane, sizeof a.lane); }
HOT Ints8 splat8i(int32_t value) { EACH_OF_8I(value); }
HOT Ints8 plus8i(Ints8 a, Ints8 b) { EACH_OF_8I(a.lane[i] + b.lane[i]); }
HOT Ints8 minus8i(Ints8 a, Ints8 b) { EACH_OF_8I(a.lane[i] - b.lane[i]); }
HOT Ints8 and8i(Ints8 a, Ints8 b) { EACH_OF_8I(a.lane[i] & b.lane[i]); }
HOT Ints8 shifted_left8i(Ints8 a, int bits) { EACH_OF_8I((int32_t)((uint32_t)a.lane[i] << bits)); }
HOT Ints8 signed8i(Ints8 a, Ints8 sign) {
    EACH_OF_8I(sign.lane[i] < 0 ? -a.lane[i] : sign.lane[i] > 0 ? a.lane[i] : 0);
}
HOT Ints8 look_up_within8i(const int32_t *table, const int32_t *indices) {
    EACH_OF_8I(table[indices[i] & 7]);
}
HOT Ints8 look_up8i(const int32_t *table, const int32_t *indices) { EACH_OF_8I(table[indices[i]]); }
HOT Floats8 if_odd8(Ints8 tested, Floats8 a, float otherwise) {
    EACH_OF_8(tested.lane[i] & 1 ? a.lane[i] : otherwise);
}
HOT Floats8 to_floats8(Ints8 a) { EACH_OF_8((float)a.lane[i]); }
HOT Floats8 from_bits8(Ints8 a) {
    Floats8 result;
    memcpy(result.lane, a.lane, sizeof a.lane);
    return result;
}
HOT Ints8 bits_of8(Floats8 a) {
    Ints8 result;
    memcpy(result.lane, a.lane, sizeof a.lane);
    return result;
}

#endif

#endif
