/* Implements joint_table.h, which describes the method. */
#include "patterns/joint_table.h"
#include "branch/regions/refinement.h"
#include "branch/regions/tiling.h"
#include "model/neighbours.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "patterns/cost_table.h"
#include "patterns/dominance.h"
#include "patterns/table_bounds.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

/* Regions are joined again if dominance has removed at least this share of the states. */
static const double WORTHWHILE_SHARE = 0.1;
enum { ROOT_SWEEPS = 4 };

/* Replaces the joint tiling by one that is refined from `start`, which may be that tiling itself. */
static Outcome refine_until_stalled(JointTable *joint, const Tiling *start, JointLimits limits) {
    RefinementLimits own = {.ceiling_ev = limits.ceiling_ev,
                            .most_states = limits.most_states,
                            .uses_multipliers = limits.ceiling_ev < INFINITY};
    do {
        Tiling refined = {0};
        StateList unused = {.ceiling_ev = -INFINITY};
        bool has_memory = refine_tiling(&refined, start, NULL, own, &unused);
        arena_free(&joint->tiling.arena);
        joint->tiling = refined;
        start = &joint->tiling;
        if (!has_memory) return NO_MEMORY;
        if (refined.is_exhausted) return TOO_MANY;
    } while (joint->tiling.split.dot == NO_DOT);
    return DONE;
}

static void strike_in_tiling(JointTable *joint) {
    const CostTable *table = &joint->table;
    EACH_TABLE_REGION(table, region) {
        EACH_STATE(region, state)
        if (table->costs[state] >= IMPOSSIBLE)
            joint->tiling.regions[region->source].costs[table->source_states[state]] = IMPOSSIBLE;
    }
}

static Outcome build_and_strike(JointTable *joint, const Tiling *start, JointLimits limits) {
    /* The bound on the weight of the states left out allows for (n + 1)^2 kinds of change. Hops and changes
     * of charge need at most a quarter of them, and n more. Each dominated state is one kind. */
    int strikes_left = (int)MIN(0.75 * limits.gate_size * limits.gate_size, 1e9);
    while (true) {
        Outcome outcome = refine_until_stalled(joint, start, limits);
        if (outcome == DONE) outcome = build_cost_table(&joint->table, &joint->tiling, limits.most_bytes);
        if (outcome != DONE || limits.slack_ev == 0) return outcome;
        int struck = strike_dominated_states(&joint->table, limits.slack_ev, limits.gate_size, strikes_left);
        if (struck < 0) return NO_MEMORY;
        if (struck <= WORTHWHILE_SHARE * joint->tiling.state_count) return DONE;
        strikes_left -= struck;
        strike_in_tiling(joint);
        arena_free(&joint->table.arena);
        joint->table = (CostTable){0};
        start = &joint->tiling;
    }
}

Outcome prepare_joint_table(JointTable *joint, const Tiling *start, JointLimits limits) {
    CostTable *table = &joint->table;
    Outcome outcome = build_and_strike(joint, start, limits);
    if (outcome != DONE) return outcome;
    uint32_t *costs = TAKE(&table->arena, uint32_t, table->width);
    Weights *weights = TAKE(&table->arena, Weights, table->width);
    const Problem *problem = &joint->tiling.set->problem;
    joint->nearest = TAKE(&table->arena, int, problem->size * NEAREST_GIVERS);
    if (table->arena.out_of_memory) return NO_MEMORY;
    for (int dot = 0; dot < problem->size; dot++) {
        int *own = joint->nearest + dot * NEAREST_GIVERS;
        int count = nearest_dots(coupling_row(problem, dot), problem->size, NEAREST_GIVERS, 0, own);
        for (; count < NEAREST_GIVERS; count++) own[count] = dot; /* No other dot is coupled to it. */
    }
    fill_cost_weights(joint->cost_weights);
    for (int sweep = 0; sweep < ROOT_SWEEPS; sweep++) raise_base(table, costs);
    joint->partition = bound_partition(table, joint->cost_weights, weights);
    return DONE;
}
