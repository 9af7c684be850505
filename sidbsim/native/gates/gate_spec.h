/* What a gate must do, its variants, and their verdicts. */
#ifndef SIDBSIM_GATES_GATE_SPEC_H
#define SIDBSIM_GATES_GATE_SPEC_H

#include "branch/rule_set.h"
#include "support/compiler.h"

/* verdict.h. A set of charges has bit (charge + 1) for each. */
enum { ANY_CHARGE = 7, ABSENT = 8 };
typedef struct {
    int size, base, pattern_count, output_count;
    const uint8_t *allowed;   /* by pattern and dot: the charges of a good state, or ABSENT */
    const uint8_t *by_output; /* by output, value and dot: the same, for that output to hold that value */
    const int32_t *pins;      /* by output: the dots that are negative for 0 and for 1 */
    const int32_t *wanted;    /* by pattern: bit o is output o; -1 takes what the ground state shows */
    HopChoice hops;
    int most_nodes;
    bool figures; /* whether the temperature, gap and margin are wanted */
} GateSpec;

typedef enum { FAILS, WORKS, UNDECIDED } Status;
typedef struct {
    double status, temperature_k, gap_ev, margin_v;
} Verdict;

/* Each array has a stride of 0 if all variants share it. */
typedef struct {
    const double *places_am, *external, *materials;
    size_t places_stride, external_stride, material_stride;
    int count;
} Variants;

#endif
