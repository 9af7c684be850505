/* Implements regrouping.h, which describes the method. */
#include "spanning/regrouping.h"
#include "model/problem.h"
#include "model/states.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/marginals.h"
#include "spanning/round.h"
#include "spanning/tree.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/sorting.h"

enum { FIRST_GROUP_STATES = 16 };

void regrouping_allocate(Regrouping *regrouping, int size, Arena *arena) {
    regrouping->edges = TAKE(arena, KeyedIndex, size);
    regrouping->is_joined = TAKE(arena, bool, size);
    regrouping->next_dots = TAKE(arena, int, size);
    regrouping->leaders = TAKE(arena, int, size);
    regrouping->state_counts = TAKE(arena, int, size);
}

/* Unites the first groups of two dots, unless that gives too many states. */
static void unite_dots(Regrouping *regrouping, int one, int two) {
    int leader = regrouping->leaders[one];
    int follower = regrouping->leaders[two];
    int count = regrouping->state_counts[leader] * regrouping->state_counts[follower];
    if (leader == follower || count > FIRST_GROUP_STATES) return;
    regrouping->state_counts[leader] = count;
    int last = leader;
    while (regrouping->next_dots[last] != NO_DOT) last = regrouping->next_dots[last];
    regrouping->next_dots[last] = follower;
    for (int dot = follower; dot != NO_DOT; dot = regrouping->next_dots[dot])
        regrouping->leaders[dot] = leader;
}

/* Each charge of the dot below its highest adds a slot, and a copy of the states in which it is filled. */
static void add_dot(Group *group, int dot, ChargeRange range) {
    int count = group->count;
    SlotSet filled = 0;
    for (int charge = range.high; charge > range.low; charge--) {
        filled |= only_bit(group->slot_count);
        add_slot(group, dot);
        for (int s = 0; s < count; s++) add_state(group, group->states[s] | filled);
    }
}

void make_first_grouping(Regrouping *regrouping, const ConditionSet *conditions, Grouping *grouping) {
    int size = conditions->problem->size;
    const ChargeRange *ranges = conditions->extremes.ranges;
    *grouping =
        (Grouping){0, 0, 0, grouping->groups, grouping->dots, grouping->states, grouping->empty_charges};
    for (int dot = 0; dot < size; dot++) {
        grouping->empty_charges[dot] = ranges[dot].high;
        regrouping->leaders[dot] = dot;
        regrouping->next_dots[dot] = NO_DOT;
        regrouping->state_counts[dot] = ranges[dot].high - ranges[dot].low + 1;
    }
    for (int dot = 0; dot < size; dot++)
        if (conditions->nearest[conditions->nearest[dot]] == dot)
            unite_dots(regrouping, dot, conditions->nearest[dot]);
    for (int dot = 0; dot < size; dot++) unite_dots(regrouping, dot, conditions->nearest[dot]);
    for (int leader = 0; leader < size; leader++) {
        if (regrouping->leaders[leader] != leader) continue;
        Group *group = open_group(grouping);
        add_state(group, 0);
        for (int dot = leader; dot != NO_DOT; dot = regrouping->next_dots[dot])
            add_dot(group, dot, ranges[dot]);
        close_group(grouping, group);
    }
}

void copy_group(Grouping *next, const Tree *tree, const Group *original, const bool *is_kept) {
    Group *group = open_group(next);
    for (int slot = 0; slot < original->slot_count; slot++) add_slot(group, original->dots[slot]);
    for (int s = 0; s < original->count; s++)
        if (is_affordable(tree, original, s) && (!is_kept || is_kept[s]))
            add_state(group, original->states[s]);
    close_group(next, group);
}

/* Lists the affordable joint states of a group and its parent. Returns false if there are more than `most`.
 */
static bool list_joint_states(const Tree *tree, const Grouping *grouping, int g, int most, Group *joint) {
    const Group *group = &grouping->groups[g];
    const Group *parent = &grouping->groups[tree->edges[g].parent];
    for (int s = 0; s < parent->count; s++) {
        if (!is_affordable(tree, parent, s)) continue;
        double room = tree->most_cost - tree->marginals[parent->first_state + s];
        for (int t = 0; t < group->count; t++) {
            if (extra_cost(tree, grouping, g, t, s) > room) continue;
            if (joint->count == most) return false;
            add_state(joint, parent->states[s] | group->states[t] << parent->slot_count);
        }
    }
    return true;
}

/* Returns whether it joined the group with its parent. `spare` counts the states that may still be added. */
static bool join_with_parent(Grouping *next, const Tree *tree, const Grouping *grouping, int g,
                             int most_states, int *spare) {
    int parent = tree->edges[g].parent;
    const Group *parts[2] = {&grouping->groups[parent], &grouping->groups[g]};
    if (parts[0]->slot_count + parts[1]->slot_count > MOST_SLOTS) return false;
    int apart = tree->affordable_counts[g] + tree->affordable_counts[parent];
    int most = MIN(MAX(apart, MIN(most_states, apart + *spare)), MOST_GROUP_STATES);
    Group *joint = open_group(next);
    if (!list_joint_states(tree, grouping, g, most, joint) || joint->count == 0) return false;
    *spare -= joint->count - apart;
    for (int part = 0; part < 2; part++)
        for (int slot = 0; slot < parts[part]->slot_count; slot++) add_slot(joint, parts[part]->dots[slot]);
    close_group(next, joint);
    return true;
}

int join_groups(Regrouping *regrouping, const Tree *tree, const Round *round, int most_states,
                Grouping *next) {
    const Grouping *grouping = round->grouping;
    int size = round->conditions->problem->size;
    bool *is_joined = regrouping->is_joined;
    int edge_count = 0;
    for (int g = 0; g < grouping->group_count; g++) {
        int parent = tree->edges[g].parent;
        is_joined[g] = false;
        if (parent == NO_GROUP || tree->affordable_counts[g] == 1 || tree->affordable_counts[parent] == 1)
            continue;
        regrouping->edges[edge_count] = (KeyedIndex){-tree->edges[g].strength, g};
        edge_count++;
    }
    sort_by_key(regrouping->edges, edge_count);

    begin_grouping(next, grouping->empty_charges, size);
    int spare = most_states_of(size) - tree->affordable_count;
    int join_count = 0;
    for (int i = 0; i < edge_count; i++) {
        int g = regrouping->edges[i].index;
        int parent = tree->edges[g].parent;
        if (is_joined[g] || is_joined[parent]) continue;
        if (!join_with_parent(next, tree, grouping, g, most_states, &spare)) continue;
        is_joined[g] = true;
        is_joined[parent] = true;
        join_count++;
    }
    for (int g = 0; g < grouping->group_count; g++)
        if (!is_joined[g]) copy_group(next, tree, &grouping->groups[g], NULL);
    return join_count;
}
