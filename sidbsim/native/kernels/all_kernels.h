/* Included once by each kernels_*.c, which has chosen the instruction set and named the table. */
#include "simd/floats8.h"
#include "simd/lanes.h"
#include "model/validity.h"

#include "enumeration/quickexact.h"

#include "branch/positives.h"

#include "branch/rules.h"

#include "branch/dot_rules.h"

#include "branch/dot_search.h"

#include "branch/regions.h"

#include "branch/region_bounds.h"

#include "branch/region_prices.h"

#include "branch/region_conflicts.h"

#include "branch/region_search.h"

#include "branch/region_outlines.h"

#include "heuristics/improve.h"

#include "heuristics/quicksim.h"
#include "heuristics/simanneal.h"

#include "gates/verdict.h"

#include "gates/atlas.h"

#include "gates/canvas.h"

#include "gates/placement_filter.h"

#include "gates/placement_sweep.h"

#include "gates/placements.h"

#include "gates/abreast.h"

#include "gates/pushes.h"

#include "gates/variants.h"

const Kernels KERNELS = {
    KERNELS_NAME, quickexact, search_by_dots, build_rules,    first_tiling,   refine_tiling,  renew_tiling,
    improve,      quicksim,   simanneal,      judge_variants, prepare_canvas, try_placements,
};
