/* What the large neighbourhood search keeps between calls. */
#ifndef SIDBSIM_HEURISTICS_LNS_CHAIN_H
#define SIDBSIM_HEURISTICS_LNS_CHAIN_H

#include "model/states.h"
#include "support/compiler.h"

enum { NEAR_DOTS = 12, LNS_SCHEDULE_LENGTH = 8 };
typedef struct {
    State current, best;
    const int32_t *near; /* NEAR_DOTS for each dot, the nearest first; the dot itself fills up */
    double *memory;      /* the schedule, between calls; all 0 at first */
    uint64_t seed;
    double seconds;
} LnsChain;

#endif
