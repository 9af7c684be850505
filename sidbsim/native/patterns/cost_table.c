/* Implements cost_table.h. Costs are taken around the tiling's reference, as branch/regions/builder.h
 * explains. */
#include "patterns/cost_table.h"
#include "branch/regions/tiling.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

/* Takes regions with their sources and counts, numbers their states, and finds their parents. Returns the
 * number of pair costs. */
static size_t lay_out_table(CostTable *table) {
    EACH_TABLE_REGION(table, region) {
        region->start = table->width;
        table->width += cost_width(region->count);
        region->stop = table->width;
        region->parent = NO_PARENT;
        double strongest = 0;
        for (int a = 0; a < region - table->regions; a++) {
            double affinity = affinity_of(table->tiling, table->regions[a].source, region->source);
            if (affinity <= strongest) continue;
            strongest = affinity;
            region->parent = a;
        }
    }
    size_t pair_count = 0;
    EACH_TABLE_REGION(table, region)
    pair_count += (size_t)region->count * (size_t)(table->width - region->stop);
    return pair_count;
}

static bool allocate_table(CostTable *table, size_t pair_count, const int8_t *settled) {
    Arena *arena = &table->arena;
    uint32_t *rows = TAKE(arena, uint32_t, pair_count);
    table->costs = TAKE(arena, uint32_t, table->width);
    table->source_states = ZEROS(arena, int, table->width);
    table->settled = arena_copy(arena, settled, (size_t)table->tiling->set->problem.size);
    if (arena->out_of_memory) return false;
    for (int state = 0; state < table->width; state++) table->costs[state] = IMPOSSIBLE;
    EACH_TABLE_REGION(table, region) {
        region->rows = rows;
        rows += (size_t)region->count * (size_t)(table->width - region->stop);
    }
    return true;
}

/* Orders the regions as Prim's algorithm visits them, so that the parents form the strongest spanning forest.
 * `strongest` is scratch for one number a region, and must be all zeros. */
static void order_regions(CostTable *table, double *strongest) {
    const Tiling *tiling = table->tiling;
    EACH_TABLE_REGION(table, region) {
        int next = 0;
        for (int a = 0; a < tiling->region_count; a++)
            if (strongest[a] > strongest[next]) next = a;
        region->source = next;
        for (int state = 0; state < tiling->regions[next].count; state++)
            region->count += is_alive(&tiling->regions[next], state);
        strongest[next] = -1;
        for (int a = 0; a < tiling->region_count; a++)
            if (strongest[a] >= 0) strongest[a] = MAX(strongest[a], affinity_of(tiling, a, next));
    }
}

HOT int change_of_charge(const CostTable *table, const TableRegion *region, int state, int place) {
    const Region *source = source_of(table, region);
    return state_charges(source, table->source_states[state])[place] -
           table->tiling->reference.charges[source->dots[place]];
}

/* For each dot of this region and the later ones, `changes_v` gets a row with the change of its potential
 * under each of this region's states. `changes` is scratch for one such row. */
static void fill_changes_of_potential(const CostTable *table, const TableRegion *region, double *changes_v,
                                      double *restrict changes) {
    const Problem *problem = &table->tiling->set->problem;
    const Region *source = source_of(table, region);
    int count = region->count;
    memset(changes_v, 0, sizeof(double) * (size_t)count * (size_t)problem->size);
    for (int i = 0; i < source->size; i++) {
        const double *couplings = coupling_row(problem, source->dots[i]);
        for (int s = 0; s < count; s++) changes[s] = change_of_charge(table, region, region->start + s, i);
        for (const TableRegion *other = region; other < table->regions + table->region_count; other++) {
            const Region *target = source_of(table, other);
            for (const int *dot = target->dots; dot < target->dots + target->size; dot++) {
                double *restrict row_v = changes_v + (size_t)*dot * count;
                for (int s = 0; s < count; s++) row_v[s] += couplings[*dot] * changes[s];
            }
        }
    }
}

HOT uint32_t rounded_cost(double cost_ev) {
    return (uint32_t)(int32_t)MIN(cost_ev / COST_UNIT_EV, MOST_COST);
}

static double least_of(const double *values, size_t count) {
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) least = MIN(least, values[i]);
    return least;
}

static void fill_own_costs(CostTable *table, const TableRegion *region, const double *changes_v,
                           double *costs_ev) {
    const Problem *problem = &table->tiling->set->problem;
    const Region *source = source_of(table, region);
    State reference = table->tiling->reference;
    for (int s = 0; s < region->count; s++) {
        costs_ev[s] = 0;
        for (int i = 0; i < source->size; i++) {
            int dot = source->dots[i];
            int change = change_of_charge(table, region, region->start + s, i);
            costs_ev[s] +=
                change * (reference.potentials[dot] + changes_v[(size_t)dot * region->count + s] / 2);
            costs_ev[s] += charge_cost_ev(problem, reference.charges[dot] + change);
            costs_ev[s] -= charge_cost_ev(problem, reference.charges[dot]);
        }
    }
    double least_ev = least_of(costs_ev, (size_t)region->count);
    table->base_ev += least_ev;
    for (int s = 0; s < region->count; s++)
        table->costs[region->start + s] = rounded_cost(costs_ev[s] - least_ev);
}

