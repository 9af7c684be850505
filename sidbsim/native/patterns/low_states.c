/* Implements low_states.h, which describes the method. */
#include "patterns/low_states.h"
#include "branch/regions/tiling.h"
#include "model/states.h"
#include "model/validity.h"
#include "patterns/cost_table.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

/* A test of validity takes about as long as one choice for each of this many dots. */
enum { DOTS_PER_CHOICE = 16 };
/* If a table's lowest configurations are all invalid, the search is unlikely to end. So until one is valid, a
 * test counts this many times. */
enum { FRUITLESS_TEST_FACTOR = 32 };

typedef struct {
    const CostTable *table;
    LowStates *low;
    uint32_t *costs; /* For each depth and state: its own cost and its pair costs with the states chosen. */
    int *chosen;     /* Indexed by region. */
} Descent;

HOT bool is_below_ceiling(const Descent *descent, uint64_t cost) {
    /* One unit covers the rounding of the base. */
    bool is_below =
        descent->table->base_ev + COST_UNIT_EV * ((double)cost - 1) <= descent->low->found.ceiling_ev;
    descent->low->is_cut |= !is_below;
    return is_below;
}

static void test_chosen_states(const Descent *descent) {
    const CostTable *table = descent->table;
    LowStates *low = descent->low;
    for (int a = 0; a < table->region_count; a++)
        write_state(source_of(table, &table->regions[a]), table->source_states[descent->chosen[a]],
                    low->checker.charges);
    int work = low->checker.problem->size / DOTS_PER_CHOICE;
    low->work_left -= low->found.count > 0 ? work : FRUITLESS_TEST_FACTOR * work;
    int kept_before = BUFFER_COUNT(low->found.energies, double);
    int64_t valid_before = low->found.count;
    checker_offer(&low->checker, &low->found);
    if (BUFFER_COUNT(low->found.energies, double) == kept_before) {
        low->is_cut |= low->found.count > valid_before;
        return;
    }
    double energy_ev = ((const double *)low->found.energies.bytes)[kept_before];
    low->found.ceiling_ev = MIN(low->found.ceiling_ev, energy_ev + low->window_ev);
}

/* Adds a state's pair costs to those of the later regions. Returns the sum of their least costs, or
 * UINT64_MAX if one has no state left. */
HOT uint64_t add_later_costs(const CostTable *table, const TableRegion *region, int state,
                             const uint32_t *restrict costs, uint32_t *restrict next) {
    const uint32_t *restrict row = later_costs(table, region, state);
    uint64_t sum = 0;
    for (const TableRegion *later = region + 1; later < table->regions + table->region_count; later++) {
        uint32_t least = IMPOSSIBLE;
        int width = cost_width(later->count);
        for (int t = later->start; t < later->start + width; t++) {
            next[t] = MIN(costs[t] + row[t - region->stop], IMPOSSIBLE);
            least = MIN(least, next[t]);
        }
        if (least == IMPOSSIBLE) return UINT64_MAX;
        sum += least;
    }
    return sum;
}

/* `spent` is the cost of the states chosen, and `ahead` the sum of the least costs of the other regions. */
static void descend_table(const Descent *descent, int depth, uint64_t spent, uint64_t ahead) {
    const CostTable *table = descent->table;
    if (depth == table->region_count) {
        test_chosen_states(descent);
        return;
    }
    const TableRegion *region = &table->regions[depth];
    uint32_t *costs = descent->costs + (size_t)depth * table->width;
    int cheapest = region->start;
    EACH_STATE(region, state)
    if (costs[state] < costs[cheapest]) cheapest = state;
    /* The cheapest state comes first, so that the ceiling falls early. */
    for (int turn = 0; turn < region->count && descent->low->work_left > 0; turn++) {
        int state = region->start + (cheapest - region->start + turn) % region->count;
        if (costs[state] >= IMPOSSIBLE) continue;
        if (!is_below_ceiling(descent, spent + ahead + costs[state] - costs[cheapest])) continue;
        descent->low->work_left--;
        uint64_t later = add_later_costs(table, region, state, costs, costs + table->width);
        if (later == UINT64_MAX || !is_below_ceiling(descent, spent + costs[state] + later)) continue;
        descent->chosen[depth] = state;
        descend_table(descent, depth + 1, spent + costs[state], later);
    }
}

Outcome list_low_states(const CostTable *table, LowStates *low) {
    if (table->base_ev == INFINITY) return DONE;
    Arena arena = {0};
    Descent descent = {.table = table, .low = low};
    descent.costs = TAKE(&arena, uint32_t, (size_t)(table->region_count + 1) * table->width);
    descent.chosen = TAKE(&arena, int, table->region_count);
    bool has_memory = !arena.out_of_memory;
    if (has_memory) {
        memcpy(descent.costs, table->costs, sizeof(uint32_t) * (size_t)table->width);
        memcpy(low->checker.charges, table->settled, (size_t)low->checker.problem->size);
        descend_table(&descent, 0, 0, 0); /* After raise_base, each region has a state that costs nothing. */
    }
    arena_free(&arena);
    if (!has_memory || !state_list_is_whole(&low->found)) return NO_MEMORY;
    return low->work_left > 0 ? DONE : TOO_MANY;
}
