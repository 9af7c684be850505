/* Takes an outline, and gives a tiling with its costs and losses, under the invariant of tiling.h.
 *
 * Costs are taken around a reference configuration r. With d = n - r,
 *
 *     energy = E(r) + sum of d[i] V[i](r) + sum over pairs of v[i][j] d[i] d[j].
 *
 * For regions that are not linked, v d[i] d[j] >= -v (d[i]^2 + d[j]^2) / 2, which is a cost of single states.
 * So far couplings are never stored, and the bound is exact at r. As dots settle, renewing the tiling makes
 * it exact everywhere. */
#ifndef SIDBSIM_BRANCH_REGIONS_BUILDER_H
#define SIDBSIM_BRANCH_REGIONS_BUILDER_H

#include "branch/regions/outline.h"
#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/outcome.h"

#define build_tiling UP_TO_AVX2(build_tiling)

/* `reference_v` holds the potentials of the outline's reference, or is NULL to have them computed. Gives
 * TOO_MANY if the tiling would take more memory than its limits allow. */
Outcome build_tiling(Tiling *tiling, const Outline *outline, TilingLimits limits, const double *reference_v);

#endif
