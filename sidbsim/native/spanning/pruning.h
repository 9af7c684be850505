/* Strikes out a round's states, and pairs of states, that break a condition whatever states the other groups
 * take. So no valid configuration is lost. */
#ifndef SIDBSIM_SPANNING_PRUNING_H
#define SIDBSIM_SPANNING_PRUNING_H

#include "simd/variants.h"
#include "spanning/round.h"
#include "support/compiler.h"

#define strike_invalid_states UP_TO_AVX2(strike_invalid_states)
#define strike_invalid_pairs UP_TO_AVX2(strike_invalid_pairs)

/* Returns false if some group is left without a state. */
bool strike_invalid_states(Round *round);

/* `costs` has a row for each state of the first group, with an entry for each state of the second. A pair
 * that breaks a condition of either gets an infinite cost. */
void strike_invalid_pairs(const Round *round, int first, int second, double *costs);

#endif
