/* One step of the search by regions: restrict a tiling, join regions, and tighten the result.
 *
 * It takes a parent, ranges of charges and a ceiling. Every valid state within those is then either among the
 * states found, or held by the new tiling. Where refining no longer pays, the tiling also names a split,
 * which engines/branch/regions.py carries out. */
#ifndef SIDBSIM_BRANCH_REGIONS_REFINEMENT_H
#define SIDBSIM_BRANCH_REGIONS_REFINEMENT_H

#include "branch/regions/tiling.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define refine_tiling UP_TO_AVX512(refine_tiling)

/* `tiling` must be all zeros. `within` has a range for each dot, or is NULL. Returns false if memory runs
 * out. */
bool refine_tiling(Tiling *tiling, const Tiling *parent, const ChargeRange *within, RefinementLimits limits,
                   StateList *found);

#endif
