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

/* The constants of physics.py. */
#define COULOMB_EV_NM 1.439964548
#define TRANSITION_GAP_EV 0.59
#define TOLERANCE_EV 1e-6
#define MAX_TOTAL_EV 1e7

typedef struct {
    double eps_r, lambda_tf, mu;
} Material;

HOT double coupling_ev(const double *from_am, const double *to_am, Material material) {
    double dx = from_am[0] - to_am[0], dy = from_am[1] - to_am[1],
           distance_nm = sqrt(dx * dx + dy * dy) / 1e9;
    return exp(distance_nm / -material.lambda_tf) / distance_nm * (COULOMB_EV_NM / material.eps_r);
}

HOT double rounded(double value, double shift) { return (value + shift) - shift; }

/* physics.Problem. Sums of its numbers are exact in any order. A large one stores no couplings: they are
 * worked out when they are needed, and round to 0 beyond its reach. */
typedef struct {
    int size, base;
    const double *couplings, *external;
    double negative_above, neutral_below, neutral_above, positive_below, hop_at_least;
    const double *places_am;
    Material material;
    double shift, reach_am;
} Problem;

HOT double squared_distance_am(const Problem *p, int first, int second) {
    double dx = p->places_am[2 * first] - p->places_am[2 * second];
    double dy = p->places_am[2 * first + 1] - p->places_am[2 * second + 1];
    return dx * dx + dy * dy;
}

HOT double coupling_of(const Problem *p, int first, int second) {
    if (p->couplings) return p->couplings[(size_t)first * p->size + second];
    if (first == second || squared_distance_am(p, first, second) > p->reach_am * p->reach_am) return 0;
    return rounded(coupling_ev(p->places_am + 2 * first, p->places_am + 2 * second, p->material), p->shift);
}

/* Only where the couplings are stored. */
HOT const double *coupling_row(const Problem *p, int dot) { return p->couplings + (size_t)dot * p->size; }

HOT const double *row_of(const Problem *p, int dot, double *scratch) {
    if (p->couplings) return coupling_row(p, dot);
    for (int other = 0; other < p->size; other++) scratch[other] = coupling_of(p, dot, other);
    return scratch;
}

/* The open interval of local potentials that allows a charge. */
HOT double potential_floor(const Problem *p, int charge) {
    return charge < 0 ? p->negative_above : charge == 0 ? p->neutral_above : -INFINITY;
}

HOT double potential_ceiling(const Problem *p, int charge) {
    return charge < 0 ? INFINITY : charge == 0 ? p->neutral_below : p->positive_below;
}

/* The distance beyond which a coupling is less than this. */
double reach_am(Material, double least_ev);
/* round_problem for a problem that stores no couplings. `lowest` gets the potentials under all negative. */
double survey_problem(Problem *, double *external, double *lowest);
void fill_couplings(const double *places_am, int size, Material, double *couplings);
/* Sets the problem's levels, and returns the shift at which sums up to total_ev are exact. */
double round_limits(Problem *, double mu, double total_ev);
/* Rounds the arrays in place, and makes them the problem's. Returns a bound on any sum of them. */
double round_problem(Problem *, double *couplings, double *external, double mu, bool *may_be_positive);
double critical_temperature_k(const double *energies, const uint8_t *bad, int count);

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
void *arena_copy(Arena *arena, const void *original, size_t bytes);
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

/* Fills `nearest` with up to `most` dots coupled to one by more than least_ev, strongest first. */
int nearest_dots(const double *row, int size, int most, double least_ev, int *nearest);
/* Appends, as int32, the `count` (at most 32) nearest dots of each dot. The dot itself fills up a list. */
void list_near_dots(const Problem *p, int count, Buffer *near);

#endif
