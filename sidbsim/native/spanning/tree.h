/* Bounds a grouping's energy by dynamic programming on a spanning tree of its groups.
 *
 * The energy is the reference's, plus a cost for each group's state, plus a cost for each pair of states. The
 * tree keeps the pair costs of the most strongly coupled groups, which along a wire are neighbours. Every
 * other pair cost is replaced by shares that the two states bear alone, and whose sum is never greater. So
 * the tree's least sum with a state is a lower bound on the energy of every valid configuration that contains
 * it. */
#ifndef SIDBSIM_SPANNING_TREE_H
#define SIDBSIM_SPANNING_TREE_H

#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/pruning.h"
#include "spanning/round.h"
#include "spanning/shifts.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { NO_GROUP = -1 };

/* An edge leads from a group to its parent. Its rows go by the parent's states. */
typedef struct {
    int parent;
    int32_t strength;
    double *costs;    /* It has a row for each of the group's own states. */
    double *messages; /* This is the least cost of the group's subtree, with the edge. */
} Edge;

/* All costs are whole numbers of the conditions' units, so their sums are exact. */
typedef struct {
    int *order; /* A parent comes before its children. */
    Edge *edges;
    double *edge_numbers;
    double least_cost, most_cost;
    int *affordable_counts; /* By group. */
    int affordable_count;

    /* These go by state. */
    double *far_shares;
    double *subtree_costs;  /* This is its own cost, and the least that the groups below it can add. */
    double *marginals;      /* This is the least cost of the whole tree with that state. */
    int32_t *changes_count; /* This tells whether it has more or fewer electrons than the reference. */
    int32_t *columns, *pair_costs, *least_pair_costs[2];
} Tree;

static void tree_allocate(Tree *tree, int size, Arena *arena) {
    size_t states = (size_t)padded_to_drop_lanes(most_states_of(size));
    tree->order = TAKE(arena, int, size);
    tree->edges = TAKE(arena, Edge, size);
    tree->edge_numbers = TAKE(arena, double, (states + size) * MOST_GROUP_STATES);
    tree->affordable_counts = TAKE(arena, int, size);
    tree->far_shares = ZEROS(arena, double, states);
    tree->subtree_costs = TAKE(arena, double, states);
    tree->marginals = TAKE(arena, double, states);
    tree->changes_count = ZEROS(arena, int32_t, states);
    tree->columns = ZEROS(arena, int32_t, MOST_SLOTS * states);
    tree->pair_costs = TAKE(arena, int32_t, states);
    for (int kind = 0; kind < 2; kind++) tree->least_pair_costs[kind] = TAKE(arena, int32_t, states);
}

HOT bool is_affordable(const Tree *tree, const Group *group, int state) {
    return tree->marginals[group->first_state + state] <= tree->most_cost;
}

/* Tells how far one group can shift the potentials of another's dots. */
HOT int32_t coupling_strength(const Round *round, int from, const Group *to) {
    const int32_t *least = least_drops_by(round, from);
    const int32_t *most = most_drops_by(round, from);
    int32_t widest = 0;
    for (int slot = 0; slot < to->slot_count; slot++)
        widest = MAX(widest, most[to->dots[slot]] - least[to->dots[slot]]);
    return widest;
}

/* This is Prim's algorithm. Which tree it finds decides only the speed. */
static void span_groups(Tree *tree, const Round *round) {
    const Group *groups = round->grouping->groups;
    int count = round->grouping->group_count;
    for (int g = 0; g < count; g++) {
        tree->order[g] = g;
        tree->edges[g] = (Edge){.parent = NO_GROUP, .strength = -1};
    }
    double *numbers = tree->edge_numbers;
    for (int done = 1; done < count; done++) {
        int latest = tree->order[done - 1];
        int best = done;
        for (int i = done; i < count; i++) {
            Edge *edge = &tree->edges[tree->order[i]];
            int32_t strength = coupling_strength(round, latest, &groups[tree->order[i]]);
            if (strength > edge->strength) *edge = (Edge){.parent = latest, .strength = strength};
            if (edge->strength > tree->edges[tree->order[best]].strength) best = i;
        }
        int g = tree->order[best];
        tree->order[best] = tree->order[done];
        tree->order[done] = g;
        Edge *edge = &tree->edges[g];
        edge->messages = numbers;
        edge->costs = numbers + groups[edge->parent].count;
        numbers += (groups[g].count + 1) * groups[edge->parent].count;
    }
}

/* Each changed slot pays for the rounding of its drops. */
static void fill_own_costs(Tree *tree, const Round *round, int g) {
    const Group *group = &round->grouping->groups[g];
    SlotSet reference = round->reference_slots[g];
    double error = 0.5 * round->grouping->slot_count + 1;
    for (int s = 0; s < group->count; s++) {
        const int32_t *drops = drops_by_state(round, group, s);
        double cost = 0;
        EACH_BIT(slot, group->states[s] ^ reference) {
            int dot = group->dots[slot];
            double gain =
                round->reference.potentials[dot] * round->conditions->units_per_v - 0.5 * drops[dot];
            cost += (has_bit(reference, (int)slot) ? gain : -gain) - error;
        }
        tree->subtree_costs[group->first_state + s] = (double)(int64_t)cost - 1;
        tree->far_shares[group->first_state + s] = 0;
        tree->changes_count[group->first_state + s] = count_bits(group->states[s]) != count_bits(reference);
    }
}

