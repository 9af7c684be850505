/* Tilings: the open dots divided into regions, each with a list of the states that it may still be in.
 *
 * Invariant: for every valid configuration below the ceiling (and within the tiling's part of the search),
 * each region lists its restriction, and
 *     energy >= offset_ev + unit_ev * (bound + sum of the states' costs + sum of their pair costs),
 * with no cost below zero. Costs are integers, rounded down once; after that they are only moved about or
 * lowered. A cost of IMPOSSIBLE marks a state, or a pair of states, that no such configuration contains.
 * Regions far apart have no pair costs, and no losses on each other's rules: both count as 0.
 * This file derives one tiling from another; region_outlines.h makes them, and region_bounds.h tightens. */
#ifndef SIDBSIM_BRANCH_REGIONS_DERIVATION_H
#define SIDBSIM_BRANCH_REGIONS_DERIVATION_H

#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/potentials.h"
#include "model/states.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { COST_LANES = 8 };
/* Slack and losses have 32 bits here. At 16, the rounding of hundreds of losses adds up to a meV, and cheap
 * configurations that are just invalid survive in their thousands. */
enum { FINER = 1 << 13, MOST_LOSS = LANE_MAX * FINER };
static const double WORTH_DROPPING = 0.75;

#define EACH_REGION(t, region)                                                                               \
    for (Region *region = (t)->regions; region < (t)->regions + (t)->region_count; region++)
#define EACH_PAIR(t, a, b)                                                                                   \
    for (int a = 0; a < (t)->region_count; a++)                                                              \
        for (int b = a + 1; b < (t)->region_count; b++)                                                      \
            if ((t)->pair_costs[a * (t)->region_count + b])

HOT int cost_width(int count) { return (count + COST_LANES - 1) / COST_LANES * COST_LANES; }
HOT bool is_alive(const Region *region, int state) { return region->costs[state] < IMPOSSIBLE; }
HOT int32_t *state_losses(const Region *region, int state) {
    return region->losses + (size_t)state * region->rule_count;
}
HOT int8_t *state_charges(const Region *region, int state) { return region->charges + state * region->size; }

static ChargeRange living_range(const Region *region, int place) {
    ChargeRange range = {1, -1};
    for (int state = 0; state < region->count; state++) {
        int8_t charge = state_charges(region, state)[place];
        if (is_alive(region, state)) range = (ChargeRange){MIN(range.low, charge), MAX(range.high, charge)};
    }
    return range;
}

HOT int32_t peak_loss(const Region *region, int rule) {
    int place = rule - region->first_rule;
    return 0 <= place && place < region->rule_count ? region->peak[place] : 0;
}

HOT bool are_linked(const Tiling *t, int a, int b) {
    return a != b && t->pair_costs[MIN(a, b) * t->region_count + MAX(a, b)];
}

/* For linked a < b. */
HOT uint32_t *pair_row(const Tiling *t, int a, int b, int state) {
    return t->pair_costs[a * t->region_count + b] + (size_t)state * t->regions[b].width;
}

HOT uint32_t *pair_entry(const Tiling *t, int a, int state, int b, int other) {
    return a < b ? pair_row(t, a, b, state) + other : pair_row(t, b, a, other) + state;
}

HOT uint32_t pair_cost(const Tiling *t, int a, int state, int b, int other) {
    return are_linked(t, a, b) ? *pair_entry(t, a, state, b, other) : 0;
}

/* Four possible costs sum to less than IMPOSSIBLE, and four impossible ones do not overflow. */
HOT uint32_t capped(uint32_t sum) { return sum >= IMPOSSIBLE ? IMPOSSIBLE : MIN(sum, MOST_COST); }

