/* Implements tightening.h, which describes the method. */
#include "branch/regions/tightening.h"
#include "branch/regions/pair_costs.h"
#include "branch/regions/tiling.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Most sweeps visit only pairs of regions that are close, which means coupled by about 10 meV or more. */
enum { SWEEPS = 5, SWEEPS_PER_FULL_ONE = 3 };

/* Subtracts from the slack the loss that all of a region's states share. `common` is scratch, indexed by
 * rule. */
static void extract_common_losses(Tiling *tiling, Region *region, int32_t *restrict common) {
    int count = padded(region->rule_count);
    int32_t *restrict peak = region->peak_losses;
    for (int r = 0; r < count; r++) {
        common[r] = MOST_LOSS;
        peak[r] = 0;
    }
    for (int state = 0; state < region->count; state++) {
        if (!is_alive(region, state)) continue;
        const int32_t *restrict lost = state_losses(region, state);
        for (int r = 0; r < count; r++) {
            common[r] = MIN(common[r], lost[r]);
            peak[r] = MAX(peak[r], lost[r]);
        }
    }
    take_losses(tiling->slack + region->first_rule, common, count);
    take_losses(peak, common, count);
    for (int state = 0; state < region->count; state++)
        take_losses(state_losses(region, state), common, count);
}

static void strike_breaking_states(const Tiling *tiling, Region *region) {
    const int32_t *slack = tiling->slack + region->first_rule;
    for (int r = 0; r < region->rule_count; r++) {
        if (region->peak_losses[r] <= slack[r]) continue;
        for (int state = 0; state < region->count; state++)
            if (state_losses(region, state)[r] > slack[r]) region->costs[state] = IMPOSSIBLE;
    }
}

/* A column holds what each state of one region takes from one rule. */
typedef struct {
    int region;
    int32_t peak;
    int32_t *losses;
} LossColumn;

HOT void strike_pairs(const Tiling *tiling, const LossColumn *first, const LossColumn *second,
                      int32_t slack) {
    const int32_t *restrict lost = second->losses;
    int width = cost_width(tiling->regions[second->region].count);
    int count = tiling->regions[first->region].count;
    uint32_t *rows = pair_row(tiling, first->region, second->region, 0);
    for (int state = 0; state < count; state++) {
        int32_t left = slack - first->losses[state];
        if (left >= second->peak) continue;
        uint32_t *restrict row = rows + (size_t)state * width;
        for (int other = 0; other < width; other++) row[other] = lost[other] > left ? IMPOSSIBLE : row[other];
    }
}

/* A region gets a column only if its loss, plus the highest loss of any region, could break the rule. */
static void strike_pairs_by_rule(const Tiling *tiling, int rule, int32_t highest, LossColumn *columns,
                                 int32_t *scratch) {
    int32_t slack = tiling->slack[rule];
    int column_count = 0;
    for (int a = 0; a < tiling->region_count; a++) {
        const Region *region = &tiling->regions[a];
        int32_t peak = peak_loss(region, rule);
        if (peak == 0 || peak + highest <= slack) continue;
        for (int state = 0; state < region->width; state++)
            scratch[state] = is_alive(region, state) ? loss_of(region, state, rule) : 0;
        LossColumn column = {a, peak, scratch};
        for (const LossColumn *earlier = columns; earlier < columns + column_count; earlier++)
            if (earlier->peak + peak > slack && are_linked(tiling, earlier->region, a))
                strike_pairs(tiling, earlier, &column, slack);
        columns[column_count] = column;
        column_count++;
        scratch += region->width;
    }
}

static bool strike_breaking_pairs(const Tiling *tiling, Arena *arena) {
    int count = padded(tiling->rule_count);
    int32_t *restrict highest = ZEROS(arena, int32_t, count);
    int32_t *restrict second_highest = ZEROS(arena, int32_t, count);
    int32_t *scratch = TAKE(arena, int32_t, tiling->state_count + tiling->region_count * COST_LANES);
    LossColumn *columns = TAKE(arena, LossColumn, tiling->region_count);
    if (arena->out_of_memory) return false;
    EACH_REGION(tiling, region) {
        int first = region->first_rule;
        for (int r = 0; r < region->rule_count; r++) {
            int32_t peak = region->peak_losses[r];
            second_highest[first + r] = MAX(second_highest[first + r], MIN(highest[first + r], peak));
            highest[first + r] = MAX(highest[first + r], peak);
        }
    }
    for (int r = 0; r < count; r++)
        if (second_highest[r] != 0 && highest[r] + second_highest[r] > tiling->slack[r])
            strike_pairs_by_rule(tiling, r, highest[r], columns, scratch);
    return true;
}

