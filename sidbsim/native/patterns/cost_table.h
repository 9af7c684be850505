/* A cost table gives the energy of each configuration that a tiling allows, as costs of the regions' states
 * and of their pairs:
 *
 *     energy >= base_ev + COST_UNIT_EV * (sum of the states' costs + sum of their pair costs).
 *
 * No cost is below zero, and only rounding makes the two sides differ. Unlike a tiling, a table has the pair
 * costs of all regions, however far apart, and no rules. So it is quick to copy for each input pattern. Pairs
 * of states that the tiling has ruled out cost IMPOSSIBLE more. */
#ifndef SIDBSIM_PATTERNS_COST_TABLE_H
#define SIDBSIM_PATTERNS_COST_TABLE_H

#include "branch/regions/pair_costs.h"
#include "branch/regions/tiling.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

#define build_cost_table UP_TO_AVX2(build_cost_table)
#define restrict_cost_table UP_TO_AVX2(restrict_cost_table)

#define COST_UNIT_EV 0x1p-24
enum { NO_PARENT = -1 };

/* The states of all regions are numbered through. Each region's states are padded to COST_LANES. */
typedef struct {
    int source; /* This is the region's number in the tiling. */
    int start, count, stop;
    /* This is the earlier region to which it is most strongly coupled. The parents form a spanning forest. */
    int parent;
    uint32_t *rows; /* For each of its states: the pair costs with the states from `stop` on. */
} TableRegion;

typedef struct {
    const Tiling *tiling;
    int region_count, width;
    TableRegion *regions;
    uint32_t *costs;    /* Indexed by state. */
    int *source_states; /* For each state: its number in the tiling's region. */
    int8_t *settled;    /* For each dot: its charge, unless it is in a region. */
    double base_ev;     /* It is infinite if the table allows no configuration. */
    Arena arena;
} CostTable;

HOT uint32_t *later_costs(const CostTable *table, const TableRegion *region, int state) {
    return region->rows + (size_t)(state - region->start) * (size_t)(table->width - region->stop);
}

/* The first region must be the earlier one. */
HOT PairCosts costs_between(const CostTable *table, const TableRegion *first, const TableRegion *second) {
    return (PairCosts){.first_costs = table->costs + first->start,
                       .second_costs = table->costs + second->start,
                       .rows = first->rows + (second->start - first->stop),
                       .first_count = first->count,
                       .width = second->stop - second->start,
                       .stride = (size_t)(table->width - first->stop)};
}

HOT double affinity_of(const Tiling *tiling, int a, int b) {
    return tiling->affinity[pair_index(tiling, MIN(a, b), MAX(a, b))];
}

HOT const Region *source_of(const CostTable *table, const TableRegion *region) {
    return &table->tiling->regions[region->source];
}

#define EACH_TABLE_REGION(table, region)                                                                     \
    for (TableRegion *region = (table)->regions; region < (table)->regions + (table)->region_count; region++)

#define EACH_STATE(region, state)                                                                            \
    for (int state = (region)->start; state < (region)->start + (region)->count; state++)

/* `table` must be all zeros, and the tiling's problem must store its couplings. Gives TOO_MANY if the table
 * would take more than `most_bytes`. */
Outcome build_cost_table(CostTable *table, const Tiling *tiling, double most_bytes);

/* Makes the table of the states that are marked in `is_kept`. A region that keeps one state settles. `table`
 * must be all zeros. Returns false if memory runs out. */
bool restrict_cost_table(CostTable *table, const CostTable *whole, const bool *is_kept);

#endif
