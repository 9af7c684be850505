/* Prices rules into the costs, where a region's cheap state would break a rule with its cheapest partners.
 *
 * A valid configuration with that state has partners whose losses fit the room that the state leaves. So for
 * any price >= 0, adding price * (the partners' losses - the room) never raises its cost. That sum has the
 * form of pair costs. Without this, a state that is only just invalid hides some 0.3 eV from the bound, and a
 * large layout has many such places at once. Priced costs can fall short of the energy, so they are not kept.
 */
#ifndef SIDBSIM_BRANCH_REGIONS_LAGRANGIAN_H
#define SIDBSIM_BRANCH_REGIONS_LAGRANGIAN_H

#include "branch/regions/derivation.h"
#include "branch/regions/tightening.h"
#include "branch/regions/tiling.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { PRICED_STATES = 6, PRICE_HALVINGS = 10 };
static const double ENOUGH_EV = 0.6, LEAST_GAIN_EV = 5e-4;

/* A linked region, and what each of its states costs together with the one in split. */
typedef struct {
    int region, cheapest;
    uint32_t *costs;
} Partner;

typedef struct {
    Tiling *tiling;
    int region, state, rule, count;
    Partner *partners;
    int64_t deficit; /* by which the cheapest partners break the rule */
} Star;

static void gather_partners(Star *star, uint32_t *costs) {
    const Tiling *t = star->tiling;
    star->count = 0;
    for (int b = 0; b < t->region_count; b++) {
        if (!are_linked(t, star->region, b)) continue;
        Partner *partner = &star->partners[star->count++];
        *partner = (Partner){b, 0, costs};
        for (int other = 0; other < t->regions[b].count; other++, costs++) {
            *costs = *pair_entry(t, star->region, star->state, b, other) + t->regions[b].costs[other];
            if (*costs < partner->costs[partner->cheapest]) partner->cheapest = other;
        }
    }
}

HOT int32_t loss_of(const Region *region, int state, int rule) {
    return state_losses(region, state)[rule - region->first_rule];
}

/* Among the rules on which the region weighs most, the one that the cheapest partners break furthest. */
static int most_broken_rule(Star *star, const int32_t *highest) {
    const Tiling *t = star->tiling;
    const Region *region = &t->regions[star->region];
    int64_t worst = 0;
    int found = -1;
    for (int r = region->first_rule; r < region->first_rule + region->rule_count; r++) {
        if (!highest[r] || 2 * loss_of(region, star->state, r) < highest[r]) continue;
        int64_t excess = (int64_t)loss_of(region, star->state, r) - t->slack[r];
        for (const Partner *one = star->partners; one < star->partners + star->count; one++)
            if (peak_loss(&t->regions[one->region], r))
                excess += loss_of(&t->regions[one->region], one->cheapest, r);
        if (excess > worst) worst = excess, found = r;
    }
    star->deficit = worst;
    return found;
}

/* The share of the deficit that a partner's state makes up. More than all of it is of no use. */
HOT double relief(const Star *star, const Partner *one, int other) {
    const Region *region = &star->tiling->regions[one->region];
    int64_t saved = loss_of(region, one->cheapest, star->rule) - loss_of(region, other, star->rule);
    return (double)MAX(0, MIN(saved, star->deficit)) / (double)star->deficit;
}

/* How much dearer the cheapest partners become at this price, and what share of the deficit they leave. */
static double gain_at(const Star *star, double price, double *excess) {
    double gain = price;
    *excess = 1;
    for (const Partner *one = star->partners; one < star->partners + star->count; one++) {
        const Region *region = &star->tiling->regions[one->region];
        double least = one->costs[one->cheapest], relieved = 0, hopeless = least + price;
        if (peak_loss(region, star->rule) <= 0) continue;
        for (int other = 0; other < region->count; other++) {
            if (one->costs[other] >= hopeless) continue;
            double share = relief(star, one, other), cost = one->costs[other] - price * share;
            if (cost < least) least = cost, relieved = share;
        }
        gain += least - one->costs[one->cheapest];
        *excess -= relieved;
    }
    return gain;
}

/* The gain is concave in the price. It takes the least price that gains enough, or else the best. */
static double best_price(const Star *star, double *gain) {
    double low = 0, high = ENOUGH_EV / star->tiling->unit_ev, excess;
    if (gain_at(star, high, &excess) && excess > 0) low = high;
    for (int round = 0; round < PRICE_HALVINGS && low < high; round++) {
        double middle = (low + high) / 2;
        gain_at(star, middle, &excess);
        *(excess > 0 ? &low : &high) = middle;
    }
    *gain = gain_at(star, low, &excess);
    return low;
}

/* Adds the lagrangian_gain losses to the state's pair costs, and moves all that it can from there to the
 * state itself. A partner lends from its own cost for that, which then counts in all its pairs with this
 * region. */
