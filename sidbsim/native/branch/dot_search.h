/* Branch and bound over single dots, the quickest way through a layout the size of a gate. It takes a problem
 * with stored couplings, and gives all its valid states, or says that it ran out of nodes.
 *
 * A node keeps each dot's range of charges, and each rule's slack. A charge whose losses exceed some slack is
 * struck out, which is itself a decision with losses; this constraint propagation repeats until nothing
 * changes. Then the node splits in two by one decision. Only charges that break a rule are ever struck out,
 * and the two children cover their parent, so no valid state is lost. */
#ifndef SIDBSIM_BRANCH_DOT_SEARCH_H
#define SIDBSIM_BRANCH_DOT_SEARCH_H

#include "branch/rule_set.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define search_by_dots UP_TO_AVX512(search_by_dots)

/* Returns false if the search takes more than `most_nodes`, or more memory than there is. */
bool search_by_dots(const Problem *problem, HopChoice hops, int most_nodes, StateList *found);

#endif
