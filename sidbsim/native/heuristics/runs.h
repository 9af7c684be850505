/* A range of a heuristic's runs. A run's random numbers depend only on the seed and its number, so it gives
 * the same state whichever thread makes it. */
#ifndef SIDBSIM_HEURISTICS_RUNS_H
#define SIDBSIM_HEURISTICS_RUNS_H

#include "support/compiler.h"

/* The heuristic goes on until `stop` or the end of the time, and sets `next` to the first run not made. */
typedef struct {
    uint64_t seed;
    int64_t next, stop;
    double seconds;
} Runs;

#endif
