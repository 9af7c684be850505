/* Tells a spanning search which states are wanted. */
#ifndef SIDBSIM_SPANNING_WINDOW_H
#define SIDBSIM_SPANNING_WINDOW_H

#include "model/problem.h"

typedef struct {
    double width_ev; /* Every valid state up to this far above the lowest is listed. */
    /* Unless this kT is 0, each round widens the window by kT times the logarithm of its number of states.
     * Those that it leaves out then weigh at most exp(-width_ev / kT) together, at that temperature or
     * below. */
    double thermal_ev;
} Window;

#define ALL_STATES ((Window){INFINITY, 0})
#define GROUND_STATES ((Window){TOLERANCE_EV, 0})

#endif
