/* Finds where a tiling's bound falls short. A large layout has many such places, and splitting at each would
 * multiply the work; joining the regions there closes them all at once. This decides only the speed. */
#ifndef SIDBSIM_BRANCH_REGIONS_CONFLICTS_H
#define SIDBSIM_BRANCH_REGIONS_CONFLICTS_H

#include "branch/regions/derivation.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "branch/rules.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MANY_REGIONS = 16 };
static const double LEAST_CONFLICT_EV = 2e-4, BROKEN_RULE_EV = 0.05;

HOT bool seeks_conflicts(const Tiling *t, int64_t room) {
    return room < IMPOSSIBLE && t->region_count > MANY_REGIONS;
}

/* By pair of regions: how far their cheapest states keep the bound from the truth. They may cost more
 * together than the bound has counted, or break a rule. Returns NULL if there is no such pair. */
static double *find_conflicts(const Tiling *t, Arena *arena) {
    int count = t->region_count, *picks = TAKE(arena, int, count), *culprits = TAKE(arena, int, 2 * t->rule_count);
    double *conflicts = ZEROS(arena, double, count * count);
    int64_t *lost = ZEROS(arena, int64_t, t->rule_count);
    int32_t *worst = ZEROS(arena, int32_t, 2 * t->rule_count);
    bool any = false;
    if (arena->out_of_memory) return NULL;
    for (int a = 0; a < count; a++) {
        const Region *region = &t->regions[a];
        const int32_t *losses = state_losses(region, picks[a] = cheapest_state(region));
        for (int own = 0, r = region->first_rule; own < region->rule_count; own++, r++) {
            lost[r] += losses[own];
            if (losses[own] <= worst[2 * r + 1]) continue;
            int place = 2 * r + (losses[own] <= worst[2 * r]);
            worst[2 * r + 1] = worst[2 * r], culprits[2 * r + 1] = culprits[2 * r];
            worst[place] = losses[own], culprits[place] = a;
        }
    }
    EACH_PAIR(t, a, b) {
        double cost_ev = t->unit_ev * MIN(*pair_entry(t, a, picks[a], b, picks[b]), MOST_COST);
        if (cost_ev > LEAST_CONFLICT_EV) conflicts[a * count + b] = MIN(cost_ev, BROKEN_RULE_EV), any = true;
    }
    for (int r = 0; r < t->rule_count; r++) {
        if (lost[r] <= t->slack[r] || !worst[2 * r + 1]) continue;
        int a = MIN(culprits[2 * r], culprits[2 * r + 1]), b = MAX(culprits[2 * r], culprits[2 * r + 1]);
        if (are_linked(t, a, b)) conflicts[a * count + b] += BROKEN_RULE_EV, any = true;
    }
    return any ? conflicts : NULL;
}

/* The open dot whose level the cheapest states miss most narrowly, or dot -1. Prices make the least of such a
 * miss, while the dot's other charge costs a whole electron. */
static Split narrowest_miss(const Tiling *t, Arena *arena) {
    int size = t->rules->problem.size;
    int64_t *lost = ZEROS(arena, int64_t, t->rule_count);
    ChargeRange *ranges = ZEROS(arena, ChargeRange, size);
    int8_t *charges = TAKE(arena, int8_t, size);
    Split best = {-1, NEGATIVE};
    if (arena->out_of_memory) return best;
    fill_cheapest_charges(t, charges);
    EACH_REGION(t, region) {
        const int32_t *losses = state_losses(region, cheapest_state(region));
        for (int own = 0; own < region->rule_count; own++) lost[region->first_rule + own] += losses[own];
        for (int i = 0; i < region->size; i++) ranges[region->dots[i]] = living_range(region, i);
    }
    double least = INFINITY;
    for (int r = 0; r < t->rule_count; r++) {
        if (lost[r] <= t->slack[r] || t->rule_numbers[r] < 0) continue;
        const Rule *rule = rule_at(t->rules, t->rule_numbers[r]);
        int dot = anchor_of(rule);
        double miss = (double)(lost[r] - t->slack[r]) / lane_scale(rule);
        bool is_hop = rule->rising >= 0 && rule->falling >= 0;
        if (is_hop || !is_open_decision(ranges[dot], NEGATIVE) || miss >= least) continue;
        least = miss, best = (Split){dot, charges[dot] < 0 ? NEGATIVE : NOT_NEGATIVE};
    }
    return best;
}

#endif
