/* Seeded random numbers. */
#ifndef SIDBSIM_SUPPORT_RANDOM_H
#define SIDBSIM_SUPPORT_RANDOM_H

#include "support/compiler.h"

/* SplitMix64. Each (seed, stream) starts at its own scrambled place. */
HOT uint64_t random_bits(uint64_t *state) {
    uint64_t z = *state += 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return z ^ (z >> 31);
}

HOT uint64_t random_stream(uint64_t seed, uint64_t stream) {
    uint64_t state = random_bits(&seed) ^ stream;
    return random_bits(&state);
}

HOT double random_unit(uint64_t *state) { return (double)(random_bits(state) >> 11) / 9007199254740992.0; }

HOT int random_below(uint64_t *state, int count) {
    return (int)(((random_bits(state) >> 32) * (uint64_t)count) >> 32);
}

#endif
