/* One leg of the search for a working layout. docs/repair.md gives the method.
 *
 * Each round finds rivals, raises the weight of what is in the way, and anneals the dots' places. A draft is
 * simulated exactly when little is in its way, and now and then besides. The search is a heuristic, but the
 * verdict with which it ends is exact. */
#ifndef SIDBSIM_BUILDING_SEARCH_H
#define SIDBSIM_BUILDING_SEARCH_H

#include "building/layout_problem.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define run_leg UP_TO_AVX2(run_leg)

/* Returns false for lack of memory. */
bool run_leg(const LayoutProblem *problem, Leg *leg);

#endif
