/* Implements tree.h, which describes the method. */
#include "spanning/tree.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "support/compiler.h"
#include "support/memory.h"

void tree_allocate(Tree *tree, int size, Arena *arena) {
    size_t states = (size_t)padded_to_drop_lanes(most_states_of(size));
    tree->order = TAKE(arena, int, size);
    tree->edges = TAKE(arena, Edge, size);
    tree->edge_numbers = TAKE(arena, double, (states + size) * MOST_GROUP_STATES);
    tree->affordable_counts = TAKE(arena, int, size);
    tree->far_shares = ZEROS(arena, double, states);
    tree->subtree_costs = TAKE(arena, double, states);
    tree->marginals = TAKE(arena, double, states);
    tree->changes_count = ZEROS(arena, int32_t, states);
    tree->columns = TAKE(arena, int32_t, MOST_SLOTS * states);
    tree->pair_costs = TAKE(arena, int32_t, states);
    for (int kind = 0; kind < 2; kind++) tree->least_pair_costs[kind] = TAKE(arena, int32_t, states);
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

void span_groups(Tree *tree, const Round *round) {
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
