/* Finds the critical temperature of one pattern. It takes the energies of the valid states, and which are
 * bad, and gives the first step of a scale at which the bad ones hold more than their share of the Boltzmann
 * weight. Every command that reports a critical temperature gets it here. */
#ifndef SIDBSIM_GATES_TEMPERATURE_H
#define SIDBSIM_GATES_TEMPERATURE_H

#include "support/compiler.h"

/* gates/temperature.py has the values. */
typedef struct {
    double bad_share, boltzmann_ev_per_k;
    int steps_per_k, last_step;
} TemperatureScale;

/* This gives the weight of states that are not listed, in units of a ground state's. It must not fall as the
 * temperature rises. */
typedef struct {
    double (*weight_at)(void *context, double temperature_k);
    void *context;
    bool is_bad;
} UnlistedStates;

typedef struct {
    const double *energies_ev;
    const uint8_t *is_bad;
    int count;
    const UnlistedStates *unlisted; /* This is NULL if all valid states are listed. */
} RatedStates;

/* Returns 0 if no ground state is good, and the end of the scale if the share is never passed. */
double critical_temperature_k(const RatedStates *states, TemperatureScale scale);

#endif
