/* One leg of the search for a working layout. docs/repair.md gives the method.
 *
 * Each round finds rivals, raises the weights of the obstacles, and anneals the dots' places. A draft is
 * simulated exactly when it has few obstacles, and also at intervals. The search is a heuristic, but the
 * verdict with which it ends is exact. */
#ifndef SIDBSIM_BUILDING_SEARCH_H
#define SIDBSIM_BUILDING_SEARCH_H

#include "building/layout_problem.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define run_leg UP_TO_AVX2(run_leg)

/* Returns false if memory runs out. */
bool run_leg(const LayoutProblem *problem, Leg *leg);

#endif
