/* Takes one placement in which no dot can be positive, and tells whether it may be a design.
 *
 * It drops a placement only if some pattern has no good state that may be valid, or has a bad state that is
 * surely valid and surely lower than all of those, or if an output is surely constant. verdict.h would fail
 * each of these. It goes by the first ranking only. The filter alone never accepts a placement. */
#ifndef SIDBSIM_GATES_DESIGN_FILTER_H
#define SIDBSIM_GATES_DESIGN_FILTER_H

#include "gates/design/placement_search.h"
#include "gates/gate_spec.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define may_be_a_design UP_TO_AVX2(may_be_a_design)
#define list_candidates_of_placement UP_TO_AVX2(list_candidates_of_placement)

enum { RECENT_COUNTEREXAMPLES = 2, REFUTED = -1, UNSURE = -2 };

/* These are the outputs that have shown a 0, and a 1, in some pattern. */
typedef struct {
    int32_t zeros, ones;
} SeenOutputs;

HOT void see_outputs(SeenOutputs *seen, int32_t outputs) {
    seen->zeros |= outputs == UNSURE ? ~0 : ~outputs;
    seen->ones |= outputs == UNSURE ? ~0 : outputs;
}

/* A gate without an expected table fails if an output never changes. */
HOT bool fails_as_constant(const GateSpec *gate, SeenOutputs seen) {
    int32_t all = (int32_t)((1u << gate->output_count) - 1);
    return gate->wanted[0] == ANY_OUTPUTS && (seen.zeros & seen.ones & all) != all;
}

bool may_be_a_design(PlacementSearch *search);

/* This is a CandidateSource, for the current placement. */
void list_candidates_of_placement(void *context, int pattern, Buffer *listed);

#endif
