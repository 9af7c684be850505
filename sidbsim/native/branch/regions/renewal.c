/* Implements renewal.h, which describes the method. */
#include "branch/regions/renewal.h"
#include "branch/regions/builder.h"
#include "branch/regions/outline.h"
#include "branch/regions/tiling.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

Outcome renew_tiling(Tiling *tiling, const Tiling *parent, TilingLimits limits) {
    const Problem *problem = &parent->set->problem;
    Arena arena = {0};
    int32_t *left = TAKE(&arena, int32_t, parent->rule_count);
    State reference = take_state(&arena, problem->size);
    Outline outline = {.set = parent->set, .reference = reference.charges};
    outline.ranges = TAKE(&arena, ChargeRange, problem->size);
    Outcome outcome = NO_MEMORY;
    if (!arena.out_of_memory) {
        for (int dot = 0; dot < problem->size; dot++)
            outline_settled_dot(&outline, dot, parent->settled[dot]);
        outline_tiling(&outline, parent, left);
        potentials_from(problem, parent->reference, reference);
        outcome = build_tiling(tiling, &outline, limits, reference.potentials);
        tiling->is_renewed = true;
    }
    outline_free(&outline);
    arena_free(&arena);
    return outcome;
}
