/* Charges as the engines pass them around: one dot's range, one state, and a list of valid states. */
#ifndef SIDBSIM_MODEL_STATES_H
#define SIDBSIM_MODEL_STATES_H

#include "support/compiler.h"
#include "support/memory.h"

/* A dot may still have any charge from `low` to `high`. */
typedef struct {
    int8_t low, high;
} ChargeRange;

HOT bool is_open(ChargeRange range) { return range.low < range.high; }
HOT bool allows_three_charges(ChargeRange range) { return range.high - range.low == 2; }

/* A state holds a charge and a local potential for each dot. It need not be valid. */
typedef struct {
    int8_t *charges;
    double *potentials;
} State;

HOT State take_state(Arena *arena, int size) { return (State){TAKE(arena, int8_t, size), TAKE(arena, double, size)}; }

/* The list counts every valid state that it is given, but keeps only those up to its ceiling. */
typedef struct {
    Buffer charges, energies;
    int64_t count;
    double ceiling_ev;
} StateList;

void state_list_add(StateList *list, const int8_t *charges, int size, double energy_ev);
/* Empties the list, but keeps its memory and its ceiling. */
void state_list_clear(StateList *list);
void state_list_free(StateList *list);

/* Sorts the states by energy, and equal energies by their strings of -, 0 and +. Returns false if memory runs
 * out. */
bool sort_states(StateList *list, int size);

HOT bool state_list_is_whole(const StateList *list) {
    return !list->charges.out_of_memory && !list->energies.out_of_memory;
}

#endif
