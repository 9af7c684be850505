/* One chain of the large neighbourhood search: all that it keeps from one call to the next. */
#ifndef SIDBSIM_HEURISTICS_LNS_CHAIN_H
#define SIDBSIM_HEURISTICS_LNS_CHAIN_H

#include "model/states.h"
#include "support/compiler.h"

enum { NEAR_DOTS = 12, NEIGHBOURHOOD_KINDS = 3 };

/* engines/branch/lns.py holds this as an array of doubles, which is all zeros for a new chain. */
typedef struct {
    double moves_made, moves_planned; /* Both count within the present cooling cycle. */
    double hottest_ev;
    double cycles_begun;
    double neighbourhood_dots[NEIGHBOURHOOD_KINDS];
} LnsSchedule;

typedef struct {
    State current; /* Its potentials are computed if the first of them is NaN. */
    State best;
    const int32_t *near; /* This is what list_near_dots gives for NEAR_DOTS. */
    LnsSchedule *schedule;
    uint64_t seed;
    double seconds;
} LnsChain;

#endif
