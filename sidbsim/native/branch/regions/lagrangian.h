/* Tightens a tiling by Lagrangian relaxation, where a region's cheap state would break a rule with its
 * cheapest partners. It takes a ceiling, strikes out states, and gives a higher bound. No valid state is
 * lost.
 *
 * A valid configuration with that state has partners whose losses fit the slack that the state leaves. So for
 * any multiplier >= 0, adding multiplier * (the partners' losses - that slack) never raises its cost. The sum
 * has the form of pair costs. Without this, a state that is only just invalid hides some 0.3 eV from the
 * bound, and a large layout has many such places at once. Relaxed costs can fall short of the energy, so the
 * work is done on a copy of them. */
#ifndef SIDBSIM_BRANCH_REGIONS_LAGRANGIAN_H
#define SIDBSIM_BRANCH_REGIONS_LAGRANGIAN_H

#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define tighten_by_multipliers UP_TO_AVX512(tighten_by_multipliers)

/* Returns false if memory runs out. */
bool tighten_by_multipliers(Tiling *tiling, double ceiling_ev, Arena *arena);

#endif
