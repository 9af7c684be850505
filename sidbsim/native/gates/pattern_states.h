/* Finds the ground states of a gate's input patterns, one after another, by the spanning search. Successive
 * patterns differ in few dots, so each begins from the ground state of the last. */
#ifndef SIDBSIM_GATES_PATTERN_STATES_H
#define SIDBSIM_GATES_PATTERN_STATES_H

#include "gates/gate_spec.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define find_pattern_states UP_TO_AVX2(find_pattern_states)

/* It takes the first variant, and always gets past the job's first pattern. Returns false if memory runs
 * out. */
bool find_pattern_states(const GateSpec *gate, const Variants *variant, PatternJob *job);

#endif
