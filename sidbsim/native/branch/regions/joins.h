/* Plans which regions of a tiling to join. It takes a plan for each region, and merges those of close or
 * conflicting regions. A joint plan lists every pair of their states that can lie below the ceiling. Joining
 * makes the interaction of two regions exact, so the bound rises. Which are joined decides only the speed. */
#ifndef SIDBSIM_BRANCH_REGIONS_JOINS_H
#define SIDBSIM_BRANCH_REGIONS_JOINS_H

#include "branch/regions/derivation.h"
#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define plan_joins UP_TO_AVX2(plan_joins)

/* A joint plan takes the place of its first region's, and the second is left without sources. Returns the
 * number of joins. */
int plan_joins(const Tiling *tiling, RegionPlan *plans, int64_t room, int most_states, Arena *arena);

#endif
