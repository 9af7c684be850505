/* Judges a circuit's variants that differ only in their fixed potentials, as under a defect at one site after
 * another. It takes a run of them that are very similar, and judges the middle one in full.
 *
 * For each pattern, one spanning search then lists every state that some variant could bring down to the
 * middle one's ground state. A variant passes if that ground state surely stays valid, and no bad state on
 * the list can be both valid and as low. All others go to verdict.h, so every status is the one that it would
 * give. */
#ifndef SIDBSIM_GATES_SCREENING_H
#define SIDBSIM_GATES_SCREENING_H

#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "spanning/shifts.h"
#include "support/compiler.h"
#include "support/memory.h"

#define new_screen UP_TO_AVX2(new_screen)
#define judge_screened_variants UP_TO_AVX2(judge_screened_variants)

typedef struct {
    double *volts;            /* These are the rows of a Shifts, from the middle variant. */
    double *least_v, *most_v; /* For each dot of the gate: the extremes of the run. */
    State state, shifted;
    double *scratch;
    /* One problem's limits are tightened by the largest possible rounding error, and the other's are loosened
     * by it. */
    Problem strict, lenient;
    double error_ev;
    bool is_in_doubt[MOST_SHIFTS];
} Screen;

Screen *new_screen(Arena *arena, int size);

/* `external` has a row for each of `most` variants. It judges some of them, and returns how many. */
int judge_screened_variants(Judge *judge, Screen *screen, const double *external, int most, double mu,
                            Verdict *verdicts);

#endif
