/* A grouping is one node of the search: it divides the open dots into groups, and lists each group's states.
 *
 * A group has a slot for each electron that its dots may or may not hold, so a dot with three possible
 * charges has two. A state is the set of the slots that are filled. Every wanted state of the node's part of
 * the search is one state of each group, on top of `empty_charges`. */
#ifndef SIDBSIM_SPANNING_GROUPING_H
#define SIDBSIM_SPANNING_GROUPING_H

#include "model/states.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

typedef uint64_t SlotSet;
enum { MOST_SLOTS = 8 * sizeof(SlotSet), MOST_GROUP_STATES = 128 };

typedef struct {
    int slot_count, count;
    int first_state; /* The states of all groups are numbered in one row, and this is its first. */
    int *dots;       /* By slot. */
    SlotSet *states;
} Group;

typedef struct {
    int group_count, slot_count, state_count;
    Group *groups;
    int *dots;
    SlotSet *states;
    int8_t *empty_charges; /* By dot: its charge when none of its slots is filled. */
} Grouping;

/* A grouping of so many dots has no more states, and room to try out one more group. */
HOT int most_states_of(int size) { return 4 * size + 4 * MOST_GROUP_STATES; }

static void grouping_allocate(Grouping *grouping, int size, Arena *arena) {
    grouping->groups = TAKE(arena, Group, size);
    grouping->dots = TAKE(arena, int, 2 * size);
    grouping->states = TAKE(arena, SlotSet, most_states_of(size) + MOST_GROUP_STATES);
    grouping->empty_charges = TAKE(arena, int8_t, size);
}

HOT void begin_grouping(Grouping *grouping, const int8_t *empty_charges, int size) {
    grouping->group_count = 0;
    grouping->slot_count = 0;
    grouping->state_count = 0;
    memcpy(grouping->empty_charges, empty_charges, (size_t)size);
}

/* Returns a group without slots or states. Fill in at least one state, and then call close_group. */
HOT Group *open_group(Grouping *grouping) {
    Group *group = &grouping->groups[grouping->group_count];
    *group = (Group){.first_state = grouping->state_count,
                     .dots = grouping->dots + grouping->slot_count,
                     .states = grouping->states + grouping->state_count};
    return group;
}

HOT void add_slot(Group *group, int dot) {
    group->dots[group->slot_count] = dot;
    group->slot_count++;
}

HOT void add_state(Group *group, SlotSet state) {
    group->states[group->count] = state;
    group->count++;
}

HOT void remove_slot(Group *group, int slot) {
    SlotSet before = only_bit(slot) - 1;
    for (int s = 0; s < group->count; s++)
        group->states[s] = (group->states[s] & before) | (group->states[s] >> 1 & ~before);
    group->slot_count--;
    for (int later = slot; later < group->slot_count; later++) group->dots[later] = group->dots[later + 1];
}

/* A slot on which all states agree is settled, and leaves the group. A group with one state vanishes. */
static void close_group(Grouping *grouping, Group *group) {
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

/* Writes the whole layout's charges. `chosen` has a set of slots for each group. */
static void write_charges(const Grouping *grouping, const SlotSet *chosen, int size, int8_t *charges) {
    memcpy(charges, grouping->empty_charges, (size_t)size);
    for (int g = 0; g < grouping->group_count; g++)
        EACH_BIT(slot, chosen[g]) charges[grouping->groups[g].dots[slot]]--;
}

/* Returns the group's state that differs in the fewest slots from these charges. */
static SlotSet nearest_state(const Grouping *grouping, const Group *group, const int8_t *charges) {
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

#endif
