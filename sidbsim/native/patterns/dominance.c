/* Implements dominance.h. Trying every rival of every state would take long. So a state is first set in its
 * most favourable surroundings, and only the rival that does best there is tried. If that fails, the
 * surroundings in which it fails help to choose the next rival. */
#include "patterns/dominance.h"
#include "branch/regions/tiling.h"
#include "patterns/cost_table.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MOST_RIVALS = 4 };

typedef struct {
    CostTable *table;
    int gate_size;
    const TableRegion *region;
    int32_t *rows;     /* For each state of the region and each state of the table: their pair cost. */
    int32_t *no_costs; /* A row of zeros. */
    int *surroundings; /* For each other region: one of its states. */
    int64_t *gains;    /* For each rival: the least that it gains in the surroundings seen so far. */
} Contest;

/* A pair's cost without the mark that it is ruled out. */
HOT int32_t true_cost(int32_t cost) { return cost & (int32_t)(IMPOSSIBLE - 1); }

HOT int32_t *row_of_state(const Contest *contest, int state) {
    return contest->rows + (size_t)(state - contest->region->start) * contest->table->width;
}

/* States that are struck out, and the padding, count as ruled out. */
static void gather_rows(Contest *contest) {
    const CostTable *table = contest->table;
    const TableRegion *region = contest->region;
    EACH_STATE(region, state) {
        int32_t *row = row_of_state(contest, state);
        for (const TableRegion *earlier = table->regions; earlier < region; earlier++) {
            for (int t = earlier->start + earlier->count; t < earlier->stop; t++) row[t] = 0;
            EACH_STATE(earlier, t) row[t] = (int32_t)later_costs(table, earlier, t)[state - earlier->stop];
        }
        memset(row + region->start, 0, sizeof(int32_t) * (size_t)(region->stop - region->start));
        memcpy(row + region->stop, later_costs(table, region, state),
               sizeof(int32_t) * (size_t)(table->width - region->stop));
        for (int t = 0; t < table->width; t++)
            row[t] |= table->costs[t] >= IMPOSSIBLE ? (int32_t)IMPOSSIBLE : 0;
    }
}

/* Returns the least by which the pair costs in `own` exceed the rival's, and notes the surroundings that give
 * it. */
static int64_t least_excess(Contest *contest, const int32_t *restrict own, const int32_t *restrict rival) {
    int64_t sum = 0;
    EACH_TABLE_REGION(contest->table, other) {
        if (other == contest->region) continue;
        int32_t least = INT32_MAX;
        int stop = other->start + cost_width(other->count);
        for (int t = other->start; t < stop; t++) least = MIN(least, own[t] - true_cost(rival[t]));
        int t = other->start;
        while (own[t] - true_cost(rival[t]) != least) t++;
        contest->surroundings[other - contest->table->regions] = t;
        sum += least;
    }
    return sum;
}

/* Lowers the rivals' gains to those in the current surroundings, and returns the best rival. */
static int best_rival(Contest *contest, int state) {
    const CostTable *table = contest->table;
    const TableRegion *region = contest->region;
    const int32_t *own = row_of_state(contest, state);
    int best = state;
    EACH_STATE(region, rival) {
        int64_t *least_gain = &contest->gains[rival];
        if (*least_gain <= 0) continue;
        const int32_t *row = row_of_state(contest, rival);
        int64_t gain = (int64_t)table->costs[state] - table->costs[rival];
        for (int q = 0; q < table->region_count; q++) {
            if (&table->regions[q] == region) continue;
            gain += own[contest->surroundings[q]] - true_cost(row[contest->surroundings[q]]);
        }
        *least_gain = MIN(*least_gain, gain);
        if (*least_gain > contest->gains[best]) best = rival;
    }
    return best;
}

static bool may_be_rival(const Contest *contest, int state, int rival) {
    const CostTable *table = contest->table;
    const Region *source = source_of(table, contest->region);
    if (rival == state || table->costs[rival] >= MOST_COST) return false;
    const int8_t *own = state_charges(source, table->source_states[state]);
    const int8_t *other = state_charges(source, table->source_states[rival]);
    for (int place = 0; place < source->size; place++)
        if (source->dots[place] >= contest->gate_size && own[place] != other[place]) return false;
    return true;
}

static bool is_dominated(Contest *contest, int state, int64_t margin) {
    const uint32_t *costs = contest->table->costs;
    const int32_t *own = row_of_state(contest, state);
    EACH_STATE(contest->region, rival)
    contest->gains[rival] = may_be_rival(contest, state, rival) ? INT64_MAX : 0;
    least_excess(contest, own, contest->no_costs);
    for (int turn = 0; turn < MOST_RIVALS; turn++) {
        int rival = best_rival(contest, state);
        if (contest->gains[rival] <= margin) return false;
        if ((int64_t)costs[state] - costs[rival] + least_excess(contest, own, row_of_state(contest, rival)) >
            margin)
            return true;
    }
    return false;
}

int strike_dominated_states(CostTable *table, double margin_ev, int gate_size, int most) {
    Arena arena = {0};
    int most_states = 0;
    EACH_TABLE_REGION(table, region) most_states = MAX(most_states, region->count);
    Contest contest = {.table = table, .gate_size = gate_size};
    contest.rows = TAKE(&arena, int32_t, (size_t)most_states * table->width);
    contest.no_costs = ZEROS(&arena, int32_t, table->width);
    contest.surroundings = TAKE(&arena, int, table->region_count);
    contest.gains = TAKE(&arena, int64_t, table->width);
    /* Each of the rival's costs has been rounded down by less than one unit. */
    int64_t margin = (int64_t)(margin_ev / COST_UNIT_EV) + table->region_count + 1;
    int count = arena.out_of_memory ? -1 : 0;
    for (int a = 0; a < table->region_count && count >= 0; a++) {
        contest.region = &table->regions[a];
        gather_rows(&contest);
        EACH_STATE(contest.region, state) {
            if (count == most || !is_dominated(&contest, state, margin)) continue;
            table->costs[state] = IMPOSSIBLE;
            count++;
        }
    }
    arena_free(&arena);
    return count;
}
