/* Rules out positive dots where the potentials alone would allow them, as in a regular array. It takes the
 * ranges of charges, and marks the dots that may still be positive. An unmarked dot is not positive in any
 * valid state.
 *
 * Call a positive dot i deepest if its potential is no higher than that of any positive neighbour. For a
 * neighbour j, let D be V[j] - V[i] less the two dots' effect on each other. Then D >= 0 if j is positive or
 * neutral (the hop from j), and D >= 0.59 - 2 v if j is negative (their two levels). In a weighted sum of
 * these and of i's own level, far dots nearly cancel. If no charges at all can meet that sum, the weights are
 * a Farkas certificate that i is never deepest.
 *
 * From any positive dot, a path downhill through positive neighbours ends at a deepest one. So a dot from
 * which no path reaches a possible end is never positive. */
#ifndef SIDBSIM_BRANCH_POSITIVES_H
#define SIDBSIM_BRANCH_POSITIVES_H

#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define find_possible_positives UP_TO_AVX512(find_possible_positives)

/* If memory runs out, it rules nothing out. */
void find_possible_positives(const Problem *problem, const ChargeRange *ranges, bool *possible);

#endif
