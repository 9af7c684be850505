/* Implements lagrangian.h, which describes the method. */
#include "branch/regions/lagrangian.h"
#include "branch/regions/tightening.h"
#include "branch/regions/tiling.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { RELAXATION_ROUNDS = 16, RELAXED_STATES_A_REGION = 6, MULTIPLIER_HALVINGS = 10 };
static const double MOST_MULTIPLIER_EV = 0.6;
static const double LEAST_GAIN_EV = 5e-4;

/* A partner is a region that is linked to the current one. */
typedef struct {
    int region;
    uint32_t *costs; /* For each state: its own cost, and its pair cost with the current state. */
    int cheapest;
} Partner;

/* This is the relaxation of one rule, for one state of one region. */
typedef struct {
    Tiling *tiling;
    int region, state, rule;
    Partner *partners;
    int partner_count;
    int64_t violation; /* The cheapest partners break the rule by this much. */
} Relaxation;

/* Returns false if some partner has no state left that goes with the current one. */
static bool gather_partners(Relaxation *relaxation, uint32_t *scratch) {
    const Tiling *tiling = relaxation->tiling;
    relaxation->partner_count = 0;
    for (int b = 0; b < tiling->region_count; b++) {
        if (!are_linked(tiling, relaxation->region, b)) continue;
        const Region *region = &tiling->regions[b];
        Partner partner = {.region = b, .costs = scratch};
        for (int other = 0; other < region->count; other++) {
            uint32_t pair = *pair_entry(tiling, relaxation->region, relaxation->state, b, other);
            partner.costs[other] = pair + region->costs[other];
            if (partner.costs[other] < partner.costs[partner.cheapest]) partner.cheapest = other;
        }
        if (partner.costs[partner.cheapest] >= IMPOSSIBLE) return false;
        relaxation->partners[relaxation->partner_count] = partner;
        relaxation->partner_count++;
        scratch += region->count;
    }
    return true;
}

/* Of the rules on which the state takes at least half of the highest loss, it chooses the one that the
 * cheapest partners break furthest. Returns false if they break none. */
static bool choose_rule(Relaxation *relaxation, const int32_t *highest_losses) {
    const Tiling *tiling = relaxation->tiling;
    const Region *region = &tiling->regions[relaxation->region];
    relaxation->violation = 0;
    for (int r = region->first_rule; r < region->first_rule + region->rule_count; r++) {
        int32_t own_loss = loss_of(region, relaxation->state, r);
        if (highest_losses[r] == 0 || 2 * own_loss < highest_losses[r]) continue;
        int64_t violation = (int64_t)own_loss - tiling->slack[r];
        for (int i = 0; i < relaxation->partner_count; i++) {
            const Partner *partner = &relaxation->partners[i];
            const Region *other = &tiling->regions[partner->region];
            if (peak_loss(other, r) != 0) violation += loss_of(other, partner->cheapest, r);
        }
        if (violation <= relaxation->violation) continue;
        relaxation->violation = violation;
        relaxation->rule = r;
    }
    return relaxation->violation > 0;
}

/* Returns the share of the violation that a partner's state removes, up to all of it. */
HOT double relief(const Relaxation *relaxation, const Partner *partner, int state) {
    const Region *region = &relaxation->tiling->regions[partner->region];
    int64_t saved =
        loss_of(region, partner->cheapest, relaxation->rule) - loss_of(region, state, relaxation->rule);
    return (double)MAX(0, MIN(saved, relaxation->violation)) / (double)relaxation->violation;
}

/* The dual function is the rise in the cheapest partners' cost under a multiplier. Its slope is the share of
 * the violation that remains. */
typedef struct {
    double gain, slope;
} DualValue;

static DualValue dual_value(const Relaxation *relaxation, double multiplier) {
    DualValue value = {.gain = multiplier, .slope = 1};
    for (int i = 0; i < relaxation->partner_count; i++) {
        const Partner *partner = &relaxation->partners[i];
        const Region *region = &relaxation->tiling->regions[partner->region];
        if (peak_loss(region, relaxation->rule) <= 0) continue;
        double cheapest = partner->costs[partner->cheapest];
        double least = cheapest;
        double least_relief = 0;
        for (int state = 0; state < region->count; state++) {
            if (partner->costs[state] >= cheapest + multiplier) continue;
            double share = relief(relaxation, partner, state);
            double cost = partner->costs[state] - multiplier * share;
            if (cost >= least) continue;
            least = cost;
            least_relief = share;
        }
        value.gain += least - cheapest;
        value.slope -= least_relief;
    }
    return value;
}

