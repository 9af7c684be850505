/* Divides a grouping in two when joining no longer helps. One group's affordable states are split into two
 * sets that cover them all, so the choice decides only the speed. */
#ifndef SIDBSIM_SPANNING_DIVISION_H
#define SIDBSIM_SPANNING_DIVISION_H

#include "model/descent.h"
#include "simd/variants.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "spanning/tree.h"
#include "support/compiler.h"

#define divide_grouping UP_TO_AVX2(divide_grouping)

/* `choice` is the cheapest, and `move` makes it invalid, if it is a move at all. */
void divide_grouping(const Tree *tree, const Round *round, const int *choice, Move move, Grouping *first,
                     Grouping *later);

#endif
