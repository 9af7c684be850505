/* The runs of a heuristic. */
#ifndef SIDBSIM_HEURISTICS_RUNS_H
#define SIDBSIM_HEURISTICS_RUNS_H

#include "support/compiler.h"

/* quicksim.h and simanneal.h: runs first, first + 1, ... up to stop or the end of the time. */
typedef struct {
    uint64_t seed;
    int64_t first, stop;
    double seconds;
} Runs;

#endif
