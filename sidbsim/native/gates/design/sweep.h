/* The test of filter.h for all sites of the last dot at once, eight to a vector.
 *
 * It takes the earlier dots, and strikes sites out of search->open_sites: only those that the filter would
 * drop. It serves where each pattern has few good states, and it tries only the counterexamples that are
 * known, so what it leaves goes through the filter in full. */
#ifndef SIDBSIM_GATES_DESIGN_SWEEP_H
#define SIDBSIM_GATES_DESIGN_SWEEP_H

#include "gates/design/canvas.h"
#include "gates/design/placement_search.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define is_worth_sweeping UP_TO_AVX2(is_worth_sweeping)
#define sweep_sites UP_TO_AVX2(sweep_sites)

bool is_worth_sweeping(const Canvas *canvas);

/* Leaves in search->open_sites those from `first_site` on that may complete a design. */
void sweep_sites(PlacementSearch *search, int first_site);

#endif
