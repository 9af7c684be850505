/* QuickSim, a heuristic for two charge states. It takes a problem with stored couplings and a range of runs,
 * and gives the valid states that those runs reach. It proves nothing.
 *
 * A run charges the always-negative dots and one free dot. Then it adds electrons one at a time, each far
 * from the others, and tests the state after every addition. */
#ifndef SIDBSIM_HEURISTICS_QUICKSIM_H
#define SIDBSIM_HEURISTICS_QUICKSIM_H

#include "heuristics/runs.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define quicksim UP_TO_AVX2(quicksim)

/* The runs take turns in which free dot they start from. Returns false if memory runs out. */
bool quicksim(const Problem *problem, double alpha, Runs *runs, StateList *found);

#endif
