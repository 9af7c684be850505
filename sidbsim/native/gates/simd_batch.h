/* Lists the candidate states of several variants of a gate at once, one in each lane of a vector.
 *
 * It takes up to LANES variants and a pattern. Variants that are alike have nearly the same tree of
 * decisions, so one depth-first search serves all. Its allowance covers every rounding to 16 bits, so each
 * lane's list holds all its valid states that have no positive dot, unless the list overflows. */
#ifndef SIDBSIM_GATES_SIMD_BATCH_H
#define SIDBSIM_GATES_SIMD_BATCH_H

#include "gates/gate_spec.h"
#include "simd/int16_lanes.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define new_simd_batch UP_TO_AVX2(new_simd_batch)
#define fill_lane UP_TO_AVX2(fill_lane)
#define search_simd_batch UP_TO_AVX2(search_simd_batch)
#define list_candidates_of_lane UP_TO_AVX2(list_candidates_of_lane)

enum { MOST_LANE_CANDIDATES = 48, MOST_BATCH_NODES = 700 * LANES, MOST_HOP_PARTNERS = 4 };

/* This is one number for each variant, in memory. */
typedef struct {
    int16_t lanes[LANES];
} PerLane;

/* Each allowance is the most that the undecided dots can still hinder the hop, less the two dots' coupling.
 */
typedef struct {
    PerLane inward, outward;
} HopAllowance;

/* Potentials are relative to mu. At a depth, the dots that are not decided yet count as neutral. */
typedef struct {
    int size;
    int rounding_units;
    PerLane *gate_couplings, *gate_external; /* Indexed by dot of the gate. */

    /* From here on, the dots are those of one pattern, and are numbered by their depth. */
    int count, dots[DOT_SET_BITS];
    PerLane *couplings;
    PerLane *potentials;    /* Indexed by depth and dot. */
    PerLane *still_to_lose; /* For each depth and dot: how much further its potential can fall. */
    int partners[DOT_SET_BITS][MOST_HOP_PARTNERS], partner_counts[DOT_SET_BITS];
    HopAllowance *allowances; /* Indexed by dot and partner. */
    int negatives[DOT_SET_BITS], neutrals[DOT_SET_BITS];
    int nodes_left;

    int candidate_counts[LANES]; /* A count beyond MOST_LANE_CANDIDATES means that the list has overflowed. */
    DotSet candidates[LANES][MOST_LANE_CANDIDATES];
} SimdBatch;

/* Returns NULL if memory runs out. */
SimdBatch *new_simd_batch(Arena *arena, int size);

/* Returns false if the variant's numbers are too large for a lane. */
bool fill_lane(SimdBatch *batch, int lane, const double *couplings, const double *external, double mu);

/* Lists the candidates of the `filled` lanes. Returns false if the tree is too large. */
bool search_simd_batch(SimdBatch *batch, const GateSpec *gate, int pattern, const double *couplings,
                       uint32_t filled);

typedef struct {
    const SimdBatch *batch;
    int lane;
} BatchLane;

/* This is a CandidateSource, for a BatchLane whose list has not overflowed. */
void list_candidates_of_lane(void *context, int pattern, Buffer *listed);

#endif