/* Afterwards, set each region's count, size and stretch, and the affinity of the pairs to link. */
static bool begin_tiling(Tiling *t, const RuleSet *rules, int rule_count, int region_count) {
    Arena *arena = &t->arena;
    t->rules = rules;
    t->region_count = region_count;
    t->regions = ZEROS(arena, Region, region_count);
    t->pair_costs = ZEROS(arena, uint32_t *, (size_t)region_count * region_count);
    t->affinity = ZEROS(arena, double, (size_t)region_count * region_count);
    t->settled = TAKE(arena, int8_t, rules->problem.size);
    t->reference = (State){TAKE(arena, int8_t, rules->problem.size),
                           TAKE(arena, double, rules->problem.size)};
    t->rule_count = padded(rule_count);
    t->slack = ZEROS(arena, int32_t, t->rule_count);
    t->unseen = ZEROS(arena, int32_t, t->rule_count);
    t->rule_numbers = TAKE(arena, int, t->rule_count);
    for (int r = 0; t->rule_numbers && r < t->rule_count; r++) t->rule_numbers[r] = -1;
    return !arena->out_of_memory;
}

HOT void set_stretch(Region *region, int first, int stop) {
    region->first_rule = first < stop ? first / PAD_LANES * PAD_LANES : 0;
    region->rule_count = first < stop ? padded(stop) - region->first_rule : 0;
}

/* The widths of the later regions that are linked to this one. */
static size_t linked_width(const Tiling *t, int a) {
    size_t width = 0;
    for (int b = a + 1; b < t->region_count; b++)
        if (t->affinity[a * t->region_count + b] > 0) width += (size_t)cost_width(t->regions[b].count);
    return width;
}

static bool allocate_regions(Tiling *t) {
    Arena *arena = &t->arena;
    for (int a = 0; a < t->region_count; a++) {
        Region *region = &t->regions[a];
        region->alive = region->count;
        region->width = cost_width(region->count);
        region->dots = TAKE(arena, int, region->size);
        region->costs = TAKE(arena, uint32_t, region->width);
        region->bounds = ZEROS(arena, int64_t, region->count);
        region->charges = TAKE(arena, int8_t, region->count * region->size);
        region->losses = ZEROS(arena, int32_t, (size_t)(region->count + 1) * region->rule_count);
        uint32_t *rows = ZEROS(arena, uint32_t, region->count * linked_width(t, a));
        if (!rows) return false;
        region->peak = state_losses(region, region->count);
        for (int state = 0; state < region->width; state++) region->costs[state] = IMPOSSIBLE;
        for (int b = a + 1; b < t->region_count; b++) {
            if (t->affinity[a * t->region_count + b] <= 0) continue;
            t->pair_costs[a * t->region_count + b] = rows;
            rows += (size_t)region->count * cost_width(t->regions[b].count);
        }
        t->state_count += region->count;
        t->open_count += region->size;
    }
    return true;
}

HOT void take_losses(int32_t *restrict slack, const int32_t *restrict lost, int padded_count) {
    for (int r = 0, count = padded(padded_count); r < count; r++) slack[r] = MAX(slack[r] - lost[r], -1);
}

/* How a region of a new tiling is made: from one or two of the parent's, by listing their states. */
typedef struct {
    int source_count, count;
    int sources[2];
    int *states[2];
} RegionPlan;

/* What a new tiling takes from its parent. */
typedef struct {
    const RegionPlan *regions, *settled; /* the latter have one state each */
    int region_count, settled_count;
    int *rules, rule_count; /* no list means all of them */
    int *kept_before;       /* by the parent's rule, and one more: how many earlier ones are kept */
} Derivation;

/* `sum` begins at the new tiling's rule `first`. */
HOT void inherit_losses(const Derivation *heritage, int32_t *restrict sum, int first, const Region *old,
                        int state) {
    const int32_t *restrict lost = state_losses(old, state);
    const int *restrict rules = heritage->rules;
    int from = old->first_rule, start = heritage->kept_before[from];
    int count = heritage->kept_before[from + old->rule_count] - start;
    if (!count) return;
    sum += start - first;
    if (rules)
        for (int r = 0; r < count; r++) sum[r] = MIN(sum[r] + lost[rules[start + r] - from], MOST_LOSS);
    else
        for (int r = 0; r < count; r++) sum[r] = MIN(sum[r] + lost[r], MOST_LOSS);
}