void extract_common_cost(Tiling *tiling, Region *region) {
    uint32_t least = IMPOSSIBLE;
    for (int state = 0; state < region->count; state++) least = MIN(least, region->costs[state]);
    if (least == IMPOSSIBLE) tiling->is_exhausted = true;
    tiling->bound += least;
    int alive = 0;
    for (int state = 0; state < region->count; state++) {
        if (!is_alive(region, state)) continue;
        region->costs[state] -= least;
        alive++;
    }
    region->alive = alive;
}

HOT PairCosts pair_costs_of(const Tiling *tiling, int a, int b) {
    const Region *first = &tiling->regions[a];
    const Region *second = &tiling->regions[b];
    return (PairCosts){first->costs, second->costs, pair_row(tiling, a, b, 0),
                       first->count, second->width, (size_t)second->width};
}

/* Adds to the bound of each state of two regions the cheapest way for the other region to go with it. */
static void add_cheapest_partners(Tiling *tiling, int a, int b, uint32_t *restrict cheapest) {
    Region *first = &tiling->regions[a];
    Region *second = &tiling->regions[b];
    const uint32_t *restrict costs = second->costs;
    int width = cost_width(second->count);
    for (int other = 0; other < width; other++) cheapest[other] = IMPOSSIBLE;
    for (int state = 0; state < first->count; state++) {
        if (!is_alive(first, state)) continue;
        const uint32_t *restrict row = pair_row(tiling, a, b, state);
        uint32_t own = first->costs[state];
        uint32_t least = IMPOSSIBLE;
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

void strike_costly_states(Tiling *tiling, double ceiling_ev, uint32_t *scratch) {
    EACH_REGION(tiling, region)
        for (int state = 0; state < region->count; state++) region->bounds[state] = region->costs[state];
    EACH_PAIR(tiling, a, b) add_cheapest_partners(tiling, a, b, scratch);
    int64_t room = room_below(tiling, ceiling_ev);
    EACH_REGION(tiling, region) {
        for (int state = 0; state < region->count; state++)
            if (region->bounds[state] > room) region->costs[state] = IMPOSSIBLE;
        extract_common_cost(tiling, region);
    }
}

void sweep_pairs(Tiling *tiling, double least_affinity, uint32_t *scratch) {
    EACH_PAIR(tiling, a, b) {
        if (tiling->affinity[pair_index(tiling, a, b)] >= least_affinity)
            share_costs(pair_costs_of(tiling, a, b), scratch);
    }
    EACH_REGION(tiling, region) extract_common_cost(tiling, region);
}

bool tighten(Tiling *tiling, double ceiling_ev, Arena *arena) {
    int32_t *common_losses = TAKE(arena, int32_t, tiling->rule_count);
    uint32_t *scratch = TAKE(arena, uint32_t, cost_width(tiling->state_count));
    if (arena->out_of_memory) return false;
    EACH_REGION(tiling, region) extract_common_losses(tiling, region, common_losses);
    for (int r = 0; r < tiling->rule_count; r++)
        if (tiling->slack[r] < 0) tiling->is_exhausted = true;
    if (tiling->is_exhausted) return true;

    EACH_REGION(tiling, region) strike_breaking_states(tiling, region);
    if (!strike_breaking_pairs(tiling, arena)) return false;
    for (int sweep = 0; sweep < SWEEPS && !tiling->is_exhausted; sweep++) {
        bool is_full = sweep % SWEEPS_PER_FULL_ONE == 0;
        sweep_pairs(tiling, is_full ? 0 : CLOSE_AFFINITY, scratch);
        exhaust_if_above(tiling, ceiling_ev);
    }
    if (!tiling->is_exhausted) strike_costly_states(tiling, ceiling_ev, scratch);
    exhaust_if_above(tiling, ceiling_ev);
    return true;
}
