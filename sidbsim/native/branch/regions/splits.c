/* Implements splits.h, which describes the method. */
#include "branch/regions/splits.h"
#include "branch/regions/conflicts.h"
#include "branch/regions/tightening.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

/* A dot in the worst conflict is preferred to any other by this factor. */
static const double CONFLICT_PREFERENCE = 1e6;

/* Splits on the open dot whose level the cheapest states miss most narrowly, if there is one. Multipliers
 * gain least from such a miss, while the dot's other charge costs a whole electron. */
static Split split_at_narrowest_miss(const Tiling *tiling, Arena *arena) {
    int size = tiling->set->problem.size;
    const RuleLoad *loads = load_of_cheapest_states(tiling, arena);
    ChargeRange *ranges = ZEROS(arena, ChargeRange, size);
    int8_t *charges = TAKE(arena, int8_t, size);
    Split best = {NO_DOT, NEGATIVE};
    if (arena->out_of_memory) return best;
    fill_cheapest_charges(tiling, charges);
    EACH_REGION(tiling, region)
        for (int i = 0; i < region->size; i++) ranges[region->dots[i]] = living_range(region, i);
    double least_miss = INFINITY;
    for (int r = 0; r < tiling->rule_count; r++) {
        if (loads[r].total <= tiling->slack[r] || tiling->rule_numbers[r] == NO_RULE) continue;
        const Rule *rule = rule_at(tiling->set, tiling->rule_numbers[r]);
        int dot = anchor_of(rule);
        double miss = (double)(loads[r].total - tiling->slack[r]) / lane_scale(rule);
        if (is_hop_rule(rule) || !is_open_decision(ranges[dot], NEGATIVE) || miss >= least_miss) continue;
        least_miss = miss;
        best = (Split){dot, charges[dot] < 0 ? NEGATIVE : NOT_NEGATIVE};
    }
    return best;
}

/* Adds up the region's living states by the charge of one dot, plus 1. Cheap states weigh more. */
HOT void weigh_charges(const Region *region, int place, int64_t room, double weights[3]) {
    for (int state = 0; state < region->count; state++) {
        if (!is_alive(region, state)) continue;
        double cheapness = MAX(1e-3, 1 - (double)region->bounds[state] / ((double)room + 1));
        weights[state_charges(region, state)[place] + 1] += cheapness * cheapness;
    }
}

typedef struct {
    Split split;
    double score;
} ScoredSplit;

/* Scores both ways to split on one dot, by how many states they separate and how evenly. */
static void score_splits(const Region *region, int place, int64_t room, double preference,
                         ScoredSplit *best) {
    double weights[3] = {0};
    weigh_charges(region, place, room, weights);
    for (int lowest_upper_charge = 0; lowest_upper_charge <= 1; lowest_upper_charge++) {
        bool is_at_negative = lowest_upper_charge == 0;
        double lower = is_at_negative ? weights[0] : weights[0] + weights[1];
        double upper = is_at_negative ? weights[2] + weights[1] : weights[2];
        if (lower <= 0 || upper <= 0) continue;
        double score = preference * lower * upper / (lower + upper);
        if (score <= best->score) continue;
        /* Under a ceiling the cheapest state is the likeliest. Without one, the greater number is. */
        bool upper_is_likelier = upper > lower;
        if (room < IMPOSSIBLE)
            upper_is_likelier = state_charges(region, cheapest_state(region))[place] >= lowest_upper_charge;
        Decision downward = is_at_negative ? NEGATIVE : NOT_POSITIVE;
        *best =
            (ScoredSplit){{region->dots[place], upper_is_likelier ? opposite(downward) : downward}, score};
    }
}

/* Takes the split that halves the most states. If conflicts are given, it does so within the worst. */
static Split split_in_halves(const Tiling *tiling, int64_t room, const double *conflicts_ev) {
    int count = tiling->region_count;
    int worst = 0;
    for (int pair = 0; conflicts_ev && pair < count * count; pair++)
        if (conflicts_ev[pair] > conflicts_ev[worst]) worst = pair;
    ScoredSplit best = {{NO_DOT, NEGATIVE}, -1};
    for (int a = 0; a < count; a++) {
        bool is_in_worst = conflicts_ev && (a == worst / count || a == worst % count);
        for (int place = 0; place < tiling->regions[a].size; place++)
            score_splits(&tiling->regions[a], place, room, is_in_worst ? CONFLICT_PREFERENCE : 1, &best);
    }
    return best.split;
}

Split choose_tiling_split(const Tiling *tiling, double ceiling_ev, Arena *arena) {
    int64_t room = room_below(tiling, ceiling_ev) - tiling->lagrangian_gain;
    if (!seeks_conflicts(tiling, room)) return split_in_halves(tiling, room, NULL);
    Split split = split_at_narrowest_miss(tiling, arena);
    return split.dot != NO_DOT ? split : split_in_halves(tiling, room, find_conflicts(tiling, arena));
}
