/* Lists the valid configurations of a cost table that lie within a window above the lowest.
 *
 * It chooses a state for one region after another, and adds that state's pair costs to the later regions. A
 * branch ends when its costs, with the cheapest state of each later region, exceed the ceiling. No cost is
 * negative, so no wanted configuration is lost. Each one that remains gets the full test of validity. */
#ifndef SIDBSIM_PATTERNS_LOW_STATES_H
#define SIDBSIM_PATTERNS_LOW_STATES_H

#include "model/states.h"
#include "model/validity.h"
#include "patterns/cost_table.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/outcome.h"

#define list_low_states UP_TO_AVX2(list_low_states)

typedef struct {
    ValidityChecker checker;
    double window_ev;
    /* Its ceiling falls to the window above the lowest state found. It may keep some earlier finds above
     * that. */
    StateList found;
    bool is_cut;       /* It is set once the ceiling has excluded a configuration. */
    int64_t work_left; /* A choice of a state counts 1, and a test of validity more. */
} LowStates;

/* Gives TOO_MANY if the work runs out. */
Outcome list_low_states(const CostTable *table, LowStates *low);

#endif
