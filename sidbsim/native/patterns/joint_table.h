/* Compiles the problem that has all input patterns of a gate into one cost table.
 *
 * It joins regions as the branch engine does, for as long as their lists stay short. */
#ifndef SIDBSIM_PATTERNS_JOINT_TABLE_H
#define SIDBSIM_PATTERNS_JOINT_TABLE_H

#include "branch/regions/tiling.h"
#include "patterns/cost_table.h"
#include "patterns/table_bounds.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/outcome.h"

#define prepare_joint_table UP_TO_AVX2(prepare_joint_table)

typedef struct {
    Tiling tiling;
    CostTable table;
    Partition partition;
    int *nearest; /* This serves a ValidityChecker. */
    Weights cost_weights[WEIGHT_STEPS];
} JointTable;

typedef struct {
    double ceiling_ev; /* The table may lack the states above it. */
    /* If this is above 0, the table may also lack the states that some change lowers by more than this. */
    double slack_ev;
    int gate_size; /* The later dots are those of the inputs' switches. */
    int most_states;
    double most_bytes;
} JointLimits;

/* `joint` must be all zeros, and must be freed in any case. Gives TOO_MANY if the table would be too large,
 * or if at most one state is left. */
Outcome prepare_joint_table(JointTable *joint, const Tiling *start, JointLimits limits);

static inline void free_joint_table(JointTable *joint) {
    arena_free(&joint->table.arena);
    arena_free(&joint->tiling.arena);
}

#endif
