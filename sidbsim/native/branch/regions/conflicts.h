/* Finds where a tiling's bound falls short. It takes the cheapest state of each region, and gives the pairs
 * of regions whose states conflict. A large layout has many such places, and splitting at each would multiply
 * the work; joining the regions there closes them all at once. This decides only the speed. */
#ifndef SIDBSIM_BRANCH_REGIONS_CONFLICTS_H
#define SIDBSIM_BRANCH_REGIONS_CONFLICTS_H

#include "branch/regions/tiling.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MANY_REGIONS = 16 };
static const double LEAST_CONFLICT_EV = 2e-4;
static const double BROKEN_RULE_EV = 0.05;

/* Conflicts matter only under a finite ceiling, and among many regions. */
HOT bool seeks_conflicts(const Tiling *tiling, int64_t room) {
    return room < IMPOSSIBLE && tiling->region_count > MANY_REGIONS;
}

/* This is what the cheapest states take from one rule: in all, and the two greatest shares. */
typedef struct {
    int64_t total;
    int32_t greatest, second;
    int greatest_region, second_region;
} RuleLoad;

/* Returns the load on each rule, or NULL for lack of memory. */
static RuleLoad *load_of_cheapest_states(const Tiling *tiling, Arena *arena) {
    RuleLoad *loads = ZEROS(arena, RuleLoad, tiling->rule_count);
    if (!loads) return NULL;
    for (int a = 0; a < tiling->region_count; a++) {
        const Region *region = &tiling->regions[a];
        const int32_t *losses = state_losses(region, cheapest_state(region));
        for (int r = 0; r < region->rule_count; r++) {
            RuleLoad *on_rule = &loads[region->first_rule + r];
            on_rule->total += losses[r];
            if (losses[r] > on_rule->greatest) {
                on_rule->second = on_rule->greatest;
                on_rule->second_region = on_rule->greatest_region;
                on_rule->greatest = losses[r];
                on_rule->greatest_region = a;
            } else if (losses[r] > on_rule->second) {
                on_rule->second = losses[r];
                on_rule->second_region = a;
            }
        }
    }
    return loads;
}

/* Returns, by pair_index, how far the cheapest states of two regions keep the bound from the truth. They may
 * cost more together than the bound has counted, or break a rule. Returns NULL if there is no such pair. */
static double *find_conflicts(const Tiling *tiling, Arena *arena) {
    int count = tiling->region_count;
    int *cheapest = TAKE(arena, int, count);
    double *conflicts_ev = ZEROS(arena, double, count * count);
    const RuleLoad *loads = load_of_cheapest_states(tiling, arena);
    if (arena->out_of_memory) return NULL;
    for (int a = 0; a < count; a++) cheapest[a] = cheapest_state(&tiling->regions[a]);

    bool any = false;
    EACH_PAIR(tiling, a, b) {
        double cost_ev =
            tiling->unit_ev * MIN(*pair_entry(tiling, a, cheapest[a], b, cheapest[b]), MOST_COST);
        if (cost_ev <= LEAST_CONFLICT_EV) continue;
        conflicts_ev[pair_index(tiling, a, b)] = MIN(cost_ev, BROKEN_RULE_EV);
        any = true;
    }
    for (int r = 0; r < tiling->rule_count; r++) {
        if (loads[r].total <= tiling->slack[r] || loads[r].second == 0) continue;
        int a = MIN(loads[r].greatest_region, loads[r].second_region);
        int b = MAX(loads[r].greatest_region, loads[r].second_region);
        if (!are_linked(tiling, a, b)) continue;
        conflicts_ev[pair_index(tiling, a, b)] += BROKEN_RULE_EV;
        any = true;
    }
    return any ? conflicts_ev : NULL;
}

#endif
