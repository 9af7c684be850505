/* Sums of floats that are taken in the lanes of a block, and then in a fixed order. So they vectorise, and
 * every instruction set gives the same value. */
#ifndef SIDBSIM_SIMD_BLOCK_SUMS_H
#define SIDBSIM_SIMD_BLOCK_SUMS_H

#include "support/compiler.h"

enum { BLOCK = 16 };

HOT float sum_of_lanes(const float lanes[BLOCK]) {
    float halves[BLOCK / 2], quarters[BLOCK / 4];
    for (int i = 0; i < BLOCK / 2; i++) halves[i] = lanes[i] + lanes[i + BLOCK / 2];
    for (int i = 0; i < BLOCK / 4; i++) quarters[i] = halves[i] + halves[i + BLOCK / 4];
    return (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
}

/* The count must be a multiple of BLOCK. */
HOT float dot_product(const float *one, const float *two, int count) {
    float lanes[BLOCK] = {0};
    for (int first = 0; first < count; first += BLOCK)
        for (int i = 0; i < BLOCK; i++) lanes[i] += one[first + i] * two[first + i];
    return sum_of_lanes(lanes);
}

#endif
