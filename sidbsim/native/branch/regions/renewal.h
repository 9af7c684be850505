/* Takes a tiling, and gives one with the same living states, whose costs and losses are computed again around
 * its cheapest states. Dots that no longer vary settle, and their far couplings become exact. */
#ifndef SIDBSIM_BRANCH_REGIONS_RENEWAL_H
#define SIDBSIM_BRANCH_REGIONS_RENEWAL_H

#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/outcome.h"

#define renew_tiling UP_TO_AVX2(renew_tiling)

/* `tiling` must be all zeros. Gives TOO_MANY if it would take more memory than the limits allow. */
Outcome renew_tiling(Tiling *tiling, const Tiling *parent, TilingLimits limits);

#endif
