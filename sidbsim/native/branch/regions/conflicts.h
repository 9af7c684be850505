/* Finds where a tiling's bound falls short. It takes the cheapest state of each region, and gives the pairs
 * of regions whose states conflict. A large layout has many such places, and splitting at each would multiply
 * the work; joining the regions there closes them all at once. This decides only the speed. */
#ifndef SIDBSIM_BRANCH_REGIONS_CONFLICTS_H
#define SIDBSIM_BRANCH_REGIONS_CONFLICTS_H

#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define load_of_cheapest_states UP_TO_AVX2(load_of_cheapest_states)
#define find_conflicts UP_TO_AVX2(find_conflicts)

enum { MANY_REGIONS = 16 };

/* Conflicts matter only under a finite ceiling, and only if there are many regions. */
HOT bool seeks_conflicts(const Tiling *tiling, int64_t room) {
    return room < IMPOSSIBLE && tiling->region_count > MANY_REGIONS;
}

/* What the cheapest states subtract from one rule's slack: the total, and the two largest parts. */
typedef struct {
    int64_t total;
    int32_t greatest, second;
    int greatest_region, second_region;
} RuleLoad;

/* Returns the load on each rule, or NULL if memory runs out. */
RuleLoad *load_of_cheapest_states(const Tiling *tiling, Arena *arena);

/* Returns, by pair_index, by how much the cheapest states of two regions make the bound too low. They may
 * cost more together than the bound has counted, or break a rule. Returns NULL if there is no such pair. */
double *find_conflicts(const Tiling *tiling, Arena *arena);

#endif
