/* Lists of valid states. */
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

void state_list_add(StateList *found, const int8_t *charges, int size, double energy_ev) {
    found->count++;
    if (energy_ev > found->ceiling_ev) return;
    buffer_append(&found->charges, charges, (size_t)size);
    buffer_append(&found->energies, &energy_ev, sizeof energy_ev);
}
