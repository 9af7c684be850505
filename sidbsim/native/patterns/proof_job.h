/* What gates/joint/tables.py asks of the core for one block of input patterns, and what it gets back. */
#ifndef SIDBSIM_PATTERNS_PROOF_JOB_H
#define SIDBSIM_PATTERNS_PROOF_JOB_H

#include "gates/temperature.h"
#include "model/states.h"
#include "support/compiler.h"

/* A gate's pins within the problem that has all its patterns. Sets of charges are those of
 * gates/gate_spec.h. */
typedef struct {
    int input_count, output_count;
    const int32_t *switch_dots; /* For each input, the lowest bit first: a dot that is negative for a 1. */
    const int32_t *one_dots;    /* For each output: the dot that is negative for a 1. */
    /* For each input and then each output, its value and each dot: the charges that are good. */
    const uint8_t *good_charges;
    const int32_t *wanted; /* For each pattern: a set of outputs, or ANY_OUTPUTS. */
    TemperatureScale scale;
    /* If this is above 0, all states count. Those that are more than this from valid are only bounded. */
    double slack_ev;
} JointGate;

/* A pattern is measured until it is known to reach both figures, or until its own are known. */
typedef struct {
    double gap_ev, temperature_k;
} Threshold;

/* Python reads these as rows of doubles. */
typedef struct {
    double state_count; /* It counts the states that are handed back, and is GAVE_UP if none is known. */
    double low_k, high_k;
    double gap_ev;  /* It is infinite if no bad state was found. */
    double seen_ev; /* Every state that lies up to this far above the ground state was found. */
} PatternFigures;

typedef struct {
    int first_pattern, free_inputs; /* The block has all values of this many lowest bits. */
    Threshold threshold;            /* It falls to the least figures found. */
    /* The threshold falls no lower than this. A colder pattern hands back its lowest bad states too. */
    double wanted_k;
    double loose_share; /* The bounds on a temperature may differ by this share of the upper one. */
    /* The table lacks states above this energy. `rest` then bounds their weight. */
    double ceiling_ev;
    int64_t most_work; /* This limits each listing of low states. */
    PatternFigures *figures;
    StateList states; /* It gets each pattern's ground states. */
} ProofJob;

#endif
