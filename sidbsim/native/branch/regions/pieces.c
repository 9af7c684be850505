/* Implements pieces.h, which describes the method. */
#include "branch/regions/pieces.h"
#include "branch/regions/derivation.h"
#include "branch/regions/tightening.h"
#include "branch/regions/tiling.h"
#include "support/compiler.h"
#include "support/memory.h"

bool cut_piece(Tiling *piece, const Tiling *whole, const bool *is_chosen) {
    Arena scratch = {0};
    RegionPlan *plans = TAKE(&scratch, RegionPlan, whole->region_count);
    Derivation derivation = {.parent = whole, .plans = plans};
    for (int a = 0; a < whole->region_count; a++) {
        if (!is_chosen[a]) continue;
        RegionPlan plan = plan_for_states(whole, a, IMPOSSIBLE, &scratch);
        if (scratch.out_of_memory) break;
        plans[derivation.plan_count] = plan;
        derivation.plan_count++;
    }
    bool is_made = !scratch.out_of_memory && derive_tiling(piece, &derivation, &scratch);
    piece->bound = 0;
    piece->offset_ev = 0;
    piece->relaxed_at_dots = 0;
    piece->is_piece = true;
    is_made = is_made && tighten(piece, INFINITY, &scratch);
    arena_free(&scratch);
    return is_made;
}
