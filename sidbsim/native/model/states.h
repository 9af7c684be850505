/* Charges, and lists of valid states. */
#ifndef SIDBSIM_MODEL_STATES_H
#define SIDBSIM_MODEL_STATES_H

#include "support/compiler.h"
#include "support/memory.h"

typedef struct {
    int8_t low, high;
} ChargeRange;
/* Charges, valid or not, with their potentials. */
typedef struct {
    int8_t *charges;
    double *potentials;
} State;

/* Valid states. Those above the ceiling are counted, but not kept. */
typedef struct {
    Buffer charges, energies;
    int64_t count;
    double ceiling_ev;
} StateList;

void state_list_add(StateList *found, const int8_t *charges, int size, double energy_ev);

#endif
