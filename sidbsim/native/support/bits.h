/* Sets of bits. */
#ifndef SIDBSIM_SUPPORT_BITS_H
#define SIDBSIM_SUPPORT_BITS_H

#include "support/compiler.h"

HOT int lowest_bit(uint64_t bits) {
#ifdef _MSC_VER
    int bit = 0;
    while (!(bits >> bit & 1)) bit++;
    return bit;
#else
    return __builtin_ctzll(bits);
#endif
}

#define EACH_BIT(bit, bits)                                                                                  \
    for (uint64_t left_##bit = (bits), bit; left_##bit && (bit = lowest_bit(left_##bit), 1);                 \
         left_##bit &= left_##bit - 1)

#endif
