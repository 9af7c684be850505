/* Implements joins.h, which describes the method. */
#include "branch/regions/joins.h"
#include "branch/regions/conflicts.h"
#include "branch/regions/derivation.h"
#include "branch/regions/tiling.h"
#include "support/compiler.h"
#include "support/memory.h"

/* These were found by trial. They limit the states of one join, as a number and as a fraction of all states
 * allowed. */
enum { MOST_JOINT_STATES = 700, FEWEST_FULL_REGIONS = 8 };
/* When conflicts are being sought, a join that resolves none may multiply the states by at most this. */
static const double IDLE_GROWTH = 1.5;
/* A region is close to another if it has this share of that one's greatest affinity. */
static const double CLOSE_SHARE = 0.2;
/* This exceeds any affinity, so that conflicts come first. */
static const double CONFLICT_PRIORITY = 1e6;

typedef struct {
    int a, b;
    double priority;
} PossibleJoin;

/* Lists the affordable pairs of states in `joint`. Returns false if there are more than `most`. */
static bool join_states(const Tiling *tiling, const RegionPlan *first, const RegionPlan *second, int64_t room,
                        int most, RegionPlan *joint) {
    int a = first->sources[0];
    int b = second->sources[0];
    uint32_t most_cost = (uint32_t)MIN(room, (int64_t)IMPOSSIBLE - 1);
    int count = 0;
    for (int i = 0; i < first->count; i++) {
        int state = first->states[0][i];
        const uint32_t *row = pair_row(tiling, a, b, state);
        for (int j = 0; j < second->count; j++) {
            int other = second->states[0][j];
            if (row[other] + tiling->regions[a].costs[state] + tiling->regions[b].costs[other] > most_cost)
                continue;
            if (count == most) return false;
            joint->states[0][count] = state;
            joint->states[1][count] = other;
            count++;
        }
    }
    joint->count = count;
    joint->source_count = 2;
    joint->sources[0] = a;
    joint->sources[1] = b;
    return true;
}

static int by_falling_priority(const void *first, const void *second) {
    const PossibleJoin *one = first;
    const PossibleJoin *two = second;
    if (one->priority != two->priority) return one->priority < two->priority ? 1 : -1;
    return one->a != two->a ? one->a - two->a : one->b - two->b;
}

/* Lists the pairs of unsettled regions that conflict or are close, the most urgent first. Returns their
 * number. */
static int list_possible_joins(const Tiling *tiling, const RegionPlan *plans, const double *conflicts_ev,
                               PossibleJoin *joins, double *greatest_affinity) {
    EACH_PAIR(tiling, a, b) {
        if (plans[a].count == 1 || plans[b].count == 1) continue;
        double affinity = tiling->affinity[pair_index(tiling, a, b)];
        greatest_affinity[a] = MAX(greatest_affinity[a], affinity);
        greatest_affinity[b] = MAX(greatest_affinity[b], affinity);
    }
    int count = 0;
    EACH_PAIR(tiling, a, b) {
        if (plans[a].count == 1 || plans[b].count == 1) continue;
        int pair = pair_index(tiling, a, b);
        if (conflicts_ev && conflicts_ev[pair] > 0) {
            joins[count] = (PossibleJoin){a, b, CONFLICT_PRIORITY + conflicts_ev[pair]};
            count++;
        } else if (tiling->affinity[pair] >= CLOSE_SHARE * MIN(greatest_affinity[a], greatest_affinity[b])) {
            joins[count] = (PossibleJoin){a, b, tiling->affinity[pair]};
            count++;
        }
    }
    qsort(joins, (size_t)count, sizeof *joins, by_falling_priority);
    return count;
}

/* A join that does not add to the states is always allowed. */
static int most_joint_states(const RegionPlan *first, const RegionPlan *second, int state_count,
                             int most_states) {
    int apart = first->count + second->count;
    int for_one_region = MIN(most_states / FEWEST_FULL_REGIONS, MOST_JOINT_STATES);
    int allowed = MAX(apart, MIN(for_one_region, apart + most_states - state_count));
    return (int)MIN((int64_t)allowed, (int64_t)first->count * second->count);
}

int plan_joins(const Tiling *tiling, RegionPlan *plans, int64_t room, int most_states, Arena *arena) {
    PossibleJoin *joins = TAKE(arena, PossibleJoin, tiling->region_count * tiling->region_count / 2);
    double *greatest_affinity = ZEROS(arena, double, tiling->region_count);
    bool is_selective = seeks_conflicts(tiling, room);
    const double *conflicts_ev = is_selective ? find_conflicts(tiling, arena) : NULL;
    if (arena->out_of_memory) return 0;
    int possible_count = list_possible_joins(tiling, plans, conflicts_ev, joins, greatest_affinity);
    int state_count = 0;
    for (int a = 0; a < tiling->region_count; a++) state_count += plans[a].count;

    int join_count = 0;
    for (const PossibleJoin *join = joins; join < joins + possible_count; join++) {
        RegionPlan *first = &plans[join->a];
        RegionPlan *second = &plans[join->b];
        if (first->source_count != 1 || second->source_count != 1) continue;
        int most = most_joint_states(first, second, state_count, most_states);
        RegionPlan joint = {.states = {TAKE(arena, int, most), TAKE(arena, int, most)}};
        if (arena->out_of_memory) break;
        if (!join_states(tiling, first, second, room, most, &joint)) continue;
        int apart = first->count + second->count;
        if (is_selective && join->priority < CONFLICT_PRIORITY && joint.count > IDLE_GROWTH * apart) continue;
        state_count += joint.count - apart;
        *first = joint;
        second->source_count = 0;
        join_count++;
    }
    return join_count;
}
