/* Tightens a tiling in place. It takes a ceiling, strikes out the states and pairs of states that break a
 * rule or lie above it, and raises the bound by moving costs. Each step keeps the invariant of tiling.h. */
#ifndef SIDBSIM_BRANCH_REGIONS_TIGHTENING_H
#define SIDBSIM_BRANCH_REGIONS_TIGHTENING_H

#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define extract_common_cost UP_TO_AVX512(extract_common_cost)
#define strike_costly_states UP_TO_AVX512(strike_costly_states)
#define sweep_pairs UP_TO_AVX512(sweep_pairs)
#define tighten UP_TO_AVX512(tighten)

static const double CLOSE_AFFINITY = 1e-4;

/* Returns how much cost a configuration can have above the bound, and still lie below the ceiling. */
static inline int64_t room_below(const Tiling *tiling, double ceiling_ev) {
    double units = (ceiling_ev - tiling->offset_ev) / tiling->unit_ev + 2;
    return (int64_t)MAX(-1e18, MIN(units, 1e18)) - tiling->bound;
}

static inline void exhaust_if_above(Tiling *tiling, double ceiling_ev) {
    if (room_below(tiling, ceiling_ev) < 0) tiling->is_exhausted = true;
}

/* The cost that all of a region's states share goes to the bound. */
void extract_common_cost(Tiling *tiling, Region *region);

/* A state's bound is its own cost, and that of its cheapest partner in each other region. */
void strike_costly_states(Tiling *tiling, double ceiling_ev, uint32_t *scratch);

void sweep_pairs(Tiling *tiling, double least_affinity, uint32_t *scratch);

/* Returns false if memory runs out. */
bool tighten(Tiling *tiling, double ceiling_ev, Arena *arena);

#endif
