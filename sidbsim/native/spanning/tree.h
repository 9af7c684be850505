/* Links a grouping's most strongly coupled groups in a spanning tree, which follows a circuit's wires.
 *
 * costs.h puts a lower bound on the energy on its states and edges, and marginals.h finds the least sums. */
#ifndef SIDBSIM_SPANNING_TREE_H
#define SIDBSIM_SPANNING_TREE_H

#include "simd/variants.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "support/compiler.h"
#include "support/memory.h"

#define tree_allocate UP_TO_AVX2(tree_allocate)
#define span_groups UP_TO_AVX2(span_groups)

enum { NO_GROUP = -1 };

/* An edge leads from a group to its parent. Its rows are indexed by the parent's states. */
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
    int *affordable_counts; /* Indexed by group. */
    int affordable_count;

    /* These are indexed by state. */
    double *far_shares;
    double *subtree_costs;  /* This is its own cost, and the least that the groups below it can add. */
    double *marginals;      /* This is the least cost of the whole tree with that state. */
    int32_t *changes_count; /* This tells whether it has more or fewer electrons than the reference. */
    int32_t *columns, *pair_costs, *least_pair_costs[2];
} Tree;

void tree_allocate(Tree *tree, int size, Arena *arena);

HOT bool is_affordable(const Tree *tree, const Group *group, int state) {
    return tree->marginals[group->first_state + state] <= tree->most_cost;
}

/* This is Prim's algorithm. Which tree it finds decides only the speed. */
void span_groups(Tree *tree, const Round *round);

#endif
