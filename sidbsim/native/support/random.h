/* Seeded random numbers by SplitMix64. A seed gives the same numbers on every machine. */
#ifndef SIDBSIM_SUPPORT_RANDOM_H
#define SIDBSIM_SUPPORT_RANDOM_H

#include "support/compiler.h"

HOT uint64_t random_bits(uint64_t *state) {
    *state += 0x9E3779B97F4A7C15u;
    uint64_t mixed = *state;
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9u;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBu;
    return mixed ^ (mixed >> 31);
}

/* Returns a state for random_bits. Each pair of a seed and a stream starts at its own scrambled place. */
HOT uint64_t random_stream(uint64_t seed, uint64_t stream) {
    uint64_t state = random_bits(&seed) ^ stream;
    return random_bits(&state);
}

/* Returns a number from 0 up to, but not including, 1. */
HOT double random_unit(uint64_t *state) { return (double)(random_bits(state) >> 11) * 0x1p-53; }

HOT int random_below(uint64_t *state, int count) {
    return (int)(((random_bits(state) >> 32) * (uint64_t)count) >> 32);
}

#endif
