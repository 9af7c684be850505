/* Implements grouping.h, which describes the method. */
#include "spanning/grouping.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

void grouping_allocate(Grouping *grouping, int size, Arena *arena) {
    grouping->groups = TAKE(arena, Group, size);
    grouping->dots = TAKE(arena, int, 2 * size);
    grouping->states = TAKE(arena, SlotSet, most_states_of(size) + MOST_GROUP_STATES);
    grouping->empty_charges = TAKE(arena, int8_t, size);
}

HOT void remove_slot(Group *group, int slot) {
    SlotSet before = only_bit(slot) - 1;
    for (int s = 0; s < group->count; s++)
        group->states[s] = (group->states[s] & before) | (group->states[s] >> 1 & ~before);
    group->slot_count--;
    for (int later = slot; later < group->slot_count; later++) group->dots[later] = group->dots[later + 1];
}

void close_group(Grouping *grouping, Group *group) {
    SlotSet first = group->states[0];
    SlotSet varying = 0;
    for (int s = 1; s < group->count; s++) varying |= group->states[s] ^ first;
    for (int slot = group->slot_count - 1; slot >= 0; slot--) {
        if (has_bit(varying, slot)) continue;
        if (has_bit(first, slot)) grouping->empty_charges[group->dots[slot]]--;
        remove_slot(group, slot);
    }
    if (group->count == 1) return;
    grouping->group_count++;
    grouping->slot_count += group->slot_count;
    grouping->state_count += group->count;
}

void write_charges(const Grouping *grouping, const SlotSet *chosen, int size, int8_t *charges) {
    memcpy(charges, grouping->empty_charges, (size_t)size);
    for (int g = 0; g < grouping->group_count; g++)
        EACH_BIT(slot, chosen[g]) charges[grouping->groups[g].dots[slot]]--;
}

SlotSet nearest_state(const Grouping *grouping, const Group *group, const int8_t *charges) {
    SlotSet wanted = 0;
    for (int slot = 0; slot < group->slot_count; slot++) {
        int dot = group->dots[slot];
        int earlier_slots = slot > 0 && group->dots[slot - 1] == dot;
        if (grouping->empty_charges[dot] - charges[dot] > earlier_slots) wanted |= only_bit(slot);
    }
    SlotSet nearest = 0;
    int fewest = MOST_SLOTS + 1;
    for (int s = 0; s < group->count && fewest > 0; s++) {
        int differing = count_bits(group->states[s] ^ wanted);
        if (differing < fewest) {
            fewest = differing;
            nearest = group->states[s];
        }
    }
    return nearest;
}
