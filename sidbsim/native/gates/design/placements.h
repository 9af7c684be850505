/* Goes through a range of a canvas's placements in the order of their ranks, and gives those that work.
 *
 * Only verdict.h can accept a placement. It judges all that the sweep and the filter leave, and in base 3
 * also all in which a positive charge is possible. The job ends early at a placement that is undecided. */
#ifndef SIDBSIM_GATES_DESIGN_PLACEMENTS_H
#define SIDBSIM_GATES_DESIGN_PLACEMENTS_H

#include "gates/design/canvas.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define try_placements UP_TO_AVX2(try_placements)

/* Returns false if memory runs out. */
bool try_placements(const Canvas *canvas, PlacementJob *job);

#endif
