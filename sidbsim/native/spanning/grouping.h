/* A grouping is one node of the search: it divides the open dots into groups, and lists each group's states.
 *
 * A group has a slot for each electron that its dots may or may not hold, so a dot with three possible
 * charges has two. A state is the set of the slots that are filled. Every wanted state of the node's part of
 * the search is one state of each group, on top of `empty_charges`. */
#ifndef SIDBSIM_SPANNING_GROUPING_H
#define SIDBSIM_SPANNING_GROUPING_H

#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define grouping_allocate UP_TO_AVX2(grouping_allocate)
#define close_group UP_TO_AVX2(close_group)
#define write_charges UP_TO_AVX2(write_charges)
#define nearest_state UP_TO_AVX2(nearest_state)

typedef uint64_t SlotSet;
enum { MOST_SLOTS = 8 * sizeof(SlotSet), MOST_GROUP_STATES = 128 };

typedef struct {
    int slot_count, count;
    int first_state; /* The states of all groups are numbered in one row, and this is its first. */
    int *dots;       /* Indexed by slot. */
    SlotSet *states;
} Group;

typedef struct {
    int group_count, slot_count, state_count;
    Group *groups;
    int *dots;
    SlotSet *states;
    int8_t *empty_charges; /* For each dot: its charge when none of its slots is filled. */
} Grouping;

/* A grouping of this many dots has at most this many states, including room to try out one more group. */
HOT int most_states_of(int size) { return 4 * size + 4 * MOST_GROUP_STATES; }

void grouping_allocate(Grouping *grouping, int size, Arena *arena);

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
    assert(group->slot_count < MOST_SLOTS);
    group->dots[group->slot_count] = dot;
    group->slot_count++;
}

HOT void add_state(Group *group, SlotSet state) {
    assert(group->count < MOST_GROUP_STATES);
    group->states[group->count] = state;
    group->count++;
}

/* A slot on which all states agree is settled, and leaves the group. A group with one state vanishes. */
void close_group(Grouping *grouping, Group *group);

/* Writes the whole layout's charges. `chosen` has a set of slots for each group. */
void write_charges(const Grouping *grouping, const SlotSet *chosen, int size, int8_t *charges);

/* Returns the group's state that differs in the fewest slots from these charges. */
SlotSet nearest_state(const Grouping *grouping, const Group *group, const int8_t *charges);

#endif
