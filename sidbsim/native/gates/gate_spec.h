/* What a gate must do, as gates/spec.py describes it, and the verdict on one variant of it.
 *
 * A state is good if every dot has one of its good charges. good_charges is the only place in the core that
 * knows which those are. */
#ifndef SIDBSIM_GATES_GATE_SPEC_H
#define SIDBSIM_GATES_GATE_SPEC_H

#include "branch/rule_set.h"
#include "gates/temperature.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

/* A set of dots has one bit for each dot. So only gates of up to 64 dots have all their states listed. */
typedef uint64_t DotSet;
enum { DOT_SET_BITS = 8 * sizeof(DotSet) };

/* A set of charges has the bit (charge + 1) for each. ABSENT marks an input dot that a pattern takes away. */
enum { ABSENT = 8 };
/* A set of outputs has a bit for each. With ANY_OUTPUTS, the outputs of the ground state are taken as the
 * wanted ones. */
enum { ANY_OUTPUTS = -1 };

/* A set of rankings has these bits. A gate must work under each of its rankings. */
typedef enum { BY_ENERGY = 1, BY_FREE_ENERGY = 2 } Ranking;

typedef struct {
    int size, base, pattern_count, output_count;
    /* For each pattern and dot: the set of charges that the inputs demand, or ABSENT. */
    const uint8_t *by_pattern;
    /* For each output, value and dot: the set of charges that this value demands. */
    const uint8_t *by_output;
    const int32_t *one_dots; /* For each output: the dot that is negative for a 1. */
    const int32_t *wanted;   /* For each pattern: a set of outputs, or ANY_OUTPUTS. */
    /* For each pattern and dot: charges that are likely to be near the ground state. */
    const int8_t *guesses;
    HopChoice hops;
    /* The limits for one pattern: nodes to list all its states, and then rounds of the spanning search. */
    int most_nodes, most_rounds;
    bool wants_temperature; /* If set, the gap is measured too. */
    TemperatureScale scale;
    int rankings;
} GateSpec;

/* The filters and the field's figures go by this ranking. */
HOT Ranking first_ranking(const GateSpec *gate) {
    return gate->rankings & BY_ENERGY ? BY_ENERGY : BY_FREE_ENERGY;
}

/* Runs the following statement with `ranking` as each of the gate's rankings. */
#define EACH_RANKING(ranking, gate)                                                                          \
    for (Ranking ranking = first_ranking(gate); (int)ranking <= (gate)->rankings; ranking *= 2)

/* Potentials that count from mu give the free energy. This turns it into the first ranking's energy, for each
 * electron. */
HOT double electron_offset_ev(const GateSpec *gate, double mu) {
    return first_ranking(gate) == BY_ENERGY ? -mu : 0;
}

/* Tables of candidates and SIMD batches serve only such a gate. */
HOT bool lists_all_states(const GateSpec *gate) { return gate->most_nodes > 0; }

HOT bool is_present(const GateSpec *gate, int pattern, int dot) {
    return gate->by_pattern[pattern * gate->size + dot] != ABSENT;
}

HOT int good_charges(const GateSpec *gate, int pattern, int32_t outputs, int dot) {
    int charges = gate->by_pattern[pattern * gate->size + dot];
    for (int output = 0; output < gate->output_count; output++) {
        int value = outputs >> output & 1;
        charges &= gate->by_output[(2 * output + value) * gate->size + dot];
    }
    return charges;
}

HOT bool has_charge(int charges, int charge) { return charges >> (charge + 1) & 1; }

/* Returns the outputs that the pattern must show, if the ground state has these negative dots. */
HOT int32_t due_outputs(const GateSpec *gate, int pattern, DotSet negative) {
    if (gate->wanted[pattern] != ANY_OUTPUTS) return gate->wanted[pattern];
    int32_t outputs = 0;
    for (int output = 0; output < gate->output_count; output++)
        if (has_bit(negative, gate->one_dots[output])) outputs |= 1 << output;
    return outputs;
}

/* The patterns are taken in turn from any first one. Their number is a power of two. */
HOT int pattern_in_turn(const GateSpec *gate, int first_pattern, int turn) {
    return (first_pattern + turn) & (gate->pattern_count - 1);
}

/* What the core leaves UNDECIDED goes to gates/check.py. UNMEASURED never leaves the core: it works, but its
 * temperature and gap are still to be found. */
typedef enum { FAILS, WORKS, UNDECIDED, UNMEASURED } Status;

/* Each figure is the least over the patterns judged so far. */
typedef struct {
    double temperature_k, gap_ev;
} Figures;

/* Python reads verdicts as rows of doubles. */
typedef struct {
    double status;
    Figures critical; /* These are over the valid states, under the first ranking. */
    Figures
        equilibrium; /* These are over all states. They stay infinite unless the free energy is a ranking. */
} Verdict;

HOT Verdict open_verdict(void) { return (Verdict){WORKS, {INFINITY, INFINITY}, {INFINITY, INFINITY}}; }

HOT Verdict failed_verdict(void) { return (Verdict){FAILS, {0, 0}, {0, 0}}; }

/* This is the temperature that counts under the gate's rankings. */
HOT double working_temperature_k(const GateSpec *gate, Verdict verdict) {
    return MIN(gate->rankings & BY_ENERGY ? verdict.critical.temperature_k : INFINITY,
               verdict.equilibrium.temperature_k);
}

/* Combines the verdict with the status of one more pattern. */
HOT void update_verdict(Verdict *verdict, Status status) {
    if (status == FAILS) *verdict = failed_verdict();
    if (status == UNDECIDED) verdict->status = UNDECIDED;
    if (status == UNMEASURED && verdict->status == WORKS) verdict->status = UNMEASURED;
}

/* These are the dots of some ground states, end to end. physics.transition_margins takes their margins from
 * them. */
typedef struct {
    Buffer charges, potentials;
} GroundStates;

HOT void drop_ground_states(GroundStates *states, size_t first_dot) {
    states->charges.used = MIN(states->charges.used, first_dot);
    states->potentials.used = MIN(states->potentials.used, first_dot * sizeof(double));
}

/* Each array has a row for each variant, or a stride of 0 if they all share one. */
typedef struct {
    const double *places_am, *external, *materials;
    size_t places_stride, external_stride, material_stride;
    int count;
} Variants;

HOT const double *external_of(const Variants *variants, int number) {
    return variants->external + number * variants->external_stride;
}

HOT Material variant_material(const Variants *variants, int number) {
    const double *row = variants->materials + number * variants->material_stride;
    return (Material){row[0], row[1], row[2]};
}

/* This asks for the ground states of some patterns of one variant. */
typedef struct {
    int start, stop; /* These are patterns. Afterwards, `stop` is the one that was reached. */
    double seconds;
    Buffer outcomes; /* This gets a PatternOutcome for each. */
    StateList states;
    int8_t *guesses; /* For each pattern and dot: it gets the lowest state found. */
} PatternJob;

/* Python reads these as rows of int32. */
typedef struct {
    int32_t state_count; /* This is GAVE_UP if the ground states are not known. */
    int32_t may_be_positive;
} PatternOutcome;
enum { GAVE_UP = -1 };

#endif
