/* Vectors of LANES signed 16-bit integers, in AVX-512, AVX2, NEON and plain C. All four give the same lanes.
 *
 *   load, store      move a vector from or to memory, which must be aligned as an arena's blocks are.
 *   splat            puts one value into every lane.
 *   plus, minus      saturate, and never wrap around.
 *   lesser, greater  take the minimum and the maximum, lane by lane.
 *   negative_lanes   gives a bit for each lane below zero, and any_negative tells whether there is one.
 *   add_products     adds the lanes' products to running sums, and total adds those up. */
#ifndef SIDBSIM_SIMD_INT16_LANES_H
#define SIDBSIM_SIMD_INT16_LANES_H

#include "simd/padding.h"
#include "simd/target.h"
#include "support/compiler.h"

#if defined(HAVE_AVX_INTRINSICS) && defined(USE_AVX512)

enum { LANES = 32 };
typedef __m512i Lanes;
typedef __m512i Sums;
HOT Lanes load(const int16_t *from) { return _mm512_load_si512(from); }
HOT void store(int16_t *to, Lanes a) { _mm512_store_si512(to, a); }
HOT Lanes splat(int value) { return _mm512_set1_epi16((short)value); }
HOT Lanes plus(Lanes a, Lanes b) { return _mm512_adds_epi16(a, b); }
HOT Lanes minus(Lanes a, Lanes b) { return _mm512_subs_epi16(a, b); }
HOT Lanes lesser(Lanes a, Lanes b) { return _mm512_min_epi16(a, b); }
HOT Lanes greater(Lanes a, Lanes b) { return _mm512_max_epi16(a, b); }
HOT uint32_t negative_lanes(Lanes a) { return _mm512_movepi16_mask(a); }
HOT bool any_negative(Lanes a) { return negative_lanes(a) != 0; }
HOT Sums no_sums(void) { return _mm512_setzero_si512(); }
HOT Sums add_products(Sums s, Lanes a, Lanes b) { return _mm512_add_epi32(s, _mm512_madd_epi16(a, b)); }
HOT float total(Sums s) { return _mm512_reduce_add_ps(_mm512_cvtepi32_ps(s)); }

#elif defined(HAVE_AVX_INTRINSICS)

enum { LANES = 16 };
typedef __m256i Lanes;
typedef __m256i Sums;
HOT Lanes load(const int16_t *from) { return _mm256_load_si256((const __m256i *)from); }
HOT void store(int16_t *to, Lanes a) { _mm256_store_si256((__m256i *)to, a); }
HOT Lanes splat(int value) { return _mm256_set1_epi16((short)value); }
HOT Lanes plus(Lanes a, Lanes b) { return _mm256_adds_epi16(a, b); }
HOT Lanes minus(Lanes a, Lanes b) { return _mm256_subs_epi16(a, b); }
HOT Lanes lesser(Lanes a, Lanes b) { return _mm256_min_epi16(a, b); }
HOT Lanes greater(Lanes a, Lanes b) { return _mm256_max_epi16(a, b); }
HOT uint32_t negative_lanes(Lanes a) {
    __m128i bytes = _mm_packs_epi16(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    return (uint32_t)_mm_movemask_epi8(bytes);
}
HOT bool any_negative(Lanes a) { return ((uint32_t)_mm256_movemask_epi8(a) & 0xAAAAAAAAu) != 0; }
HOT Sums no_sums(void) { return _mm256_setzero_si256(); }
HOT Sums add_products(Sums s, Lanes a, Lanes b) { return _mm256_add_epi32(s, _mm256_madd_epi16(a, b)); }
HOT float total(Sums s) {
    __m256 eight = _mm256_cvtepi32_ps(s);
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_shuffle_ps(two, two, 1)));
}

#elif defined(__aarch64__)

enum { LANES = 8 };
typedef int16x8_t Lanes;
typedef int32x4_t Sums;
HOT Lanes load(const int16_t *from) { return vld1q_s16(from); }
HOT void store(int16_t *to, Lanes a) { vst1q_s16(to, a); }
HOT Lanes splat(int value) { return vdupq_n_s16((int16_t)value); }
HOT Lanes plus(Lanes a, Lanes b) { return vqaddq_s16(a, b); }
HOT Lanes minus(Lanes a, Lanes b) { return vqsubq_s16(a, b); }
HOT Lanes lesser(Lanes a, Lanes b) { return vminq_s16(a, b); }
HOT Lanes greater(Lanes a, Lanes b) { return vmaxq_s16(a, b); }
HOT uint32_t negative_lanes(Lanes a) {
    static const uint16_t bits[LANES] = {1, 2, 4, 8, 16, 32, 64, 128};
    return vaddvq_u16(vandq_u16(vcltzq_s16(a), vld1q_u16(bits)));
}
HOT bool any_negative(Lanes a) { return vminvq_s16(a) < 0; }
HOT Sums no_sums(void) { return vdupq_n_s32(0); }
HOT Sums add_products(Sums s, Lanes a, Lanes b) {
    return vmlal_high_s16(vmlal_s16(s, vget_low_s16(a), vget_low_s16(b)), a, b);
}
HOT float total(Sums s) { return vaddvq_f32(vcvtq_f32_s32(s)); }

#else

enum { LANES = 8 };
typedef struct {
    int16_t lane[LANES];
} Lanes;
typedef int64_t Sums;
#define EACH_LANE(value)                                                                                     \
    Lanes result;                                                                                            \
    for (int i = 0; i < LANES; i++) result.lane[i] = (int16_t)(value);                                       \
    return result
HOT int saturated(int value) { return MAX(-LANE_MAX - 1, MIN(LANE_MAX, value)); }
HOT Lanes load(const int16_t *from) { EACH_LANE(from[i]); }
HOT void store(int16_t *to, Lanes a) { memcpy(to, a.lane, sizeof a.lane); }
HOT Lanes splat(int value) { EACH_LANE(value); }
HOT Lanes plus(Lanes a, Lanes b) { EACH_LANE(saturated(a.lane[i] + b.lane[i])); }
HOT Lanes minus(Lanes a, Lanes b) { EACH_LANE(saturated(a.lane[i] - b.lane[i])); }
HOT Lanes lesser(Lanes a, Lanes b) { EACH_LANE(MIN(a.lane[i], b.lane[i])); }
HOT Lanes greater(Lanes a, Lanes b) { EACH_LANE(MAX(a.lane[i], b.lane[i])); }
HOT uint32_t negative_lanes(Lanes a) {
    uint32_t bits = 0;
    for (int i = 0; i < LANES; i++) bits |= (uint32_t)(a.lane[i] < 0) << i;
    return bits;
}
HOT bool any_negative(Lanes a) {
    uint64_t halves[2];
    memcpy(halves, a.lane, sizeof halves);
    return ((halves[0] | halves[1]) & 0x8000800080008000u) != 0;
}
HOT Sums no_sums(void) { return 0; }
HOT Sums add_products(Sums s, Lanes a, Lanes b) {
    for (int i = 0; i < LANES; i++) s += a.lane[i] * b.lane[i];
    return s;
}
HOT float total(Sums s) { return (float)s; }

#endif

#define ALL_LANES ((uint32_t)((UINT64_C(1) << LANES) - 1))

#endif
