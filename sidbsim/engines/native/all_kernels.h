/* Included once by each kernels_*.c, which has chosen the instruction set and named the table. */
#include "lanes.h"
#include "validity.h"

#include "quickexact.h"

#include "rules.h"

#include "dot_rules.h"

#include "dot_search.h"

#include "regions.h"

#include "region_bounds.h"

#include "region_search.h"

#include "quicksim.h"
#include "simanneal.h"

const Kernels KERNELS = {
    KERNELS_NAME, quickexact, search_by_dots, build_rules, tile_by_dots, refine_tiling, quicksim, simanneal,
};
