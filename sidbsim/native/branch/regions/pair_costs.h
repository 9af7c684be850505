/* Moves costs between two regions' states and their pairs. The total for each pair of states stays the same
 * or falls, so every lower bound that follows from the costs remains one. */
#ifndef SIDBSIM_BRANCH_REGIONS_PAIR_COSTS_H
#define SIDBSIM_BRANCH_REGIONS_PAIR_COSTS_H

#include "branch/regions/tiling.h"
#include "support/compiler.h"

/* `rows` has a row for each state of the first region, `stride` entries apart. The second region's states are
 * padded to `width`, and the padding costs IMPOSSIBLE. */
typedef struct {
    uint32_t *first_costs, *second_costs, *rows;
    int first_count, width;
    size_t stride;
} PairCosts;

/* An impossible sum minus one possible cost is still above any sum of three possible costs. */
HOT uint32_t cost_from_sum(uint32_t sum) { return sum > 3 * MOST_COST ? IMPOSSIBLE : MIN(sum, MOST_COST); }

/* Sets aside half of each first state's cheapest joint cost, and gives the second region all that is left. */
HOT void find_second_costs(PairCosts pair, uint32_t *restrict new_costs) {
    const uint32_t *restrict old_costs = pair.second_costs;
    int width = cost_width(pair.width);
    for (int other = 0; other < width; other++) new_costs[other] = IMPOSSIBLE;
    for (int state = 0; state < pair.first_count; state++) {
        uint32_t own = pair.first_costs[state];
        if (own >= IMPOSSIBLE) continue;
        const uint32_t *restrict row = pair.rows + state * pair.stride;
        uint32_t least = IMPOSSIBLE;
        for (int other = 0; other < width; other++) least = MIN(least, row[other] + old_costs[other]);
        if (least == IMPOSSIBLE) {
            pair.first_costs[state] = IMPOSSIBLE;
            continue;
        }
        uint32_t half = MIN((own + least) / 2, MOST_COST);
        for (int other = 0; other < width; other++)
            new_costs[other] = MIN(new_costs[other], row[other] + old_costs[other] + own - half);
    }
    for (int other = 0; other < width; other++) new_costs[other] = cost_from_sum(new_costs[other]);
}

/* Gives the second region these costs, and the first region as much as possible of the joint cost that
 * remains. The new costs must be no more than any joint cost of their states. */
HOT void move_costs_to_first(PairCosts pair, const uint32_t *restrict new_costs) {
    uint32_t *restrict old_costs = pair.second_costs;
    int width = cost_width(pair.width);
    for (int state = 0; state < pair.first_count; state++) {
        uint32_t own = pair.first_costs[state];
        if (own >= IMPOSSIBLE) continue;
        uint32_t *restrict row = pair.rows + state * pair.stride;
        uint32_t least = IMPOSSIBLE;
        for (int other = 0; other < width; other++) {
            uint32_t sum = row[other] + old_costs[other] + own;
            row[other] = sum >= IMPOSSIBLE ? IMPOSSIBLE : sum - new_costs[other];
            least = MIN(least, row[other]);
        }
        least = capped(least);
        pair.first_costs[state] = least;
        for (int other = 0; other < width; other++)
            row[other] = row[other] == IMPOSSIBLE ? IMPOSSIBLE : MIN(row[other] - least, MOST_COST);
    }
    memcpy(old_costs, new_costs, sizeof(uint32_t) * (size_t)width);
}

/* Moves as much as possible of two regions' joint cost from their pairs to their single states, shared
 * evenly. This is the handshake update of dual block-coordinate ascent. `scratch` has room for one row. */
HOT void share_costs(PairCosts pair, uint32_t *restrict scratch) {
    find_second_costs(pair, scratch);
    move_costs_to_first(pair, scratch);
}

#endif
