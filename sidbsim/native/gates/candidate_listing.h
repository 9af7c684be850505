/* Fills a table of candidate states. It takes a gate and bounds on the shifts, and lists each pattern's
 * states by a depth-first search. A branch is cut only if no shift within the bounds could make it valid. */
#ifndef SIDBSIM_GATES_CANDIDATE_LISTING_H
#define SIDBSIM_GATES_CANDIDATE_LISTING_H

#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define begin_candidate_table UP_TO_AVX2(begin_candidate_table)
#define fill_candidate_table UP_TO_AVX2(fill_candidate_table)

typedef struct {
    double low_v[DOT_SET_BITS], high_v[DOT_SET_BITS];
    /* The first dot's shift exceeds the second's by at most this. */
    float excess_v[DOT_SET_BITS][DOT_SET_BITS];
} ShiftBounds;

/* This is a gate's physics without any shift. */
typedef struct {
    const GateSpec *gate;
    const double *couplings, *external;
    double mu;
} UnshiftedGate;

/* Sets all of a table but its patterns. `most_shift_v` bounds any dot's shift, and any potential beside it.
 * `headroom_v` has room for the table's width. */
void begin_candidate_table(CandidateTable *table, UnshiftedGate unshifted, double most_shift_v,
                           float *headroom_v);

/* Leaves the table without patterns if one of them has more than `most_states`, or if memory runs out. */
void fill_candidate_table(CandidateTable *table, UnshiftedGate unshifted, const ShiftBounds *bounds,
                          int most_states);

#endif
