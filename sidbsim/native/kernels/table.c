/* Fills the table of one instruction set with the widest variant of each loop that the set can run. */
#include "kernels/table.h"
#include "branch/dot_search.h"
#include "branch/regions/first_tiling.h"
#include "branch/regions/pieces.h"
#include "branch/regions/refinement.h"
#include "branch/regions/renewal.h"
#include "branch/rules.h"
#include "building/junction/design.h"
#include "building/search.h"
#include "dynamics/series.h"
#include "enumeration/quickexact.h"
#include "gates/design/canvas_tables.h"
#include "gates/design/placements.h"
#include "gates/pattern_states.h"
#include "gates/variants.h"
#include "heuristics/lns.h"
#include "heuristics/quicksim.h"
#include "heuristics/simanneal.h"
#include "patterns/proof.h"
#include "spanning/search.h"
#include "simd/variants.h"

#if defined(USE_AVX512)
#define INSTRUCTION_SET "avx512"
#elif defined(USE_AVX2)
#define INSTRUCTION_SET "avx2"
#else
#define INSTRUCTION_SET "portable"
#endif

/* The functions are macros here, so they cannot also name the fields. The order is that of table.h. */
const Kernels UP_TO_AVX512(kernels) = {
    INSTRUCTION_SET,     quickexact,          search_by_dots, list_by_spanning, build_rules, first_tiling,
    refine_tiling,       renew_tiling,        cut_piece,      advance_lns,      quicksim,    simanneal,
    judge_variants,      find_pattern_states, prepare_canvas, try_placements,   run_leg,     design_junction,
    prepare_joint_table, prove_patterns,      advance_series,
};
