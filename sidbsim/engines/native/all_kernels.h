/* Included once by each kernels_*.c, which has chosen the instruction set and named the table. */
#include "floats8.h"
#include "lanes.h"
#include "validity.h"

#include "quickexact.h"

#include "positives.h"

#include "rules.h"

#include "dot_rules.h"

#include "dot_search.h"

#include "regions.h"

#include "region_bounds.h"

#include "region_prices.h"

#include "region_conflicts.h"

#include "region_search.h"

#include "region_outlines.h"

#include "improve.h"

#include "quicksim.h"
#include "simanneal.h"

#include "verdict.h"

#include "atlas.h"

#include "canvas.h"

#include "placement_filter.h"

#include "placement_sweep.h"

#include "placements.h"

#include "abreast.h"

#include "pushes.h"

#include "variants.h"

const Kernels KERNELS = {
    KERNELS_NAME, quickexact, search_by_dots, build_rules,    first_tiling,   refine_tiling,  renew_tiling,
    improve,      quicksim,   simanneal,      judge_variants, prepare_canvas, try_placements,
};
