/* Gives a tree's states and edges costs, whose sum is never more than the energy above the reference state.
 *
 * That energy is a cost for each group's state, plus a cost for each pair of states. The tree keeps the pair
 * costs of neighbours. Every other one is replaced by shares that the two states bear alone, and whose sum is
 * never greater. */
#ifndef SIDBSIM_SPANNING_COSTS_H
#define SIDBSIM_SPANNING_COSTS_H

#include "simd/variants.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "spanning/tree.h"
#include "support/compiler.h"

#define clear_costs UP_TO_AVX2(clear_costs)
#define fill_costs UP_TO_AVX2(fill_costs)

/* Without energies, every choice of states costs nothing unless it is invalid, and the group with the most
 * states counts as the loosest. */
void clear_costs(Tree *tree, const Grouping *grouping);

void fill_costs(Tree *tree, const Round *round);

#endif
