/* A tiling, and the limits under which it is made and refined. */
#ifndef SIDBSIM_BRANCH_REGIONS_TILING_H
#define SIDBSIM_BRANCH_REGIONS_TILING_H

#include "branch/rule_set.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

#define IMPOSSIBLE (1u << 29)
#define MOST_COST ((1u << 27) - 1)
typedef struct {
    int count, width; /* states, and that rounded up to COST_LANES */
    int alive, size;  /* states, and dots */
    int *dots;
    uint32_t *costs;
    int64_t *bounds; /* by state: how far above the tiling's bound any configuration with it lies */
    int8_t *charges; /* by state and dot of the region */
    int first_rule, rule_count; /* the stretch of rules on which its losses are kept; both are padded */
    int32_t *losses; /* by state and rule of the stretch, beyond what Tiling.slack has already lost */
    int32_t *peak;   /* by rule of the stretch: the greatest of those */
} Region;

typedef struct {
    const RuleSet *rules;
    int region_count, state_count, open_count;
    Region *regions;
    uint32_t **pair_costs; /* [a * region_count + b] for a < b: a row for each state of a, or NULL for none */
    double *affinity;      /* likewise: how strongly two regions are coupled */
    int8_t *settled;       /* by dot: its charge, unless it is in a region */
    State reference;       /* around which the costs were taken; potentials are quickly had from there */
    int rule_count;        /* padded; rules that can no longer break are dropped */
    int32_t *slack;        /* by rule */
    int32_t *unseen;       /* by rule: the most that it can lose beyond the regions' stretches */
    int *rule_numbers;     /* by rule: its index in RuleSet, or -1 for padding */
    int64_t bound, lagrangian_gain; /* uses_multipliers prove a bound that is higher by the second */
    double unit_ev, offset_ev;
    int rough_from; /* 0 if the costs are the whole energy; else the open dots when that last held */
    bool dead, is_block, is_renewed;
    Split split; /* how to split it; about dot -1 while refining it still pays */
    Arena arena;
} Tiling;

/* The living state with the lowest bound. */
HOT int cheapest_state(const Region *region) {
    int cheapest = -1;
    for (int state = 0; state < region->count; state++)
        if (region->costs[state] < IMPOSSIBLE &&
            (cheapest < 0 || region->bounds[state] < region->bounds[cheapest]))
            cheapest = state;
    return cheapest;
}

HOT void fill_cheapest_charges(const Tiling *t, int8_t *charges) {
    memcpy(charges, t->settled, (size_t)t->rules->problem.size);
    for (const Region *region = t->regions; region < t->regions + t->region_count; region++) {
        const int8_t *own = region->charges + (size_t)cheapest_state(region) * region->size;
        for (int i = 0; i < region->size; i++) charges[region->dots[i]] = own[i];
    }
}

/* What a step of refining may use. */
typedef struct {
    double ceiling_ev;
    int most_states;
    int most_tested;       /* a last region with more states is split, not tested */
    bool uses_multipliers; /* whether rules may be lagrangian_gain into the costs */
} RefinementLimits;

/* How the first tiling is made. */
typedef struct {
    int block_dots;
    double least_link_ev; /* regions that are coupled less have no pair costs */
    double most_bytes;
} TilingLimits;

#endif
