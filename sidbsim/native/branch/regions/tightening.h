/* Tightening a tiling in place: by the rules, and by the energy. Each step keeps the invariant of regions.h.
 */
#ifndef SIDBSIM_BRANCH_REGIONS_TIGHTENING_H
#define SIDBSIM_BRANCH_REGIONS_TIGHTENING_H

#include "branch/regions/derivation.h"
#include "branch/regions/tiling.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Most sweeps visit only pairs of regions that are close: coupled by about 10 meV or more. */
enum { SWEEPS = 5, SWEEPS_PER_FULL_ONE = 3 };
static const double CLOSE_AFFINITY = 1e-4;

/* How much cost a configuration can have above the bound and still lie below the ceiling. */
static int64_t room_below(const Tiling *t, double ceiling_ev) {
    double units = (ceiling_ev - t->offset_ev) / t->unit_ev + 2;
    return (int64_t)MAX(-1e18, MIN(units, 1e18)) - t->bound;
}

/* The loss that all of a region's states share comes off the slack. */
static void charge_common_losses(Tiling *t, Region *region, int32_t *restrict least) {
    int count = padded(region->rule_count);
    int32_t *restrict peak = region->peak;
    for (int r = 0; r < count; r++) least[r] = MOST_LOSS, peak[r] = 0;
    for (int state = 0; state < region->count; state++) {
        if (!is_alive(region, state)) continue;
        const int32_t *restrict lost = state_losses(region, state);
        for (int r = 0; r < count; r++) least[r] = MIN(least[r], lost[r]), peak[r] = MAX(peak[r], lost[r]);
    }
    take_losses(t->slack + region->first_rule, least, count);
    take_losses(peak, least, count);
    for (int state = 0; state < region->count; state++)
        take_losses(state_losses(region, state), least, count);
}

static void strike_unaffordable_states(const Tiling *t, Region *region) {
    const int32_t *slack = t->slack + region->first_rule;
    for (int r = 0; r < region->rule_count; r++)
        for (int state = 0; region->peak[r] > slack[r] && state < region->count; state++)
            if (state_losses(region, state)[r] > slack[r]) region->costs[state] = IMPOSSIBLE;
}

/* A region that may break one rule together with another, and what each of its states takes from that rule.
 */
typedef struct {
    int region;
    int32_t peak, *losses;
} Suspect;

HOT void strike_pairs(const Tiling *t, const Suspect *first, const Suspect *second, int32_t slack) {
    const int32_t *restrict lost = second->losses;
    int width = cost_width(t->regions[second->region].count), count = t->regions[first->region].count;
    uint32_t *restrict row = pair_row(t, first->region, second->region, 0);
    for (int state = 0; state < count; state++, row += width) {
        int32_t left = slack - first->losses[state];
        if (left >= second->peak) continue;
        for (int other = 0; other < width; other++) row[other] = lost[other] > left ? IMPOSSIBLE : row[other];
    }
}

static void strike_pairs_by_rule(const Tiling *t, int rule, int32_t highest, Suspect *suspects,
                                 int32_t *column) {
    int32_t slack = t->slack[rule];
    Suspect *end = suspects;
    for (int a = 0; a < t->region_count; a++) {
        int32_t peak = peak_loss(&t->regions[a], rule);
        if (peak && peak + highest > slack) *end++ = (Suspect){a, peak, NULL};
    }
    for (Suspect *one = suspects; one < end; one++) {
        const Region *region = &t->regions[one->region];
        one->losses = column;
        for (int state = 0; state < region->width; state++)
            *column++ = is_alive(region, state) ? state_losses(region, state)[rule - region->first_rule] : 0;
        for (const Suspect *earlier = suspects; earlier < one; earlier++)
            if (earlier->peak + one->peak > slack && are_linked(t, earlier->region, one->region))
                strike_pairs(t, earlier, one, slack);
    }
}

static bool strike_unaffordable_pairs(const Tiling *t, Arena *arena) {
    int count = padded(t->rule_count);
    int32_t *restrict highest = ZEROS(arena, int32_t, count), *restrict next = ZEROS(arena, int32_t, count);
    int32_t *columns = TAKE(arena, int32_t, t->state_count + t->region_count * COST_LANES);
    Suspect *suspects = TAKE(arena, Suspect, t->region_count);
    if (arena->out_of_memory) return false;
    EACH_REGION(t, region)
        for (int own = 0, r = region->first_rule; own < region->rule_count; own++, r++) {
            next[r] = MAX(next[r], MIN(highest[r], region->peak[own]));
            highest[r] = MAX(highest[r], region->peak[own]);
        }
    for (int r = 0; r < count; r++)
        if (next[r] && highest[r] + next[r] > t->slack[r])
            strike_pairs_by_rule(t, r, highest[r], suspects, columns);
    return true;
}

/* The cost that all of a region's states share goes to the bound. */
static void charge_common_cost(Tiling *t, Region *region) {
    uint32_t least = IMPOSSIBLE;
    for (int state = 0; state < region->count; state++) least = MIN(least, region->costs[state]);
    t->dead |= least == IMPOSSIBLE;
    t->bound += least;
    region->alive = 0;
    for (int state = 0; state < region->count; state++)
        if (is_alive(region, state)) region->costs[state] -= least, region->alive++;
}

