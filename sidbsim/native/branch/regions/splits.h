/* Chooses how to split a tiling that refining no longer improves. It gives one decision on one dot, the
 * likelier of the two. Any split covers the whole tiling, so this decides only the speed. */
#ifndef SIDBSIM_BRANCH_REGIONS_SPLITS_H
#define SIDBSIM_BRANCH_REGIONS_SPLITS_H

#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define choose_tiling_split UP_TO_AVX2(choose_tiling_split)

Split choose_tiling_split(const Tiling *tiling, double ceiling_ev, Arena *arena);

#endif
