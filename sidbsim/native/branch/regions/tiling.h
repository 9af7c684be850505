/* A tiling divides the open dots into regions, each with a list of the states that it may still be in.
 *
 * Every file of this folder keeps one invariant. For each valid configuration below the ceiling, and within
 * the tiling's part of the search, each region lists its restriction, and
 *
 *     energy >= offset_ev + unit_ev * (bound + sum of the states' costs + sum of their pair costs),
 *
 * with no cost below zero. Costs are integers, rounded down once; after that they are only moved or lowered.
 * A cost of IMPOSSIBLE marks a state, or a pair of states, that no such configuration contains. Regions far
 * apart have no pair costs, and no losses on each other's rules: both count as 0. */
#ifndef SIDBSIM_BRANCH_REGIONS_TILING_H
#define SIDBSIM_BRANCH_REGIONS_TILING_H

#include "branch/rule_set.h"
#include "model/states.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Four possible costs sum to less than IMPOSSIBLE, and four impossible ones do not overflow. */
#define IMPOSSIBLE (1u << 29)
#define MOST_COST ((1u << 27) - 1)
enum { COST_LANES = 8 };

/* Slack and losses have 32 bits here. At 16, the rounding of hundreds of losses adds up to a meV, and cheap
 * configurations that are just invalid survive in their thousands. */
enum { LOSS_REFINEMENT = 1 << 13, MOST_LOSS = LANE_MAX * LOSS_REFINEMENT };

enum { NO_RULE = -1 };

typedef struct {
    int size; /* This counts its dots. */
    int *dots;
    int count;       /* This counts its states, those that are struck out among them. */
    int width;       /* This is `count`, padded to COST_LANES. */
    int alive;       /* The number of states that were left when the bound was last raised. */
    int8_t *charges; /* Indexed by state and dot of the region. */
    uint32_t *costs; /* Indexed by state. */
    /* For each state: a lower bound on any configuration that contains it, relative to the tiling's bound. */
    int64_t *bounds;

    /* It keeps losses only on this interval of the tiling's rules. Both numbers are padded. */
    int first_rule, rule_count;
    /* Indexed by state and rule of the interval, beyond what Tiling.slack has lost already. */
    int32_t *losses;
    int32_t *peak_losses; /* For each rule of the interval: the greatest of those. */
} Region;

typedef struct {
    const RuleSet *set;
    int region_count, state_count, open_count;
    Region *regions;
    uint32_t *
        /* Indexed by pair_index: a row for each state of the first region, or NULL if not linked. */
        *pair_costs;
    double *affinity; /* Indexed by pair_index: the sum of the squared couplings between the two regions. */
    int8_t *settled;  /* For each dot: its charge, unless it is in a region. */
    State reference;  /* The costs were taken around this state. */

    int rule_count;      /* It is padded. Rules that can no longer break are dropped. */
    int *rule_numbers;   /* For each rule: its number in the RuleSet, or NO_RULE for padding. */
    int32_t *slack;      /* Indexed by rule. */
    int32_t *far_losses; /* For each rule: the most that it can lose beyond the regions' intervals. */

    int64_t bound;
    int64_t lagrangian_gain; /* Lagrangian multipliers have raised the proved bound by this much. */
    double unit_ev, offset_ev;
    /* This is 0 if the costs are the whole energy. If far couplings are only bounded, it is the number of
     * dots that were open when the costs were taken. */
    int relaxed_at_dots;

    bool is_exhausted; /* Nothing is left to find in it. */
    bool is_block;     /* It covers only some dots, and its energies are not used. */
    bool is_piece;     /* See pieces.h. */
    bool is_renewed;
    Split split; /* Its dot is NO_DOT while refining still pays. */
    Arena arena;
} Tiling;

typedef struct {
    int block_dots;       /* More open dots than this are first tiled block by block. */
    double least_link_ev; /* Regions with a weaker coupling have no pair costs. */
    double most_bytes;
} TilingLimits;

typedef struct {
    double ceiling_ev;
    int most_states;
    int most_tested; /* A last region with more states is split before any of them is tested. */
    bool uses_multipliers;
} RefinementLimits;

HOT int pair_index(const Tiling *tiling, int a, int b) {
    assert(0 <= a && a < b && b < tiling->region_count);
    return a * tiling->region_count + b;
}

