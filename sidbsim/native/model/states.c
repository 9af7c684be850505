/* Implements the list of valid states that states.h declares. */
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

void state_list_add(StateList *list, const int8_t *charges, int size, double energy_ev) {
    assert(isfinite(energy_ev));
    list->count++;
    if (energy_ev > list->ceiling_ev) return;
    buffer_append(&list->charges, charges, (size_t)size);
    buffer_append(&list->energies, &energy_ev, sizeof energy_ev);
}

void state_list_clear(StateList *list) {
    list->charges.used = 0;
    list->energies.used = 0;
    list->count = 0;
}

void state_list_free(StateList *list) {
    buffer_free(&list->charges);
    buffer_free(&list->energies);
}

typedef struct {
    double energy_ev;
    const int8_t *charges;
    int size;
} SortedState;

static int by_energy_and_text(const void *first, const void *second) {
    static const char SYMBOLS[] = "-0+";
    const SortedState *one = first;
    const SortedState *two = second;
    if (one->energy_ev != two->energy_ev) return one->energy_ev < two->energy_ev ? -1 : 1;
    for (int dot = 0; dot < one->size; dot++)
        if (one->charges[dot] != two->charges[dot])
            return SYMBOLS[one->charges[dot] + 1] - SYMBOLS[two->charges[dot] + 1];
    return 0;
}

bool sort_states(StateList *list, int size) {
    size_t count = list->energies.used / sizeof(double);
    if (!state_list_is_whole(list)) return false;
    if (count < 2) return true;
    SortedState *states = malloc(count * sizeof *states + list->charges.used);
    if (!states) return false;
    const int8_t *unsorted = memcpy(states + count, list->charges.bytes, list->charges.used);
    double *energies_ev = (double *)list->energies.bytes;
    for (size_t s = 0; s < count; s++) states[s] = (SortedState){energies_ev[s], unsorted + s * size, size};
    qsort(states, count, sizeof *states, by_energy_and_text);
    for (size_t s = 0; s < count; s++) {
        energies_ev[s] = states[s].energy_ev;
        memcpy(list->charges.bytes + s * size, states[s].charges, (size_t)size);
    }
    free(states);
    return true;
}