/* The dual function is concave, so bisection on its slope finds the best multiplier. */
static double best_multiplier(const Relaxation *relaxation) {
    double low = 0;
    double high = MOST_MULTIPLIER_EV / relaxation->tiling->unit_ev;
    if (dual_value(relaxation, high).slope > 0) return high;
    for (int halving = 0; halving < MULTIPLIER_HALVINGS; halving++) {
        double middle = (low + high) / 2;
        if (dual_value(relaxation, middle).slope > 0) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

HOT int64_t discount(const Relaxation *relaxation, const Partner *partner, int state, double multiplier) {
    return (int64_t)ceil(multiplier * relief(relaxation, partner, state));
}

/* Subtracts the discounts from the pair costs with one partner. It then subtracts their minimum, and returns
 * it. Where a pair cost would fall below 0, the partner's state lends from its own cost. What it has lent
 * then counts in all its pairs with this region. */
static int64_t discount_partner(const Relaxation *relaxation, const Partner *partner, double multiplier) {
    Tiling *tiling = relaxation->tiling;
    Region *region = &tiling->regions[partner->region];
    int own_count = tiling->regions[relaxation->region].count;
    int64_t least = INT64_MAX;
    for (int other = 0; other < region->count; other++)
        if (partner->costs[other] < IMPOSSIBLE)
            least = MIN(least, partner->costs[other] - discount(relaxation, partner, other, multiplier));
    for (int other = 0; other < region->count; other++) {
        if (partner->costs[other] >= IMPOSSIBLE) continue;
        uint32_t *entry = pair_entry(tiling, relaxation->region, relaxation->state, partner->region, other);
        int64_t left = *entry - discount(relaxation, partner, other, multiplier) - least;
        if (left < 0) {
            uint32_t lent = (uint32_t)-left;
            region->costs[other] -= lent;
            for (int state = 0; state < own_count; state++) {
                uint32_t *pair = pair_entry(tiling, relaxation->region, state, partner->region, other);
                *pair = capped(*pair + lent);
            }
        }
        *entry = (uint32_t)MIN(MAX(left, 0), MOST_COST);
    }
    return least;
}

static void apply_multiplier(const Relaxation *relaxation, double multiplier) {
    const Tiling *tiling = relaxation->tiling;
    uint32_t *own_cost = &tiling->regions[relaxation->region].costs[relaxation->state];
    int64_t cost = *own_cost + (int64_t)multiplier;
    for (int i = 0; i < relaxation->partner_count; i++) {
        const Partner *partner = &relaxation->partners[i];
        if (peak_loss(&tiling->regions[partner->region], relaxation->rule) > 0)
            cost += discount_partner(relaxation, partner, multiplier);
    }
    *own_cost = (uint32_t)MIN(cost, MOST_COST);
}

/* Returns whether the state gained enough to be given a multiplier. */
static bool relax_state(Relaxation *relaxation, const int32_t *highest_losses, uint32_t *scratch) {
    if (!gather_partners(relaxation, scratch) || !choose_rule(relaxation, highest_losses)) return false;
    double multiplier = best_multiplier(relaxation);
    double gain = dual_value(relaxation, multiplier).gain;
    /* Rounding takes less than a unit for each partner, so the state's cost stays positive. */
    if (gain < MAX(LEAST_GAIN_EV / relaxation->tiling->unit_ev, relaxation->partner_count + 2.0))
        return false;
    apply_multiplier(relaxation, multiplier);
    relaxation->tiling->regions[relaxation->region].bounds[relaxation->state] += (int64_t)gain;
    return true;
}

/* In each region, it relaxes the state with the lowest bound, until that gains nothing. Returns whether any
 * state gained. */
static bool relax_cheapest_states(Tiling *tiling, Arena *arena) {
    int32_t *highest_losses = ZEROS(arena, int32_t, tiling->rule_count);
    uint32_t *scratch = TAKE(arena, uint32_t, tiling->state_count);
    Relaxation relaxation = {.tiling = tiling, .partners = TAKE(arena, Partner, tiling->region_count)};
    if (arena->out_of_memory) return false;
    EACH_REGION(tiling, region) {
        int32_t *highest = highest_losses + region->first_rule;
        for (int r = 0; r < region->rule_count; r++) highest[r] = MAX(highest[r], region->peak_losses[r]);
    }
    bool gained = false;
    for (int a = 0; a < tiling->region_count; a++) {
        relaxation.region = a;
        for (int turn = 0; turn < RELAXED_STATES_A_REGION; turn++) {
            relaxation.state = cheapest_state(&tiling->regions[a]);
            if (relaxation.state < 0 || !relax_state(&relaxation, highest_losses, scratch)) break;
            gained = true;
        }
    }
    return gained;
}

/* The copy has costs and pair costs of its own. It shares all else, and also the bounds of the states. */
static void copy_costs(Tiling *copy, const Tiling *tiling, Arena *arena) {
    size_t pair_count = (size_t)tiling->region_count * tiling->region_count;
    *copy = *tiling;
    copy->regions = arena_copy(arena, tiling->regions, sizeof(Region) * (size_t)tiling->region_count);
    copy->pair_costs = arena_copy(arena, tiling->pair_costs, sizeof(uint32_t *) * pair_count);
    if (arena->out_of_memory) return;
    EACH_REGION(copy, region)
        region->costs = arena_copy(arena, region->costs, sizeof(uint32_t) * (size_t)region->width);
    EACH_PAIR(tiling, a, b) {
        size_t bytes = sizeof(uint32_t) * (size_t)tiling->regions[a].count * tiling->regions[b].width;
        copy->pair_costs[pair_index(tiling, a, b)] = arena_copy(arena, pair_row(tiling, a, b, 0), bytes);
    }
}

/* It stops after the second round that closes less than 3 % of the gap to the ceiling, counting at most 0.3
 * eV of that gap. */
static void raise_relaxed_bound(Tiling *relaxed, double ceiling_ev, uint32_t *scratch, Arena *arena) {
    int idle_rounds = 0;
    for (int round = 0; round < RELAXATION_ROUNDS && idle_rounds < 2 && !relaxed->is_exhausted; round++) {
        if (!relax_cheapest_states(relaxed, arena)) return;
        int64_t bound_before = relaxed->bound;
        EACH_REGION(relaxed, region) extract_common_cost(relaxed, region);
        sweep_pairs(relaxed, 0, scratch);
        if (!relaxed->is_exhausted) sweep_pairs(relaxed, CLOSE_AFFINITY, scratch);
        if (!relaxed->is_exhausted) strike_costly_states(relaxed, ceiling_ev, scratch);
        exhaust_if_above(relaxed, ceiling_ev);
        double room = MIN((double)room_below(relaxed, ceiling_ev), 0.3 / relaxed->unit_ev);
        if ((double)(relaxed->bound - bound_before) < 0.03 * room) idle_rounds++;
    }
}

bool tighten_by_multipliers(Tiling *tiling, double ceiling_ev, Arena *arena) {
    uint32_t *scratch = TAKE(arena, uint32_t, cost_width(tiling->state_count));
    Tiling relaxed;
    copy_costs(&relaxed, tiling, arena);
    if (!arena->out_of_memory) raise_relaxed_bound(&relaxed, ceiling_ev, scratch, arena);
    if (arena->out_of_memory) return false;
    tiling->is_exhausted = relaxed.is_exhausted;
    if (tiling->is_exhausted) return true;
    for (int a = 0; a < tiling->region_count; a++) {
        Region *region = &tiling->regions[a];
        for (int state = 0; state < region->count; state++)
            if (!is_alive(&relaxed.regions[a], state)) region->costs[state] = IMPOSSIBLE;
        extract_common_cost(tiling, region);
    }
    tiling->lagrangian_gain = MAX(relaxed.bound - tiling->bound, 0);
    return true;
}