#define EACH_REGION(tiling, region)                                                                          \
    for (Region *region = (tiling)->regions; region < (tiling)->regions + (tiling)->region_count; region++)

/* Runs the following statement for each pair of linked regions a < b. */
#define EACH_PAIR(tiling, a, b)                                                                              \
    for (int a = 0; a < (tiling)->region_count; a++)                                                         \
        for (int b = a + 1; b < (tiling)->region_count; b++)                                                 \
            if ((tiling)->pair_costs[pair_index(tiling, a, b)])

HOT int cost_width(int count) { return rounded_up(count, COST_LANES); }
HOT uint32_t capped(uint32_t sum) { return sum >= IMPOSSIBLE ? IMPOSSIBLE : MIN(sum, MOST_COST); }
HOT bool is_alive(const Region *region, int state) { return region->costs[state] < IMPOSSIBLE; }
HOT int8_t *state_charges(const Region *region, int state) { return region->charges + state * region->size; }

HOT int32_t *state_losses(const Region *region, int state) {
    return region->losses + (size_t)state * region->rule_count;
}

HOT int32_t loss_of(const Region *region, int state, int rule) {
    assert(region->first_rule <= rule && rule < region->first_rule + region->rule_count);
    return state_losses(region, state)[rule - region->first_rule];
}

HOT int32_t peak_loss(const Region *region, int rule) {
    int place = rule - region->first_rule;
    return 0 <= place && place < region->rule_count ? region->peak_losses[place] : 0;
}

HOT bool are_linked(const Tiling *tiling, int a, int b) {
    return a != b && tiling->pair_costs[pair_index(tiling, MIN(a, b), MAX(a, b))];
}

/* Returns what one state of region a costs with each state of b. The two must be linked, with a < b. */
HOT uint32_t *pair_row(const Tiling *tiling, int a, int b, int state) {
    return tiling->pair_costs[pair_index(tiling, a, b)] + (size_t)state * tiling->regions[b].width;
}

/* The two regions must be linked, but may come in either order. */
HOT uint32_t *pair_entry(const Tiling *tiling, int a, int state, int b, int other) {
    return a < b ? pair_row(tiling, a, b, state) + other : pair_row(tiling, b, a, other) + state;
}

HOT uint32_t pair_cost(const Tiling *tiling, int a, int state, int b, int other) {
    return are_linked(tiling, a, b) ? *pair_entry(tiling, a, state, b, other) : 0;
}

/* Returns the charges that one of the region's dots has in its living states. */
HOT ChargeRange living_range(const Region *region, int place) {
    ChargeRange range = {1, -1};
    for (int state = 0; state < region->count; state++) {
        int8_t charge = state_charges(region, state)[place];
        if (is_alive(region, state)) range = (ChargeRange){MIN(range.low, charge), MAX(range.high, charge)};
    }
    return range;
}

/* Returns the living state with the lowest bound, or -1 if none is alive. */
HOT int cheapest_state(const Region *region) {
    int cheapest = -1;
    for (int state = 0; state < region->count; state++)
        if (is_alive(region, state) && (cheapest < 0 || region->bounds[state] < region->bounds[cheapest]))
            cheapest = state;
    return cheapest;
}

HOT void write_state(const Region *region, int state, int8_t *charges) {
    for (int i = 0; i < region->size; i++) charges[region->dots[i]] = state_charges(region, state)[i];
}

HOT void fill_cheapest_charges(const Tiling *tiling, int8_t *charges) {
    memcpy(charges, tiling->settled, (size_t)tiling->set->problem.size);
    EACH_REGION(tiling, region) write_state(region, cheapest_state(region), charges);
}

/* A broken rule's slack stops at -1, so that further losses cannot overflow it. */
HOT void take_losses(int32_t *restrict slack, const int32_t *restrict lost, int padded_count) {
    int count = padded(padded_count);
    for (int r = 0; r < count; r++) slack[r] = MAX(slack[r] - lost[r], -1);
}

/* Fills `left` with each rule's slack after all its greatest losses. That is negative if it can break. */
HOT void fill_least_slack(const Tiling *tiling, int32_t *left) {
    memcpy(left, tiling->slack, sizeof(int32_t) * (size_t)tiling->rule_count);
    take_losses(left, tiling->far_losses, tiling->rule_count);
    EACH_REGION(tiling, region)
        take_losses(left + region->first_rule, region->peak_losses, region->rule_count);
}

#endif
