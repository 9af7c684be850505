/* Implements conflicts.h, which describes the method. */
#include "branch/regions/conflicts.h"
#include "branch/regions/tiling.h"
#include "support/compiler.h"
#include "support/memory.h"

static const double LEAST_CONFLICT_EV = 2e-4;
static const double BROKEN_RULE_EV = 0.05;

RuleLoad *load_of_cheapest_states(const Tiling *tiling, Arena *arena) {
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

double *find_conflicts(const Tiling *tiling, Arena *arena) {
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
