/* A judge holds what it takes to find the valid states of one variant of a gate, pattern by pattern.
 *
 * It lists them all where that is quick, and else finds the lowest by the spanning search. Each pattern's
 * last ground state is kept as the guess for the next variant. */
#ifndef SIDBSIM_GATES_JUDGE_H
#define SIDBSIM_GATES_JUDGE_H

#include "gates/gate_spec.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "simd/variants.h"
#include "spanning/search.h"
#include "spanning/window.h"
#include "support/compiler.h"
#include "support/memory.h"

#define judge_open UP_TO_AVX2(judge_open)
#define judge_close UP_TO_AVX2(judge_close)
#define build_pattern_problem UP_TO_AVX2(build_pattern_problem)
#define list_all_states UP_TO_AVX2(list_all_states)
#define list_lowest_states UP_TO_AVX2(list_lowest_states)
#define lowest_found_state UP_TO_AVX2(lowest_found_state)
#define mark_good_charges UP_TO_AVX2(mark_good_charges)

/* A source of candidates spares the search. It appends, as DotSets of the negative dots, a superset of the
 * pattern's valid states that have no positive dot. */
typedef struct {
    void (*list)(void *context, int pattern, Buffer *candidates);
    void *context;
} CandidateSource;

typedef struct {
    const GateSpec *gate;
    /* The caller sets these four. */
    const double *variant_couplings; /* These are between all the gate's dots, and not rounded. */
    CandidateSource source;          /* Its `list` is NULL if there is none. */
    GroundStates *ground_states;     /* Unless it is NULL, each pattern that works adds its ground states. */
    /* The pattern that failed last is tried first, because neighbouring variants fail in the same way. */
    int first_pattern;

    /* This pattern had the lowest critical temperature in the previous variant, so it is measured first. */
    int weakest_pattern;
    int wholly_measured_count; /* This many patterns of the variant have had all valid states measured. */
    int32_t *outputs;          /* For each pattern: the outputs that were due in the last variant. */

    /* The rest is for the current pattern. Its arrays have only the dots that are present. */
    int *dots; /* This gives each dot's number in the gate. */
    Problem problem;
    bool may_be_positive;
    double total_ev; /* No sum of the problem's numbers is greater. */
    double *couplings, *external, *potentials;
    uint8_t *good;
    ValidityChecker checker;
    StateList found;
    Buffer is_bad, candidates;
    SpanningSearch spanning; /* It is opened when it is first needed. */
    int8_t *guesses;         /* These are a copy of the gate's, unless the caller sets them. */
    Arena arena;
} Judge;

/* The judge's arena tells whether memory ran out. */
void judge_open(Judge *judge, const GateSpec *gate);

void judge_close(Judge *judge);

/* Returns false if the potentials are too large to resolve. */
bool build_pattern_problem(Judge *judge, int pattern, const double *external, double mu, Ranking ranking);

/* From here on, a state of the pattern counts as valid unless some move gains more than the slack. So every
 * state within the slack of the lowest free energy does. */
HOT void allow_invalid_states(Judge *judge, double slack_ev) {
    judge->problem = loosened(judge->problem, slack_ev);
}

/* Fills judge->found with all valid states. Returns false if that could not be completed. */
bool list_all_states(Judge *judge, int pattern);

/* Fills judge->found with the valid states in a window, and perhaps some above. Returns false if that could
 * not be completed in `patience` times the usual rounds. */
bool list_lowest_states(Judge *judge, int pattern, Window window, int patience);

HOT const double *found_energies_ev(const Judge *judge) {
    return (const double *)judge->found.energies.bytes;
}

HOT const int8_t *found_state(const Judge *judge, int state) {
    return (const int8_t *)judge->found.charges.bytes + (size_t)state * judge->problem.size;
}

/* Some state must have been found. */
int lowest_found_state(const Judge *judge);

void mark_good_charges(Judge *judge, int pattern);

HOT bool is_bad_state(const Judge *judge, int state) {
    const int8_t *charges = found_state(judge, state);
    bool is_bad = false;
    for (int i = 0; i < judge->problem.size; i++) is_bad |= !has_charge(judge->good[i], charges[i]);
    return is_bad;
}

#endif
