/* Links a grouping's most strongly coupled groups in a spanning tree, which follows a circuit's wires.
 *
 * costs.h puts a lower bound on the energy on its states and edges, and marginals.h finds the least sums. */
#ifndef SIDBSIM_SPANNING_TREE_H
#define SIDBSIM_SPANNING_TREE_H

#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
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

#endif
