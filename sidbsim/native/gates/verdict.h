/* The core's exact verdict. It takes one variant of a gate, finds each pattern's ground states in double
 * precision, and says what gates/check.py would. Where its search gives up, it says UNDECIDED.
 *
 * Three filters settle clear cases before this: shifted_variants.h, screening.h, and design/filter.h with
 * design/sweep.h. docs/architecture.md lists what must change together. */
#ifndef SIDBSIM_GATES_VERDICT_H
#define SIDBSIM_GATES_VERDICT_H

#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define judge_ranking UP_TO_AVX2(judge_ranking)
#define judge_pattern UP_TO_AVX2(judge_pattern)
#define judge_all_patterns UP_TO_AVX2(judge_all_patterns)
#define judge_gate UP_TO_AVX2(judge_gate)

/* A pattern works if it has a valid state, and all its ground states are good. In base 2, it also must not
 * pass the positive level. */
Status judge_ranking(Judge *judge, int pattern, const double *external, double mu, Ranking ranking,
                     Verdict *verdict);

/* Judges a pattern under each ranking. Without an expected table, all must give the same outputs. */
Status judge_pattern(Judge *judge, int pattern, const double *external, double mu, Verdict *verdict);

HOT bool works_so_far(Verdict verdict) { return verdict.status == WORKS || verdict.status == UNMEASURED; }

/* The verdict may be UNMEASURED. */
Verdict judge_all_patterns(Judge *judge, const double *external, double mu);

Verdict judge_gate(Judge *judge, const double *external, double mu);

#endif