static void fill_states(const Tiling *parent, Region *region, const RegionPlan *recipe,
                        const Derivation *heritage) {
    for (int state = 0; state < region->count; state++) region->costs[state] = 0;
    for (int i = 0, before = 0; i < recipe->source_count; i++) {
        int source = recipe->sources[i];
        const Region *old = &parent->regions[source];
        const int *from = recipe->states[i];
        memcpy(region->dots + before, old->dots, sizeof(int) * (size_t)old->size);
        for (int state = 0; state < region->count; state++) {
            memcpy(state_charges(region, state) + before, state_charges(old, from[state]), (size_t)old->size);
            inherit_losses(heritage, state_losses(region, state), region->first_rule, old, from[state]);
            uint32_t joint =
                i ? pair_cost(parent, source, from[state], recipe->sources[0], recipe->states[0][state]) : 0;
            region->costs[state] = capped(region->costs[state] + old->costs[from[state]] + joint);
        }
        for (const RegionPlan *one = heritage->settled; one < heritage->settled + heritage->settled_count;
             one++)
            for (int state = 0; are_linked(parent, source, one->sources[0]) && state < region->count; state++)
                region->costs[state] =
                    capped(region->costs[state] +
                           *pair_entry(parent, source, from[state], one->sources[0], one->states[0][0]));
        before += old->size;
    }
}

/* Adds what one state of a parent's region costs together with each state of a new region. */
HOT void add_pair_costs(const Tiling *parent, int source, int state, const RegionPlan *second,
                        uint32_t *restrict row) {
    for (int j = 0, count = second->count; j < second->source_count; j++) {
        int partner = second->sources[j], across = parent->regions[source].width;
        const int *restrict others = second->states[j];
        if (!are_linked(parent, source, partner)) continue;
        if (source > partner) {
            const uint32_t *restrict from = pair_row(parent, partner, source, 0) + state;
            for (int other = 0; other < count; other++) row[other] += from[others[other] * across];
            continue;
        }
        const uint32_t *restrict from = pair_row(parent, source, partner, state);
        if (second->source_count == 1 && count == parent->regions[partner].count)
            for (int other = 0; other < count; other++) row[other] += from[other];
        else
            for (int other = 0; other < count; other++) row[other] += from[others[other]];
    }
}

/* `halves` is scratch: many states of a joined region share a half, whose costs are gathered only once. */
static void fill_pair_costs(Tiling *t, const Tiling *parent, int a, int b, const RegionPlan *recipes,
                            uint32_t *halves) {
    const RegionPlan *first = &recipes[a], *second = &recipes[b];
    int width = cost_width(second->count);
    uint32_t *restrict rows = pair_row(t, a, b, 0);
    for (int i = 0; i < first->source_count; i++) {
        int source = first->sources[i], old_count = parent->regions[source].count;
        if (2 * old_count > first->count) {
            for (int state = 0; state < first->count; state++)
                add_pair_costs(parent, source, first->states[i][state], second, rows + state * width);
            continue;
        }
        memset(halves, 0, sizeof(uint32_t) * (size_t)old_count * width);
        for (int old = 0; old < old_count; old++)
            add_pair_costs(parent, source, old, second, halves + old * width);
        for (int state = 0; state < first->count; state++) {
            const uint32_t *restrict half = halves + first->states[i][state] * width;
            for (int other = 0; other < width; other++) rows[state * width + other] += half[other];
        }
    }
    for (int entry = 0, count = first->count * width; entry < count; entry++)
        rows[entry] = capped(rows[entry]);
}

/* Regions with one state leave the tiling; their costs and losses are no longer in doubt. */
static void absorb_settled(Tiling *t, const Tiling *parent, const Derivation *heritage, int32_t *lost) {
    const RegionPlan *settled = heritage->settled;
    for (const RegionPlan *one = settled; one < settled + heritage->settled_count; one++) {
        const Region *old = &parent->regions[one->sources[0]];
        int state = one->states[0][0];
        t->bound += old->costs[state];
        for (const RegionPlan *other = settled; other < one; other++) {
            uint32_t cost = pair_cost(parent, one->sources[0], state, other->sources[0], other->states[0][0]);
            t->dead |= cost >= IMPOSSIBLE;
            t->bound += cost;
        }
        for (int i = 0; i < old->size; i++) t->settled[old->dots[i]] = state_charges(old, state)[i];
        inherit_losses(heritage, lost, 0, old, state);
    }
    take_losses(t->slack, lost, t->rule_count);
}

