/* Vectors of eight floats, in AVX and plain C. Both give the same lanes.
 *
 * The names follow int16_lanes.h, but memory need not be aligned. Besides those:
 *
 *   only8         keeps the lanes that have a bit, and makes the others infinite.
 *   if_above8     keeps the lanes where another vector is above a limit, and makes the others 0.
 *   lanes_below8  gives a bit for each lane below a limit, and any_below8 tells whether there is one. */
#ifndef SIDBSIM_SIMD_FLOAT_LANES_H
#define SIDBSIM_SIMD_FLOAT_LANES_H

#include "simd/target.h"
#include "support/compiler.h"

#ifdef HAVE_AVX_INTRINSICS

typedef __m256 Floats8;
HOT Floats8 load8(const float *from) { return _mm256_loadu_ps(from); }
HOT void store8(float *to, Floats8 a) { _mm256_storeu_ps(to, a); }
HOT Floats8 splat8(float value) { return _mm256_set1_ps(value); }
HOT Floats8 plus8(Floats8 a, Floats8 b) { return _mm256_add_ps(a, b); }
HOT Floats8 minus8(Floats8 a, Floats8 b) { return _mm256_sub_ps(a, b); }
HOT Floats8 times8(Floats8 a, Floats8 b) { return _mm256_mul_ps(a, b); }
HOT Floats8 over8(Floats8 a, Floats8 b) { return _mm256_div_ps(a, b); }
HOT Floats8 lesser8(Floats8 a, Floats8 b) { return _mm256_min_ps(a, b); }
HOT Floats8 greater8(Floats8 a, Floats8 b) { return _mm256_max_ps(a, b); }
HOT Floats8 if_above8(Floats8 a, Floats8 tested, float limit) {
    return _mm256_and_ps(a, _mm256_cmp_ps(tested, splat8(limit), _CMP_GT_OQ));
}
HOT float sum8(Floats8 a) {
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}
HOT Floats8 only8(Floats8 a, int bits) {
    __m256i signs =
        _mm256_sllv_epi32(_mm256_set1_epi32(bits), _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24));
    return _mm256_blendv_ps(splat8(INFINITY), a, _mm256_castsi256_ps(signs));
}
HOT int lanes_below8(Floats8 a, float limit) {
    return _mm256_movemask_ps(_mm256_cmp_ps(a, splat8(limit), _CMP_LT_OQ));
}

#else

typedef struct {
    float lane[8];
} Floats8;
#define EACH_OF_8(value)                                                                                     \
    Floats8 result;                                                                                          \
    for (int i = 0; i < 8; i++) result.lane[i] = (value);                                                    \
    return result
HOT Floats8 load8(const float *from) { EACH_OF_8(from[i]); }
HOT void store8(float *to, Floats8 a) { memcpy(to, a.lane, sizeof a.lane); }
HOT Floats8 splat8(float value) { EACH_OF_8(value); }
HOT Floats8 plus8(Floats8 a, Floats8 b) { EACH_OF_8(a.lane[i] + b.lane[i]); }
HOT Floats8 minus8(Floats8 a, Floats8 b) { EACH_OF_8(a.lane[i] - b.lane[i]); }
HOT Floats8 times8(Floats8 a, Floats8 b) { EACH_OF_8(a.lane[i] * b.lane[i]); }
HOT Floats8 over8(Floats8 a, Floats8 b) { EACH_OF_8(a.lane[i] / b.lane[i]); }
HOT Floats8 lesser8(Floats8 a, Floats8 b) { EACH_OF_8(MIN(a.lane[i], b.lane[i])); }
HOT Floats8 greater8(Floats8 a, Floats8 b) { EACH_OF_8(MAX(a.lane[i], b.lane[i])); }
HOT Floats8 if_above8(Floats8 a, Floats8 tested, float limit) {
    EACH_OF_8(tested.lane[i] > limit ? a.lane[i] : 0);
}
HOT float sum8(Floats8 a) {
    const float *x = a.lane;
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}
HOT Floats8 only8(Floats8 a, int bits) { EACH_OF_8(bits >> i & 1 ? a.lane[i] : INFINITY); }
HOT int lanes_below8(Floats8 a, float limit) {
    int bits = 0;
    for (int i = 0; i < 8; i++) bits |= (a.lane[i] < limit) << i;
    return bits;
}

#endif

HOT bool any_below8(Floats8 a, float limit) { return lanes_below8(a, limit) != 0; }

#endif
