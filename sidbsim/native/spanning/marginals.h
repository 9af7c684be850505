/* Finds a tree's least sum of costs by dynamic programming, and its least sum with each state.
 *
 * The latter is the state's marginal: a lower bound on the energy of every valid configuration that contains
 * it. A choice has one state of each group, and a state is affordable if some choice with it is cheap enough.
 */
#ifndef SIDBSIM_SPANNING_MARGINALS_H
#define SIDBSIM_SPANNING_MARGINALS_H

#include "simd/variants.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "spanning/tree.h"
#include "support/compiler.h"

#define solve_tree UP_TO_AVX2(solve_tree)
#define find_cheapest_choice UP_TO_AVX2(find_cheapest_choice)
#define limit_cost UP_TO_AVX2(limit_cost)

/* Returns how much the least cost with state s of the parent rises if the group must take its state t. */
HOT double extra_cost(const Tree *tree, const Grouping *grouping, int g, int t, int s) {
    const Edge *edge = &tree->edges[g];
    double below = tree->subtree_costs[grouping->groups[g].first_state + t];
    return edge->costs[t * grouping->groups[edge->parent].count + s] + below - edge->messages[s];
}

/* Sets `least_cost`, which is infinite if no choice of states can be valid. The first group is the root. */
void solve_tree(Tree *tree, const Round *round, bool has_energies);

/* Returns how much the least cost rises if the group takes this state, given the choice for its parent. */
HOT double extra_cost_in(const Tree *tree, const Grouping *grouping, const int *choice, int g, int state) {
    int parent = tree->edges[g].parent;
    if (parent == NO_GROUP) return tree->subtree_costs[state] - tree->least_cost;
    return extra_cost(tree, grouping, g, state, choice[parent]);
}

/* Gives each group the number of its state in a cheapest choice. There must be one. */
void find_cheapest_choice(const Tree *tree, const Grouping *grouping, int *choice);

/* From now on, only choices up to this cost count. It must be finite. Returns false if some group is then
 * left without an affordable state. */
bool limit_cost(Tree *tree, const Grouping *grouping, double most_cost);

#endif
