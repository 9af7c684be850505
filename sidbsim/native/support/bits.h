/* Small sets of numbers, each held in the bits of one word. */
#ifndef SIDBSIM_SUPPORT_BITS_H
#define SIDBSIM_SUPPORT_BITS_H

#include "support/compiler.h"

HOT uint64_t only_bit(int bit) {
    assert(0 <= bit && bit < 64);
    return UINT64_C(1) << bit;
}

HOT bool has_bit(uint64_t bits, int bit) { return bits >> bit & 1; }

/* Compilers turn this into one instruction where there is one. */
HOT int count_bits(uint64_t bits) {
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    bits = (bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (int)(bits * UINT64_C(0x0101010101010101) >> 56);
}

HOT int lowest_bit(uint64_t bits) {
    assert(bits != 0);
#ifdef _MSC_VER
    unsigned long bit;
#ifdef _WIN64
    _BitScanForward64(&bit, bits);
#else
    if (!_BitScanForward(&bit, (unsigned long)bits)) {
        _BitScanForward(&bit, (unsigned long)(bits >> 32));
        bit += 32;
    }
#endif
    return (int)bit;
#else
    return __builtin_ctzll(bits);
#endif
}

/* Returns false once the set is empty. */
HOT bool take_lowest_bit(uint64_t *bits, uint64_t *bit) {
    if (!*bits) return false;
    *bit = (uint64_t)lowest_bit(*bits);
    *bits &= *bits - 1;
    return true;
}

/* Runs the following statement with `bit` as each member of the set, the lowest first. */
#define EACH_BIT(bit, bits) for (uint64_t bit##_left = (bits), bit; take_lowest_bit(&bit##_left, &bit);)

#endif
