/* Brings in every inner loop, so that a file which includes this compiles them all for its instruction set.
 * KERNEL_TABLE then gives the table through which the binding calls them. */
#ifndef SIDBSIM_KERNELS_ENTRY_POINTS_H
#define SIDBSIM_KERNELS_ENTRY_POINTS_H

#include "branch/dot_search.h"
#include "branch/regions/first_tiling.h"
#include "branch/regions/refinement.h"
#include "branch/regions/renewal.h"
#include "branch/rules.h"
#include "building/junction/design.h"
#include "building/search.h"
#include "enumeration/quickexact.h"
#include "gates/design/canvas_tables.h"
#include "gates/design/placements.h"
#include "gates/pattern_states.h"
#include "gates/variants.h"
#include "heuristics/lns.h"
#include "heuristics/quicksim.h"
#include "heuristics/simanneal.h"
#include "spanning/search.h"

#define KERNEL_TABLE(instruction_set)                                                                        \
    {                                                                                                        \
        .name = instruction_set,                                                                             \
        .quickexact = quickexact,                                                                            \
        .search_by_dots = search_by_dots,                                                                    \
        .list_by_spanning = list_by_spanning,                                                                \
        .build_rules = build_rules,                                                                          \
        .first_tiling = first_tiling,                                                                        \
        .refine_tiling = refine_tiling,                                                                      \
        .renew_tiling = renew_tiling,                                                                        \
        .advance_lns = advance_lns,                                                                          \
        .quicksim = quicksim,                                                                                \
        .simanneal = simanneal,                                                                              \
        .judge_variants = judge_variants,                                                                    \
        .find_pattern_states = find_pattern_states,                                                          \
        .prepare_canvas = prepare_canvas,                                                                    \
        .try_placements = try_placements,                                                                    \
        .run_leg = run_leg,                                                                                  \
        .design_junction = design_junction,                                                                  \
    }

#endif