static void fill_pair_costs(CostTable *table, const TableRegion *first, const TableRegion *second,
                            const double *changes_v, double *costs_ev) {
    const Region *target = source_of(table, second);
    int count = first->count;
    memset(costs_ev, 0, sizeof(double) * (size_t)count * (size_t)second->count);
    for (int t = 0; t < second->count; t++) {
        double *restrict column_ev = costs_ev + t * count;
        for (int j = 0; j < target->size; j++) {
            double change = change_of_charge(table, second, second->start + t, j);
            if (change == 0) continue;
            const double *restrict row_v = changes_v + (size_t)target->dots[j] * count;
            for (int s = 0; s < count; s++) column_ev[s] += change * row_v[s];
        }
    }
    double least_ev = least_of(costs_ev, (size_t)count * (size_t)second->count);
    table->base_ev += least_ev;
    PairCosts pair = costs_between(table, first, second);
    for (int s = 0; s < count; s++) {
        uint32_t *row = pair.rows + s * pair.stride;
        for (int t = 0; t < second->count; t++) {
            bool is_ruled_out =
                pair_cost(table->tiling, first->source, table->source_states[first->start + s],
                          second->source, table->source_states[second->start + t]) >= IMPOSSIBLE;
            row[t] = rounded_cost(costs_ev[t * count + s] - least_ev) + (is_ruled_out ? IMPOSSIBLE : 0);
        }
        for (int t = second->count; t < pair.width; t++) row[t] = IMPOSSIBLE;
    }
}

/* Dots that have settled since the tiling's reference was taken are put into the reference. */
static void move_reference(Tiling *tiling, Arena *arena) {
    const Problem *problem = &tiling->set->problem;
    State reference = take_state(arena, problem->size);
    if (arena->out_of_memory) return;
    fill_cheapest_charges(tiling, reference.charges);
    potentials_from(problem, tiling->reference, reference);
    tiling->reference = reference;
}

static Outcome build_with_scratch(CostTable *table, double most_bytes, Arena *scratch) {
    const Tiling *tiling = table->tiling;
    const Problem *problem = &tiling->set->problem;
    table->region_count = tiling->region_count;
    table->regions = ZEROS(&table->arena, TableRegion, table->region_count);
    double *strongest = ZEROS(scratch, double, table->region_count);
    if (table->arena.out_of_memory || scratch->out_of_memory) return NO_MEMORY;
    order_regions(table, strongest);
    size_t pair_count = lay_out_table(table);
    if ((double)(pair_count * sizeof(uint32_t)) > most_bytes) return TOO_MANY;

    size_t most_states = 1;
    EACH_TABLE_REGION(table, region) most_states = MAX(most_states, (size_t)region->count);
    double *changes_v = TAKE(scratch, double, most_states * (size_t)problem->size);
    double *costs_ev = TAKE(scratch, double, most_states * most_states);
    if (scratch->out_of_memory || !allocate_table(table, pair_count, tiling->settled)) return NO_MEMORY;
    EACH_TABLE_REGION(table, region) {
        int source_state = 0;
        EACH_STATE(region, state) {
            while (!is_alive(source_of(table, region), source_state)) source_state++;
            table->source_states[state] = source_state;
            source_state++;
        }
    }
    table->base_ev = state_energy_ev(problem, tiling->reference);
    EACH_TABLE_REGION(table, region) {
        fill_changes_of_potential(table, region, changes_v, costs_ev);
        fill_own_costs(table, region, changes_v, costs_ev);
        for (const TableRegion *later = region + 1; later < table->regions + table->region_count; later++)
            fill_pair_costs(table, region, later, changes_v, costs_ev);
    }
    return DONE;
}

Outcome build_cost_table(CostTable *table, const Tiling *tiling, double most_bytes) {
    Tiling *own = arena_copy(&table->arena, tiling, sizeof *tiling);
    if (own) move_reference(own, &table->arena);
    if (table->arena.out_of_memory) return NO_MEMORY;
    table->tiling = own;
    Arena scratch = {0};
    Outcome outcome = build_with_scratch(table, most_bytes, &scratch);
    arena_free(&scratch);
    return outcome;
}

/* The states that a restriction keeps, by their numbers in the whole table. */
typedef struct {
    const CostTable *whole;
    int *counts;         /* Indexed by the whole's region. */
    int *states;         /* Each region's kept states lie at its start. */
    int *settled_states; /* These are the states of the regions that keep only one. */
    int settled_count;
} KeptStates;

