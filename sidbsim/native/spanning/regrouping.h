/* Makes the groupings of a spanning search: the first, and the next one after a round.
 *
 * After a round, neighbours in the tree are joined, which makes their interaction exact. Every affordable
 * choice is kept, so which are joined decides only the speed. */
#ifndef SIDBSIM_SPANNING_REGROUPING_H
#define SIDBSIM_SPANNING_REGROUPING_H

#include "simd/variants.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "spanning/tree.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/sorting.h"

#define regrouping_allocate UP_TO_AVX2(regrouping_allocate)
#define make_first_grouping UP_TO_AVX2(make_first_grouping)
#define copy_group UP_TO_AVX2(copy_group)
#define join_groups UP_TO_AVX2(join_groups)

typedef struct {
    KeyedIndex *edges;
    bool *is_joined;   /* Indexed by group. */
    int *next_dots;    /* For each dot: the next one of its first group, or NO_DOT. */
    int *leaders;      /* For each dot: the first one of its first group. */
    int *state_counts; /* Indexed by leader. */
} Regrouping;

void regrouping_allocate(Regrouping *regrouping, int size, Arena *arena);

/* Each open dot goes with its nearest one, and dots that are each other's nearest come first. */
void make_first_grouping(Regrouping *regrouping, const ConditionSet *conditions, Grouping *grouping);

/* Copies a group with its affordable states, or with only those that are marked in `is_kept`. */
void copy_group(Grouping *next, const Tree *tree, const Group *original, const bool *is_kept);

/* Makes the next grouping from the affordable states, and returns the number of joins. The most strongly
 * coupled groups come first, so that a gate's body becomes one group before it takes in its wires. */
int join_groups(Regrouping *regrouping, const Tree *tree, const Round *round, int most_states,
                Grouping *next);

#endif
