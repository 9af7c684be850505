/* Anneals the body of one junction: its dots' sites, their number, and the number of its electrons. Each edit
 * has a price. The innermost pairs of the wires may move too. */
#ifndef SIDBSIM_BUILDING_JUNCTION_DESIGN_H
#define SIDBSIM_BUILDING_JUNCTION_DESIGN_H

#include "building/junction/job.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define design_junction UP_TO_AVX2(design_junction)

/* Returns false if memory runs out. */
bool design_junction(JunctionJob *job);

#endif
