/* Takes a RuleSet, and gives the tiling from which a search starts. It holds every valid state.
 *
 * In a small layout each open dot is a region. A large one is first cut into blocks. Each block is refined
 * alone, allowing for any charges outside it, and the regions of all blocks then make the tiling. */
#ifndef SIDBSIM_BRANCH_REGIONS_FIRST_TILING_H
#define SIDBSIM_BRANCH_REGIONS_FIRST_TILING_H

#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/outcome.h"

#define first_tiling UP_TO_AVX2(first_tiling)

/* `tiling` must be all zeros. Gives TOO_MANY if it would take more memory than the limits allow. */
Outcome first_tiling(Tiling *tiling, const RuleSet *set, TilingLimits limits);

#endif
