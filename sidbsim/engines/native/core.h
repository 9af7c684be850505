/* What all engines share: the problem, the list of states found, and the table of kernels. */
#ifndef SIDBSIM_CORE_H
#define SIDBSIM_CORE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC) && !defined(__clang__))
#define HAVE_X86_KERNELS 1
#endif

#ifdef _MSC_VER
#define HOT static __forceinline
#else
#define HOT static inline __attribute__((always_inline))
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Arrays of 16-bit lanes are padded and aligned to the widest vector. */
enum { PAD_LANES = 32, LANE_MAX = 32767 };

HOT int padded(int lanes) { return (lanes + PAD_LANES - 1) / PAD_LANES * PAD_LANES; }

/* physics.Problem. Sums of its numbers are exact in any order. */
typedef struct {
    int size, base;
    const double *couplings, *external;
    double negative_above, neutral_below, neutral_above, positive_below, hop_at_least;
} Problem;

HOT const double *coupling_row(const Problem *p, int dot) { return p->couplings + (size_t)dot * p->size; }

/* The open interval of local potentials that allows a charge. */
HOT double potential_floor(const Problem *p, int charge) {
    return charge < 0 ? p->negative_above : charge == 0 ? p->neutral_above : -INFINITY;
}

HOT double potential_ceiling(const Problem *p, int charge) {
    return charge < 0 ? INFINITY : charge == 0 ? p->neutral_below : p->positive_below;
}

/* A growing array of bytes. */
typedef struct {
    char *bytes;
    size_t used, capacity;
    bool out_of_memory;
} Buffer;

void buffer_append(Buffer *buffer, const void *bytes, size_t size);

/* Valid states. Those above the ceiling are counted, but not kept. */
typedef struct {
    Buffer charges, energies;
    int64_t count;
    double ceiling_ev;
} Found;

void found_add(Found *found, const int8_t *charges, int size, double energy_ev);

/* Aligned blocks that are freed together. After one failure every request gives NULL. */
typedef struct {
    void *last;
    size_t bytes;
    bool out_of_memory;
} Arena;

void *arena_take(Arena *arena, size_t count, size_t size);
void *arena_zeros(Arena *arena, size_t count, size_t size);
void arena_free(Arena *arena);
#define TAKE(arena, type, count) ((type *)arena_take(arena, (size_t)(count), sizeof(type)))
#define ZEROS(arena, type, count) ((type *)arena_zeros(arena, (size_t)(count), sizeof(type)))

double now_s(void);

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

/* Fills `nearest` with up to `most` dots coupled to `dot` by more than least_ev, strongest first. */
int nearest_dots(const Problem *p, int dot, int most, double least_ev, int *nearest);

#endif
