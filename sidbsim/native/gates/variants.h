/* Judges variants of one gate: other materials, other potentials, or dots in other places.
 *
 * It takes a GateSpec and arrays of variants, and gives the verdicts of verdict.h on as many as it reaches in
 * a given time. It chooses only how their states are found. A gate whose states are all listed gets them from
 * a table that the variants share, from a SIMD batch, or by a search for each. Any other gate gets a spanning
 * search for each variant, or for each run of variants that screening.h takes together. */
#ifndef SIDBSIM_GATES_VARIANTS_H
#define SIDBSIM_GATES_VARIANTS_H

#include "gates/gate_spec.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define judge_variants UP_TO_AVX2(judge_variants)

int judge_variants(const GateSpec *gate, const Variants *variants, double seconds, Verdict *verdicts);

#endif