/* An impossible sum less one possible cost is still above any sum of three possible costs. */
HOT uint32_t cost_from_sum(uint32_t sum) { return sum > 3 * MOST_COST ? IMPOSSIBLE : MIN(sum, MOST_COST); }

/* Moves as much of two regions' joint cost as will go from their pairs to their single states, shared
 * evenly. The sum for each pair of states stays the same or falls. This is the "handshake" update of dual
 * block-coordinate ascent. */
static void share_costs(Tiling *t, int a, int b, uint32_t *restrict fresh) {
    Region *first = &t->regions[a];
    uint32_t *restrict old = t->regions[b].costs;
    int width = cost_width(t->regions[b].count);
    for (int other = 0; other < width; other++) fresh[other] = IMPOSSIBLE;
    for (int state = 0; state < first->count; state++) {
        if (!is_alive(first, state)) continue;
        const uint32_t *restrict row = pair_row(t, a, b, state);
        uint32_t least = IMPOSSIBLE, own = first->costs[state];
        for (int other = 0; other < width; other++) least = MIN(least, row[other] + old[other]);
        if (least == IMPOSSIBLE) {
            first->costs[state] = IMPOSSIBLE;
            continue;
        }
        uint32_t half = MIN((own + least) / 2, MOST_COST);
        for (int other = 0; other < width; other++)
            fresh[other] = MIN(fresh[other], row[other] + old[other] + own - half);
    }
    for (int other = 0; other < width; other++) fresh[other] = cost_from_sum(fresh[other]);
    for (int state = 0; state < first->count; state++) {
        if (!is_alive(first, state)) continue;
        uint32_t *restrict row = pair_row(t, a, b, state);
        uint32_t least = IMPOSSIBLE, own = first->costs[state];
        for (int other = 0; other < width; other++) {
            uint32_t sum = row[other] + old[other] + own;
            row[other] = sum >= IMPOSSIBLE ? IMPOSSIBLE : sum - fresh[other];
            least = MIN(least, row[other]);
        }
        first->costs[state] = least = capped(least);
        for (int other = 0; other < width; other++)
            row[other] = row[other] == IMPOSSIBLE ? IMPOSSIBLE : MIN(row[other] - least, MOST_COST);
    }
    memcpy(old, fresh, sizeof(uint32_t) * (size_t)width);
}

/* A state's bound is its own cost and, for each other region, the cheapest way to go with it. */
static void add_cheapest_partners(Tiling *t, int a, int b, uint32_t *restrict cheapest) {
    Region *first = &t->regions[a], *second = &t->regions[b];
    const uint32_t *restrict costs = second->costs;
    int width = cost_width(second->count);
    for (int other = 0; other < width; other++) cheapest[other] = IMPOSSIBLE;
    for (int state = 0; state < first->count; state++) {
        if (!is_alive(first, state)) continue;
        const uint32_t *restrict row = pair_row(t, a, b, state);
        uint32_t least = IMPOSSIBLE, own = first->costs[state];
        for (int other = 0; other < width; other++) {
            least = MIN(least, row[other] + costs[other]);
            cheapest[other] = MIN(cheapest[other], row[other] + own);
        }
        first->bounds[state] += least;
        if (least == IMPOSSIBLE) first->costs[state] = IMPOSSIBLE;
    }
    for (int other = 0; other < second->count; other++) {
        second->bounds[other] += cheapest[other];
        if (cheapest[other] == IMPOSSIBLE) second->costs[other] = IMPOSSIBLE;
    }
}

static void strike_dear_states(Tiling *t, double ceiling_ev, uint32_t *scratch) {
    EACH_REGION(t, region)
        for (int state = 0; state < region->count; state++) region->bounds[state] = region->costs[state];
    EACH_PAIR(t, a, b) add_cheapest_partners(t, a, b, scratch);
    int64_t room = room_below(t, ceiling_ev);
    EACH_REGION(t, region) {
        for (int state = 0; state < region->count; state++)
            if (region->bounds[state] > room) region->costs[state] = IMPOSSIBLE;
        charge_common_cost(t, region);
    }
}

static void sweep(Tiling *t, double least_affinity, uint32_t *scratch) {
    EACH_PAIR(t, a, b)
        if (t->affinity[a * t->region_count + b] >= least_affinity) share_costs(t, a, b, scratch);
    EACH_REGION(t, region) charge_common_cost(t, region);
}

static bool tighten(Tiling *t, double ceiling_ev, Arena *arena) {
    int32_t *least = TAKE(arena, int32_t, t->rule_count);
    uint32_t *scratch = TAKE(arena, uint32_t, cost_width(t->state_count));
    if (arena->out_of_memory) return false;
    EACH_REGION(t, region) charge_common_losses(t, region, least);
    for (int r = 0; r < t->rule_count; r++) t->dead |= t->slack[r] < 0;
    if (t->dead) return true;
    EACH_REGION(t, region) strike_unaffordable_states(t, region);
    if (!strike_unaffordable_pairs(t, arena)) return false;
    for (int round = 0; round < SWEEPS && !t->dead; round++) {
        sweep(t, round % SWEEPS_PER_FULL_ONE ? CLOSE_AFFINITY : 0, scratch);
        t->dead |= room_below(t, ceiling_ev) < 0;
    }
    if (!t->dead) strike_dear_states(t, ceiling_ev, scratch);
    t->dead |= room_below(t, ceiling_ev) < 0;
    return true;
}

#endif
