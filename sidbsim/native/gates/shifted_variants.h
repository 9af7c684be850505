/* Judges variants that differ only in their fixed potentials, as under a defect at one site after another.
 *
 * It takes a run of them, lists one table of candidate states for all, and gives each a status. The table
 * settles a pattern only beyond its rounding error, and the closest calls go to verdict.h. So every status is
 * the one that verdict.h would give. */
#ifndef SIDBSIM_GATES_SHIFTED_VARIANTS_H
#define SIDBSIM_GATES_SHIFTED_VARIANTS_H

#include "gates/candidate_listing.h"
#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "simd/padding.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define judge_shifted_variants UP_TO_AVX2(judge_shifted_variants)

enum { FEWEST_SHIFTED = 24, USUALLY_SHIFTED = 128, MOST_SHARED_CANDIDATES = 1500 };

typedef struct {
    CandidateTable table;
    ShiftBounds bounds;
    float headroom_v[DOT_SET_BITS];
    float shift_v[DOT_SET_BITS + FLOAT_LANES]; /* This is the shift of the current variant. */
    int states[MOST_SHARED_CANDIDATES];
} SharedTable;

/* `external` has a row for each of `most` variants, and shifts count from the first. It judges some of them,
 * and returns how many. */
int judge_shifted_variants(Judge *judge, SharedTable *shared, const double *external, int most, double mu,
                           Verdict *verdicts);

#endif
