/* Finds rivals for the pool, in three ways.
 *
 * A chain begins with one hop, and goes on with the cheapest hop beside those that it has made, uphill too,
 * as in Kernighan and Lin's method. So it runs along wires and through gates. A loss removes one electron,
 * and lets the others hop. By the free energy, a chain may also begin with a gain or a loss. And each state
 * that the exact search has found is split into its connected parts. */
#ifndef SIDBSIM_BUILDING_RIVAL_SEARCH_H
#define SIDBSIM_BUILDING_RIVAL_SEARCH_H

#include "building/layout_problem.h"
#include "building/rivals.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define rival_search_allocate UP_TO_AVX2(rival_search_allocate)
#define find_likely_rivals UP_TO_AVX2(find_likely_rivals)
#define learn_from_state UP_TO_AVX2(learn_from_state)
#define add_counterexamples UP_TO_AVX2(add_counterexamples)

typedef struct {
    RivalPool *pool;
    int pattern;
    int hop_count;
    int *from, *to;
    float *hop_couplings;
    float *potentials;
    /* For each dot: each is 0 or BARRED_EV. A chain's next hop has one dot in reach. With bytes for these
     * flags, a leg takes a quarter longer. */
    float *reach_ev, *lock_ev;
    int *queue;
} RivalSearch;

void rival_search_allocate(RivalSearch *search, RivalPool *pool, Arena *arena);

/* Each chain is begun with that chance. */
void find_likely_rivals(RivalSearch *search, int pattern, double chance, uint64_t *random);

/* If each part of a bad state is harmless, the whole state becomes one rival. */
void learn_from_state(RivalSearch *search, int pattern, const Rival *whole, bool is_bad);

void add_counterexamples(RivalSearch *search);

#endif
