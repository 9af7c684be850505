/* QuickExact's enumeration. It takes one Block, and gives every valid state in it.
 *
 * The stepped dots go through their configurations in Gray-code order, and each step changes the cached
 * potentials by one row. For each step, a table holds what every configuration of the tabled dots adds.
 * The dependent dot is not enumerated: it takes whichever charges its potential allows.
 *
 * Potentials are 16-bit lanes, scaled for each dot. They are integers, so the steps do not drift, and each
 * is off by at most half a unit for each free dot. All limits are wider by more than that, so this filter
 * passes every valid state. model/validity.h then decides. */
#ifndef SIDBSIM_ENUMERATION_QUICKEXACT_H
#define SIDBSIM_ENUMERATION_QUICKEXACT_H

#include "enumeration/block.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/outcome.h"

#define quickexact UP_TO_AVX2(quickexact)

/* Gives up with TOO_MANY, so that the caller splits the block, rather than run long or hold much memory. */
Outcome quickexact(const Problem *problem, const Block *block, StateList *found);

#endif
