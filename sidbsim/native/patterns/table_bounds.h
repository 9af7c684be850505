/* Bounds that follow from a cost table: on the lowest energy, on the energy of each state, and on the
 * Boltzmann weight of everything above a ceiling.
 *
 * Handshakes first move the cost of all pairs onto single states. The last two bounds then drop the pair
 * costs outside the spanning forest, which are never negative, and are exact on the forest by dynamic
 * programming. */
#ifndef SIDBSIM_PATTERNS_TABLE_BOUNDS_H
#define SIDBSIM_PATTERNS_TABLE_BOUNDS_H

#include "patterns/cost_table.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define raise_base UP_TO_AVX2(raise_base)
#define find_state_bounds UP_TO_AVX2(find_state_bounds)
#define fill_cost_weights UP_TO_AVX2(fill_cost_weights)
#define bound_partition UP_TO_AVX2(bound_partition)
#define weight_above UP_TO_AVX2(weight_above)

/* The partition function is bounded at this many temperatures. Costs are weighed in steps of 2^11 units. */
enum { TRIAL_TEMPERATURES = 8, WEIGHT_SHIFT = 11, WEIGHT_STEPS = 2048 };

typedef struct {
    double at[TRIAL_TEMPERATURES];
} Weights;

/* For each trial temperature: the logarithm of a bound on the sum of exp(-(energy - base_ev) / kT). */
typedef struct {
    double base_ev;
    Weights logs;
} Partition;

/* Moves cost into the base, and leaves the rest so that each state has a child's state that adds nothing. The
 * other functions rely on that. `scratch` has room for one number a state. */
void raise_base(CostTable *table, uint32_t *scratch);

/* Gives each state a lower bound on the cost of any configuration that contains it. */
void find_state_bounds(const CostTable *table, uint32_t *bounds);

/* Fills WEIGHT_STEPS entries with the greatest Boltzmann factor of a cost in each step. */
void fill_cost_weights(Weights *cost_weights);

/* `scratch` has room for one entry a state. */
Partition bound_partition(const CostTable *table, const Weights *cost_weights, Weights *scratch);

/* Gives Chernoff's bound on the weight of the configurations above the ceiling, in units of the weight of one
 * at `ground_ev`. It does not fall as the temperature rises. */
double weight_above(const Partition *partition, double ceiling_ev, double ground_ev, double thermal_ev);

#endif
