/* Simulates a draft exactly, in double precision. The low states that it finds go to the pool of rivals, and
 * the verdict is that of gates/verdict.h. */
#ifndef SIDBSIM_BUILDING_EXAMINATION_H
#define SIDBSIM_BUILDING_EXAMINATION_H

#include "building/draft.h"
#include "building/rival_search.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define examination_open UP_TO_AVX2(examination_open)
#define examine_draft UP_TO_AVX2(examine_draft)

typedef struct {
    const Draft *draft;
    RivalSearch *rival_search;
    GateSpec gate; /* The problem's gate, in which the dots that are not on the surface are marked absent. */
    uint8_t *by_pattern;
    Judge judge;
    double *external, *couplings;
    int32_t *sites; /* The numbers above are for the dots on these sites. */
} Examination;

/* The judge has an arena of its own. */
void examination_open(Examination *examination, RivalSearch *rival_search, Arena *arena);

/* It stops at the first pattern that fails. The next call begins with the pattern after that one. */
Verdict examine_draft(Examination *examination);

#endif