/* Gives each slot of the group a column: the drop on its dot by every state of the grouping. */
static void gather_columns(Tree *tree, const Round *round, const Group *group, int width) {
    int count = round->grouping->state_count;
    for (int slot = 0; slot < group->slot_count; slot++) {
        int32_t *column = tree->columns + slot * width;
        gather_drops(round, 0, count, group->dots[slot], column);
        for (int s = count; s < width; s++) column[s] = 0;
    }
}

HOT void clear_group(int32_t *restrict one, int32_t *restrict two, const Group *group) {
    for (int s = group->first_state; s < group->first_state + group->count; s++) {
        one[s] = 0;
        two[s] = 0;
    }
}

/* Works out the pair costs of one group's states with all others. Those with its parent go to its edge. Of
 * each far one, the two states bear half. But a state that changes the count of electrons costs so much, and
 * reaches so far, that it bears all of a cost with a state that does not. */
static void share_pair_costs(Tree *tree, const Round *round, int g) {
    const Grouping *grouping = round->grouping;
    const Group *group = &grouping->groups[g];
    const Edge *edge = &tree->edges[g];
    int width = padded_to_drop_lanes(grouping->state_count);
    int32_t *costs = tree->pair_costs;
    gather_columns(tree, round, group, width);
    memset(costs, 0, sizeof *costs * (size_t)width);
    for (int kind = 0; kind < 2; kind++)
        memset(tree->least_pair_costs[kind], 0, sizeof *costs * (size_t)width);

    SlotSet previous = round->reference_slots[g];
    for (int t = 0; t < group->count; t++) {
        SlotSet state = group->states[t];
        EACH_BIT(slot, state ^ previous)
            add_signed(costs, costs, tree->columns + slot * width, has_bit(state, (int)slot), width);
        previous = state;
        int32_t *restrict least = tree->least_pair_costs[tree->changes_count[group->first_state + t]];
        for (int s = 0; s < width; s++) least[s] = MIN(least[s], costs[s]);
        if (edge->parent == NO_GROUP) continue;
        const Group *parent = &grouping->groups[edge->parent];
        for (int s = 0; s < parent->count; s++)
            edge->costs[t * parent->count + s] = costs[parent->first_state + s];
    }

    int32_t *restrict with_same_count = tree->least_pair_costs[0];
    int32_t *restrict with_other_count = tree->least_pair_costs[1];
    for (int other = 0; other < grouping->group_count; other++)
        if (other == g || other == edge->parent || tree->edges[other].parent == g)
            clear_group(with_same_count, with_other_count, &grouping->groups[other]);
    const int32_t *restrict changes_count = tree->changes_count;
    double *restrict far_shares = tree->far_shares;
    for (int s = 0; s < width; s++) {
        int32_t if_changed = MIN(with_same_count[s], (with_other_count[s] - 1) / 2);
        int32_t if_unchanged = (with_same_count[s] - 1) / 2;
        far_shares[s] += changes_count[s] ? if_changed : if_unchanged;
    }
}

static void pass_costs_up(Tree *tree, const Round *round, int g) {
    const Edge *edge = &tree->edges[g];
    const Group *group = &round->grouping->groups[g];
    const Group *parent = &round->grouping->groups[edge->parent];
    int count = parent->count;
    strike_invalid_pairs(round, g, edge->parent, edge->costs);
    double *restrict messages = edge->messages;
    for (int s = 0; s < count; s++) messages[s] = INFINITY;
    for (int t = 0; t < group->count; t++) {
        const double *restrict costs = edge->costs + t * count;
        double below = tree->subtree_costs[group->first_state + t];
        for (int s = 0; s < count; s++) messages[s] = MIN(messages[s], costs[s] + below);
    }
    for (int s = 0; s < count; s++) tree->subtree_costs[parent->first_state + s] += messages[s];
}

/* Returns how much the least cost with state s of the parent rises if the group must take its state t. */
HOT double extra_cost(const Tree *tree, const Grouping *grouping, int g, int t, int s) {
    const Edge *edge = &tree->edges[g];
    double below = tree->subtree_costs[grouping->groups[g].first_state + t];
    return edge->costs[t * grouping->groups[edge->parent].count + s] + below - edge->messages[s];
}