/* Returns false if some region keeps no state. */
static bool list_kept_states(KeptStates *kept, const bool *is_kept) {
    const CostTable *whole = kept->whole;
    EACH_TABLE_REGION(whole, region) {
        int count = 0;
        EACH_STATE(region, state) {
            if (!is_kept[state] || whole->costs[state] >= IMPOSSIBLE) continue;
            kept->states[region->start + count] = state;
            count++;
        }
        if (count == 0) return false;
        kept->counts[region - whole->regions] = count;
        if (count > 1) continue;
        kept->settled_states[kept->settled_count] = kept->states[region->start];
        kept->settled_count++;
    }
    return true;
}

/* `costs` begins as the whole's, and gets what each kept state costs together with the settled regions. */
static void absorb_settled(CostTable *table, const KeptStates *kept, uint32_t *restrict costs) {
    const CostTable *whole = kept->whole;
    int settled_before = 0;
    EACH_TABLE_REGION(whole, region) {
        int count = kept->counts[region - whole->regions];
        const int *states = kept->states + region->start;
        if (count > 1) {
            for (const int *state = states; state < states + count; state++) {
                const uint32_t *row = later_costs(whole, region, *state);
                for (int i = settled_before; i < kept->settled_count; i++)
                    costs[*state] = capped(costs[*state] + row[kept->settled_states[i] - region->stop]);
            }
            continue;
        }
        settled_before++;
        const uint32_t *restrict row = later_costs(whole, region, *states);
        for (int later = region->stop; later < whole->width; later++)
            costs[later] = capped(costs[later] + row[later - region->stop]);
        table->base_ev += costs[*states] >= IMPOSSIBLE ? INFINITY : COST_UNIT_EV * costs[*states];
        write_state(source_of(whole, region), whole->source_states[*states], table->settled);
    }
}

/* `columns` is scratch for the whole's number of each new state. */
static void copy_kept_costs(CostTable *table, const KeptStates *kept, const uint32_t *costs,
                            const TableRegion **origins, int *restrict columns) {
    const CostTable *whole = kept->whole;
    EACH_TABLE_REGION(table, region) {
        const int *states = kept->states + origins[region - table->regions]->start;
        for (int state = region->start; state < region->stop; state++)
            columns[state] = states[MIN(state - region->start, region->count - 1)];
        EACH_STATE(region, state) {
            table->costs[state] = costs[columns[state]];
            table->source_states[state] = whole->source_states[columns[state]];
        }
    }
    EACH_TABLE_REGION(table, region) {
        const TableRegion *origin = origins[region - table->regions];
        int length = table->width - region->stop;
        EACH_STATE(region, state) {
            const uint32_t *restrict old_row = later_costs(whole, origin, columns[state]);
            uint32_t *restrict row = later_costs(table, region, state);
            for (int i = 0; i < length; i++) row[i] = old_row[columns[region->stop + i] - origin->stop];
        }
    }
}

static bool restrict_with_scratch(CostTable *table, const CostTable *whole, const bool *is_kept,
                                  Arena *scratch) {
    KeptStates kept = {.whole = whole};
    kept.counts = TAKE(scratch, int, whole->region_count);
    kept.states = TAKE(scratch, int, whole->width);
    kept.settled_states = TAKE(scratch, int, whole->region_count);
    const TableRegion **origins = TAKE(scratch, const TableRegion *, whole->region_count);
    int *columns = TAKE(scratch, int, whole->width);
    uint32_t *costs = arena_copy(scratch, whole->costs, sizeof(uint32_t) * (size_t)whole->width);
    table->regions = ZEROS(&table->arena, TableRegion, whole->region_count);
    if (scratch->out_of_memory || table->arena.out_of_memory) return false;
    table->tiling = whole->tiling;
    table->base_ev = INFINITY;
    if (whole->base_ev == INFINITY || !list_kept_states(&kept, is_kept))
        return allocate_table(table, 0, whole->settled);

    EACH_TABLE_REGION(whole, region) {
        int count = kept.counts[region - whole->regions];
        if (count == 1) continue;
        origins[table->region_count] = region;
        table->regions[table->region_count] = (TableRegion){.source = region->source, .count = count};
        table->region_count++;
    }
    if (!allocate_table(table, lay_out_table(table), whole->settled)) return false;
    table->base_ev = whole->base_ev;
    absorb_settled(table, &kept, costs);
    copy_kept_costs(table, &kept, costs, origins, columns);
    return true;
}

bool restrict_cost_table(CostTable *table, const CostTable *whole, const bool *is_kept) {
    Arena scratch = {0};
    bool has_memory = restrict_with_scratch(table, whole, is_kept, &scratch);
    arena_free(&scratch);
    return has_memory;
}