/* By rule, the slack that is left after all the greatest losses together. It is negative if it can break. */
static void least_slack(const Tiling *t, int32_t *left) {
    memcpy(left, t->slack, sizeof(int32_t) * (size_t)t->rule_count);
    take_losses(left, t->unseen, t->rule_count);
    EACH_REGION(t, region) take_losses(left + region->first_rule, region->peak, region->rule_count);
}

/* Picking out the rules that can break is slower than copying, so others are dropped only when they are many.
 */
static void list_breakable_rules(const Tiling *t, Derivation *heritage, int32_t *left) {
    least_slack(t, left);
    for (int r = 0; r <= t->rule_count; r++) {
        heritage->kept_before[r] = heritage->rule_count;
        if (r < t->rule_count && left[r] < 0) heritage->rules[heritage->rule_count++] = r;
    }
    if (padded(heritage->rule_count) < WORTH_DROPPING * t->rule_count) return;
    heritage->rules = NULL;
    heritage->rule_count = t->rule_count;
    for (int r = 0; r <= t->rule_count; r++) heritage->kept_before[r] = r;
}

/* Gives each new region its size and stretch, and tells which of them each old one goes to. */
static void lay_out_heirs(Tiling *t, const Tiling *parent, const Derivation *heritage, int *heirs) {
    for (int a = 0; a < parent->region_count; a++) heirs[a] = -1;
    for (int a = 0; a < t->region_count; a++) {
        const RegionPlan *recipe = &heritage->regions[a];
        int first = t->rule_count, stop = 0;
        t->regions[a].count = recipe->count;
        for (int i = 0; i < recipe->source_count; i++) {
            const Region *old = &parent->regions[recipe->sources[i]];
            heirs[recipe->sources[i]] = a;
            t->regions[a].size += old->size;
            if (!old->rule_count) continue;
            first = MIN(first, heritage->kept_before[old->first_rule]);
            stop = MAX(stop, heritage->kept_before[old->first_rule + old->rule_count]);
        }
        set_stretch(&t->regions[a], first, stop);
    }
    EACH_PAIR(parent, a, b) {
        int low = MIN(heirs[a], heirs[b]), high = MAX(heirs[a], heirs[b]);
        if (0 <= low && low < high)
            t->affinity[low * t->region_count + high] += parent->affinity[a * parent->region_count + b];
    }
}

static bool derive_tiling(Tiling *t, const Tiling *parent, Derivation *heritage, Arena *scratch) {
    const RegionPlan *recipes = heritage->regions;
    int *heirs = TAKE(scratch, int, parent->region_count), most = 0;
    int32_t *left = TAKE(scratch, int32_t, parent->rule_count), *lost = ZEROS(scratch, int32_t,
                                                                              parent->rule_count);
    heritage->rules = TAKE(scratch, int, parent->rule_count);
    heritage->kept_before = TAKE(scratch, int, parent->rule_count + 1);
    for (int a = 0; a < heritage->region_count; a++) most = MAX(most, recipes[a].count);
    uint32_t *halves = TAKE(scratch, uint32_t, (size_t)most / 2 * cost_width(most));
    if (!halves) return false;
    list_breakable_rules(parent, heritage, left);
    if (!begin_tiling(t, parent->rules, heritage->rule_count, heritage->region_count)) return false;
    lay_out_heirs(t, parent, heritage, heirs);
    if (!allocate_regions(t)) return false;
    t->bound = parent->bound;
    t->unit_ev = parent->unit_ev;
    t->offset_ev = parent->offset_ev;
    t->rough_from = parent->rough_from;
    t->is_block = parent->is_block;
    for (int r = 0; r < heritage->rule_count; r++) {
        int old = heritage->rules ? heritage->rules[r] : r;
        t->slack[r] = parent->slack[old], t->unseen[r] = parent->unseen[old],
        t->rule_numbers[r] = parent->rule_numbers[old];
    }
    memcpy(t->settled, parent->settled, (size_t)t->rules->problem.size);
    copy_state(&t->rules->problem, t->reference, parent->reference);
    absorb_settled(t, parent, heritage, lost);
    for (int a = 0; a < t->region_count; a++) fill_states(parent, &t->regions[a], &recipes[a], heritage);
    EACH_PAIR(t, a, b) fill_pair_costs(t, parent, a, b, recipes, halves);
    return true;
}

#endif