/* Fills the marginals of the group's states. Its parent must have had its turn. */
static void pass_costs_down(Tree *tree, const Grouping *grouping, int g) {
    const Edge *edge = &tree->edges[g];
    const Group *group = &grouping->groups[g];
    const Group *parent = &grouping->groups[edge->parent];
    double *restrict marginals = tree->marginals + group->first_state;
    for (int t = 0; t < group->count; t++) marginals[t] = INFINITY;
    for (int s = 0; s < parent->count; s++) {
        if (!is_affordable(tree, parent, s)) continue;
        double above = tree->marginals[parent->first_state + s] - edge->messages[s];
        for (int t = 0; t < group->count; t++)
            marginals[t] = MIN(marginals[t], above + edge->costs[t * parent->count + s]);
    }
    for (int t = 0; t < group->count; t++) marginals[t] += tree->subtree_costs[group->first_state + t];
}

/* Without energies, every choice of states costs nothing unless it is invalid, and the group with the most
 * states counts as the loosest. */
static void clear_costs(Tree *tree, const Grouping *grouping) {
    for (int s = 0; s < grouping->state_count; s++) {
        tree->subtree_costs[s] = 0;
        tree->far_shares[s] = -1;
    }
    for (int g = 1; g < grouping->group_count; g++) {
        int count = grouping->groups[g].count * grouping->groups[tree->edges[g].parent].count;
        memset(tree->edges[g].costs, 0, sizeof(double) * (size_t)count);
    }
}

/* Each state begins from the one before it. */
static void add_least_shift_costs(Tree *tree, const Round *round, int g) {
    const Group *group = &round->grouping->groups[g];
    const Shifts *shifts = round->conditions->shifts;
    double energies_ev[MOST_SHIFTS];
    memset(energies_ev, 0, sizeof(double) * (size_t)shifts->count);
    SlotSet previous = round->reference_slots[g];
    for (int s = 0; s < group->count; s++) {
        EACH_BIT(slot, group->states[s] ^ previous)
            add_shift_energies(shifts, group->dots[slot], has_bit(previous, (int)slot) ? 1 : -1, energies_ev);
        previous = group->states[s];
        double least = range_of_shifts(energies_ev, shifts->count).least_v * round->conditions->units_per_v;
        tree->subtree_costs[group->first_state + s] += (double)(int64_t)least - 2;
    }
}

static void fill_costs(Tree *tree, const Round *round) {
    const Grouping *grouping = round->grouping;
    for (int g = 0; g < grouping->group_count; g++) fill_own_costs(tree, round, g);
    for (int g = 0; g < grouping->group_count && round->conditions->shifts; g++)
        add_least_shift_costs(tree, round, g);
    for (int g = 0; g < grouping->group_count; g++) share_pair_costs(tree, round, g);
    for (int s = 0; s < grouping->state_count; s++) tree->subtree_costs[s] += tree->far_shares[s];
}

/* Sets `least_cost`, which is infinite if no choice of states can be valid. The first group is the root. */
static void solve_tree(Tree *tree, const Round *round, bool has_energies) {
    const Grouping *grouping = round->grouping;
    span_groups(tree, round);
    if (has_energies) {
        fill_costs(tree, round);
    } else {
        clear_costs(tree, grouping);
    }
    for (int i = grouping->group_count - 1; i > 0; i--) pass_costs_up(tree, round, tree->order[i]);
    tree->least_cost = INFINITY;
    for (int s = 0; s < grouping->groups[0].count; s++)
        tree->least_cost = MIN(tree->least_cost, tree->subtree_costs[s]);
}

/* Returns how much the least cost rises if the group takes this state, given the choice for its parent. */
HOT double extra_cost_in(const Tree *tree, const Grouping *grouping, const int *choice, int g, int state) {
    int parent = tree->edges[g].parent;
    if (parent == NO_GROUP) return tree->subtree_costs[state] - tree->least_cost;
    return extra_cost(tree, grouping, g, state, choice[parent]);
}

/* Gives each group the number of its state in a cheapest choice. There must be one. */
static void find_cheapest_choice(const Tree *tree, const Grouping *grouping, int *choice) {
    for (int i = 0; i < grouping->group_count; i++) {
        int g = tree->order[i];
        double least = INFINITY;
        for (int t = 0; t < grouping->groups[g].count; t++) {
            double extra = extra_cost_in(tree, grouping, choice, g, t);
            if (extra < least) {
                least = extra;
                choice[g] = t;
            }
        }
    }
}

/* From now on, only choices up to this cost count. It must be finite. Returns false if some group is then
 * left without an affordable state. */
static bool limit_cost(Tree *tree, const Grouping *grouping, double most_cost) {
    tree->most_cost = most_cost;
    tree->affordable_count = 0;
    memcpy(tree->marginals, tree->subtree_costs, sizeof(double) * (size_t)grouping->groups[0].count);
    for (int i = 0; i < grouping->group_count; i++) {
        int g = tree->order[i];
        if (i > 0) pass_costs_down(tree, grouping, g);
        int count = 0;
        for (int s = 0; s < grouping->groups[g].count; s++)
            count += is_affordable(tree, &grouping->groups[g], s);
        if (count == 0) return false;
        tree->affordable_counts[g] = count;
        tree->affordable_count += count;
    }
    return true;
}

#endif
