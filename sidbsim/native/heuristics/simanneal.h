/* SimAnneal, a heuristic. It takes a problem with stored couplings and a range of runs, and gives the state
 * in which each run ends, if that is valid. It proves nothing.
 *
 * A run starts neutral. In each cycle every dot may change its charge by one, and then electrons hop, while
 * the temperature falls and a rising barrier freezes the number of electrons. It ends with a descent. Each
 * move of that lowers the free energy, so the descent ends, and in base 3 it ends in a valid state. */
#ifndef SIDBSIM_HEURISTICS_SIMANNEAL_H
#define SIDBSIM_HEURISTICS_SIMANNEAL_H

#include "heuristics/runs.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define simanneal UP_TO_AVX2(simanneal)

/* Returns false if memory runs out. */
bool simanneal(const Problem *problem, const int32_t *neighbours, int neighbour_count, int cycles, Runs *runs,
               StateList *found);

#endif
