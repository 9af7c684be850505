/* Derives one tiling from another. It takes the parent and a plan for each new region, and gives a tiling in
 * which every configuration of the planned states has the cost and the losses that it had in the parent. */
#ifndef SIDBSIM_BRANCH_REGIONS_DERIVATION_H
#define SIDBSIM_BRANCH_REGIONS_DERIVATION_H

#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define derive_tiling UP_TO_AVX512(derive_tiling)

/* A new region is made from one or two of the parent's, its sources. */
typedef struct {
    int source_count;
    int sources[2];
    int count;
    int *states[2]; /* For each source and new state: the source's state that goes into it. */
} RegionPlan;

/* Plans to keep those of a region's states that are alive, and cost at most `room`. */
HOT RegionPlan plan_for_states(const Tiling *tiling, int a, int64_t room, Arena *arena) {
    const Region *region = &tiling->regions[a];
    int *states = TAKE(arena, int, region->count);
    RegionPlan plan = {.source_count = 1, .sources = {a}, .states = {states}};
    for (int state = 0; states && state < region->count; state++) {
        if (is_alive(region, state) && region->costs[state] <= room) {
            states[plan.count] = state;
            plan.count++;
        }
    }
    return plan;
}

typedef struct {
    const Tiling *parent;
    const RegionPlan *plans;
    int plan_count;
    const RegionPlan *settled; /* These have one source and one state each, and leave the tiling. */
    int settled_count;
    int *kept_rules; /* This lists the parent's rules that stay, or is NULL if all do. */
    int kept_count;
    int *kept_before; /* Indexed by the parent's rule, and one past the last: how many earlier ones stay. */
} Derivation;

/* The derivation must have its parent and its two lists of plans. Returns false if memory runs out. */
bool derive_tiling(Tiling *tiling, Derivation *derivation, Arena *scratch);

#endif
