/* Cuts a piece out of a tiling: some of its regions, with their costs and their losses.
 *
 * No cost and no loss is negative. So the restriction of any configuration of the tiling is one of the piece,
 * and the costs of disjoint pieces add up to at most the configuration's own. A piece is refined like any
 * tiling, but its energies are only such costs, and it lists no states. */
#ifndef SIDBSIM_BRANCH_REGIONS_PIECES_H
#define SIDBSIM_BRANCH_REGIONS_PIECES_H

#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define cut_piece UP_TO_AVX512(cut_piece)

/* `is_chosen` has a flag for each region. `piece` must be all zeros. Returns false if memory runs out. */
bool cut_piece(Tiling *piece, const Tiling *whole, const bool *is_chosen);

#endif
