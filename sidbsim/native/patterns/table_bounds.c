/* Implements table_bounds.h, which describes the method. */
#include "patterns/table_bounds.h"
#include "branch/regions/pair_costs.h"
#include "branch/regions/tightening.h"
#include "patterns/cost_table.h"
#include "support/compiler.h"

/* These are the values of kT. The best one is a few times the real kT. */
static const double TRIAL_EV[TRIAL_TEMPERATURES] = {0.0005, 0.0009, 0.0016, 0.0028,
                                                    0.005,  0.009,  0.02,   INFINITY};
/* No Boltzmann factor is taken to be less than this, so that products of a few do not underflow. */
static const double LEAST_WEIGHT = 1e-30, MOST_LOG_WEIGHT = 400;
enum { SWEEPS = 2 };

static void share_with_earlier(CostTable *table, const TableRegion *region, double least_affinity,
                               uint32_t *scratch) {
    for (const TableRegion *earlier = table->regions; earlier < region; earlier++)
        if (affinity_of(table->tiling, earlier->source, region->source) >= least_affinity)
            share_costs(costs_between(table, earlier, region), scratch);
}

/* A weak pair gives up its cost best once the single costs show which states are likely. So the close pairs
 * come first, in both directions. */
static void sweep_table(CostTable *table, uint32_t *scratch) {
    EACH_TABLE_REGION(table, region) share_with_earlier(table, region, CLOSE_AFFINITY, scratch);
    for (int b = table->region_count - 1; b >= 0; b--)
        share_with_earlier(table, &table->regions[b], CLOSE_AFFINITY, scratch);
    EACH_TABLE_REGION(table, region) share_with_earlier(table, region, 0, scratch);
}

static void move_least_cost_to_base(CostTable *table, const TableRegion *region) {
    uint32_t least = IMPOSSIBLE;
    EACH_STATE(region, state) least = MIN(least, table->costs[state]);
    table->base_ev += least == IMPOSSIBLE ? INFINITY : COST_UNIT_EV * least;
    EACH_STATE(region, state)
    if (table->costs[state] < IMPOSSIBLE) table->costs[state] -= least;
}

void raise_base(CostTable *table, uint32_t *scratch) {
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        sweep_table(table, scratch);
        EACH_TABLE_REGION(table, region) move_least_cost_to_base(table, region);
    }
    for (int b = table->region_count - 1; b >= 0; b--) {
        const TableRegion *region = &table->regions[b];
        move_least_cost_to_base(table, region);
        if (region->parent == NO_PARENT) continue;
        for (int state = region->start; state < region->stop; state++)
            scratch[state - region->start] = table->costs[state] < IMPOSSIBLE ? 0 : IMPOSSIBLE;
        move_costs_to_first(costs_between(table, &table->regions[region->parent], region), scratch);
    }
}

void find_state_bounds(const CostTable *table, uint32_t *bounds) {
    memcpy(bounds, table->costs, sizeof(uint32_t) * (size_t)table->width);
    EACH_TABLE_REGION(table, region) {
        if (region->parent == NO_PARENT) continue;
        const TableRegion *parent = &table->regions[region->parent];
        PairCosts pair = costs_between(table, parent, region);
        uint32_t *restrict own = bounds + region->start;
        for (int t = 0; t < pair.width; t++) own[t] = IMPOSSIBLE;
        for (int s = 0; s < parent->count; s++) {
            const uint32_t *restrict row = pair.rows + s * pair.stride;
            uint32_t above = bounds[parent->start + s];
            for (int t = 0; t < pair.width; t++) own[t] = MIN(own[t], above + row[t] + pair.second_costs[t]);
        }
    }
}

void fill_cost_weights(Weights *cost_weights) {
    for (int step = 0; step < WEIGHT_STEPS; step++) {
        double cost_ev = COST_UNIT_EV * (step << WEIGHT_SHIFT);
        for (int k = 0; k < TRIAL_TEMPERATURES; k++)
            cost_weights[step].at[k] = MAX(exp(-cost_ev / TRIAL_EV[k]), LEAST_WEIGHT);
    }
}

/* Adds up the states' weights, each times the Boltzmann factor of its cost. */
HOT Weights weighted_sum(const uint32_t *costs, const Weights *weights, int count,
                         const Weights *cost_weights) {
    Weights sum = {0};
    for (int i = 0; i < count; i++) {
        if (costs[i] >= IMPOSSIBLE) continue;
        const Weights *factors = &cost_weights[MIN(costs[i] >> WEIGHT_SHIFT, WEIGHT_STEPS - 1)];
        for (int k = 0; k < TRIAL_TEMPERATURES; k++) sum.at[k] += factors->at[k] * weights[i].at[k];
    }
    return sum;
}

/* Scales the weights so that the greatest is 1, and adds the logarithm of the scale to `logs`. */
static void normalise_weights(Weights *weights, int count, Weights *logs) {
    Weights greatest = {0};
    for (int i = 0; i < count; i++)
        for (int k = 0; k < TRIAL_TEMPERATURES; k++) greatest.at[k] = MAX(greatest.at[k], weights[i].at[k]);
    for (int k = 0; k < TRIAL_TEMPERATURES; k++) {
        greatest.at[k] = MAX(greatest.at[k], LEAST_WEIGHT);
        logs->at[k] += log(greatest.at[k]);
    }
    for (int i = 0; i < count; i++)
        for (int k = 0; k < TRIAL_TEMPERATURES; k++)
            weights[i].at[k] = MAX(weights[i].at[k] / greatest.at[k], LEAST_WEIGHT);
}

Partition bound_partition(const CostTable *table, const Weights *cost_weights, Weights *scratch) {
    Partition partition = {.base_ev = table->base_ev};
    Weights *below = scratch; /* For each state: the weight of all that can lie below it in the forest. */
    for (int state = 0; state < table->width; state++) below[state] = cost_weights[0];
    for (int b = table->region_count - 1; b >= 0; b--) {
        const TableRegion *region = &table->regions[b];
        Weights *own = below + region->start;
        normalise_weights(own, region->count, &partition.logs);
        if (region->parent == NO_PARENT) {
            Weights sum = weighted_sum(table->costs + region->start, own, region->count, cost_weights);
            normalise_weights(&sum, 1, &partition.logs);
            continue;
        }
        const TableRegion *parent = &table->regions[region->parent];
        PairCosts pair = costs_between(table, parent, region);
        for (int s = 0; s < parent->count; s++) {
            Weights sum = {0};
            if (pair.first_costs[s] < IMPOSSIBLE)
                sum = weighted_sum(pair.rows + s * pair.stride, own, region->count, cost_weights);
            for (int k = 0; k < TRIAL_TEMPERATURES; k++) below[parent->start + s].at[k] *= sum.at[k];
        }
    }
    return partition;
}

double weight_above(const Partition *partition, double ceiling_ev, double ground_ev, double thermal_ev) {
    double least_log = MOST_LOG_WEIGHT;
    for (int k = 0; k < TRIAL_TEMPERATURES; k++) {
        if (TRIAL_EV[k] < thermal_ev) continue;
        double own_log = partition->logs.at[k] + (ceiling_ev - partition->base_ev) / TRIAL_EV[k];
        least_log = MIN(least_log, own_log - (ceiling_ev - ground_ev) / thermal_ev);
    }
    return exp(least_log);
}
