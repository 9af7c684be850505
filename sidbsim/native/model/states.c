/* Implements the list of valid states that states.h declares. */
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

void state_list_add(StateList *list, const int8_t *charges, int size, double energy_ev) {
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
