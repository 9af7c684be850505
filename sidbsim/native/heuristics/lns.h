/* Large neighbourhood search (LNS). It takes a chain and advances it for a time, and gives the chain's best
 * state if that has improved. It proves nothing, but finds low valid states long before a proof can.
 *
 * A chain goes from stable state to stable state. Each move lists the states of a neighbourhood of dots
 * exactly, with the rest held fixed, and draws one as a heat bath would. Where that upsets dots outside, a
 * descent follows. The temperature falls to 0 in each cycle. Then comes a partition crossover: each connected
 * component in which the chain differs from its best state is tried on that state. */
#ifndef SIDBSIM_HEURISTICS_LNS_H
#define SIDBSIM_HEURISTICS_LNS_H

#include "heuristics/lns_chain.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define advance_lns UP_TO_AVX2(advance_lns)

/* Given no time, it only descends, and crosses over if that is due. Returns false if memory runs out. */
bool advance_lns(const Problem *problem, LnsChain *chain, StateList *found);

#endif