static void charge_price(const Star *star, double price) {
    Tiling *t = star->tiling;
    Region *own = &t->regions[star->region];
    int64_t cost = own->costs[star->state] - (int64_t)-price;
    for (const Partner *one = star->partners; one < star->partners + star->count; one++) {
        Region *region = &t->regions[one->region];
        int64_t least = INT64_MAX;
        if (peak_loss(region, star->rule) <= 0) continue;
        for (int other = 0; other < region->count; other++)
            if (one->costs[other] < IMPOSSIBLE)
                least = MIN(least, one->costs[other] - (int64_t)ceil(price * relief(star, one, other)));
        for (int other = 0; other < region->count; other++) {
            if (one->costs[other] >= IMPOSSIBLE) continue;
            uint32_t *entry = pair_entry(t, star->region, star->state, one->region, other);
            int64_t left = *entry - (int64_t)ceil(price * relief(star, one, other)) - least;
            uint32_t lent = (uint32_t)MAX(-left, 0);
            region->costs[other] -= lent;
            for (int state = 0; lent && state < own->count; state++) {
                uint32_t *pair = pair_entry(t, star->region, state, one->region, other);
                *pair = capped(*pair + lent);
            }
            *entry = (uint32_t)MIN(MAX(left, 0), MOST_COST);
        }
        cost += least;
    }
    own->costs[star->state] = (uint32_t)MIN(cost, MOST_COST);
}

static bool price_state(Star *star, const int32_t *highest, uint32_t *scratch) {
    gather_partners(star, scratch);
    for (const Partner *one = star->partners; one < star->partners + star->count; one++)
        if (one->costs[one->cheapest] >= IMPOSSIBLE) return false;
    if ((star->rule = most_broken_rule(star, highest)) < 0) return false;
    double gain, price = best_price(star, &gain);
    /* Rounding takes less than a unit for each partner, so the state's cost stays positive. */
    if (gain < MAX(LEAST_GAIN_EV / star->tiling->unit_ev, star->count + 2.0)) return false;
    charge_price(star, price);
    star->tiling->regions[star->region].bounds[star->state] += (int64_t)gain;
    return true;
}

/* In each region, takes the state with the lowest bound until that one needs no price. */
static bool price_rules(Tiling *t, Arena *arena) {
    int32_t *highest = ZEROS(arena, int32_t, t->rule_count);
    uint32_t *scratch = TAKE(arena, uint32_t, t->state_count);
    Star star = {.tiling = t, .partners = TAKE(arena, Partner, t->region_count)};
    bool lagrangian_gain = false;
    if (arena->out_of_memory) return false;
    EACH_REGION(t, region)
        for (int r = 0; r < region->rule_count; r++)
            highest[region->first_rule + r] = MAX(highest[region->first_rule + r], region->peak[r]);
    for (star.region = 0; star.region < t->region_count; star.region++) {
        const Region *region = &t->regions[star.region];
        for (int turn = 0; turn < PRICED_STATES; turn++) {
            star.state = -1;
            for (int state = 0; state < region->count; state++)
                if (is_alive(region, state) &&
                    (star.state < 0 || region->bounds[state] < region->bounds[star.state]))
                    star.state = state;
            if (star.state < 0 || !price_state(&star, highest, scratch)) break;
            lagrangian_gain = true;
        }
    }
    return lagrangian_gain;
}

enum { PRICE_ROUNDS = 16 };

static void copy_costs(Tiling *copy, const Tiling *t, Arena *arena) {
    size_t pairs = (size_t)t->region_count * t->region_count;
    *copy = *t;
    copy->regions = arena_copy(arena, t->regions, sizeof(Region) * (size_t)t->region_count);
    copy->pair_costs = arena_copy(arena, t->pair_costs, sizeof(uint32_t *) * pairs);
    if (arena->out_of_memory) return;
    EACH_REGION(copy, region)
        region->costs = arena_copy(arena, region->costs, sizeof(uint32_t) * (size_t)region->width);
    EACH_PAIR(t, a, b)
        copy->pair_costs[a * t->region_count + b] =
            arena_copy(arena, pair_row(t, a, b, 0),
                       sizeof(uint32_t) * (size_t)t->regions[a].count * t->regions[b].width);
}

/* Works on a copy of the costs. The tiling takes over what that strikes out, and the states' bounds. */
static bool tighten_by_multipliers(Tiling *exact, double ceiling_ev, Arena *arena) {
    uint32_t *scratch = TAKE(arena, uint32_t, cost_width(exact->state_count));
    Tiling copy, *t = &copy;
    copy_costs(t, exact, arena);
    for (int round = 0, idle = 0; round < PRICE_ROUNDS && idle < 2 && !t->dead && price_rules(t, arena);
         round++) {
        int64_t before = t->bound;
        EACH_REGION(t, region) charge_common_cost(t, region);
        sweep(t, 0, scratch);
        if (!t->dead) sweep(t, CLOSE_AFFINITY, scratch);
        if (!t->dead) strike_dear_states(t, ceiling_ev, scratch);
        t->dead |= room_below(t, ceiling_ev) < 0;
        idle += (double)(t->bound - before) < 0.03 * MIN((double)room_below(t, ceiling_ev), 0.3 / t->unit_ev);
    }
    if (arena->out_of_memory) return false;
    exact->dead = t->dead;
    exact->lagrangian_gain = MAX(t->bound - exact->bound, 0);
    for (int a = 0; a < t->region_count && !t->dead; a++) {
        for (int state = 0; state < t->regions[a].count; state++)
            if (!is_alive(&t->regions[a], state)) exact->regions[a].costs[state] = IMPOSSIBLE;
        int64_t before = exact->bound;
        charge_common_cost(exact, &exact->regions[a]);
        exact->lagrangian_gain = MAX(exact->lagrangian_gain - (exact->bound - before), 0);
    }
    return true;
}

#endif
