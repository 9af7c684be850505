/* The core's exact verdict. It takes one variant of a gate, finds all valid states of each pattern in double
 * precision, and says what gates/check.py would. Where its search gives up, it says UNDECIDED.
 *
 * Two filters in single precision settle clear cases before this: shifted_variants.h, and design/filter.h
 * with design/sweep.h. docs/architecture.md lists what must change together. */
#ifndef SIDBSIM_GATES_VERDICT_H
#define SIDBSIM_GATES_VERDICT_H

#include "branch/dot_search.h"
#include "gates/gate_spec.h"
#include "gates/temperature.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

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
    int first_pattern; /* The last pattern to fail comes first, as neighbouring variants fail alike. */

    int32_t *outputs; /* By pattern: the outputs that were due in the last variant. */

    /* The rest is for the pattern in hand. Its arrays have only the dots that are present. */
    int *dots; /* This gives each dot's number in the gate. */
    double *couplings, *external, *potentials;
    uint8_t *good;
    ValidityChecker checker;
    StateList found;
    Buffer is_bad, candidates;
    Arena arena;
} Judge;

/* The judge's arena tells whether memory ran out. */
static void judge_open(Judge *judge, const GateSpec *gate) {
    size_t size = (size_t)gate->size;
    *judge = (Judge){.gate = gate, .found = {.ceiling_ev = INFINITY}};
    judge->outputs = ZEROS(&judge->arena, int32_t, gate->pattern_count);
    judge->dots = TAKE(&judge->arena, int, size);
    judge->couplings = TAKE(&judge->arena, double, size * size);
    judge->external = TAKE(&judge->arena, double, size);
    judge->potentials = TAKE(&judge->arena, double, size);
    judge->good = TAKE(&judge->arena, uint8_t, size);
    checker_allocate(&judge->checker, gate->size, &judge->arena);
}

static void judge_close(Judge *judge) {
    arena_free(&judge->arena);
    state_list_free(&judge->found);
    buffer_free(&judge->is_bad);
    buffer_free(&judge->candidates);
}

/* Returns false if the potentials are too large to resolve. */
static bool build_pattern_problem(Judge *judge, int pattern, const double *external, double mu,
                                  Problem *problem, bool *may_be_positive) {
    const GateSpec *gate = judge->gate;
    int size = 0;
    for (int dot = 0; dot < gate->size; dot++) {
        if (is_present(gate, pattern, dot)) {
            judge->dots[size] = dot;
            size++;
        }
    }
    for (int i = 0; i < size; i++) {
        const double *row = judge->variant_couplings + (size_t)judge->dots[i] * gate->size;
        for (int j = 0; j < size; j++) judge->couplings[i * size + j] = row[judge->dots[j]];
        judge->external[i] = external[judge->dots[i]];
    }
    *problem = (Problem){.size = size, .base = gate->base};
    return round_problem(problem, judge->couplings, judge->external, mu, may_be_positive) < MAX_TOTAL_EV;
}

/* Tells whether some potential passes the (+/0) level when all dots are negative. As published, this test has
 * no tolerance. */
static bool passes_the_positive_level(const Problem *problem, double mu) {
    for (int i = 0; i < problem->size; i++) {
        double lowest_v = problem->external[i];
        for (int j = 0; j < problem->size; j++) lowest_v -= coupling_row(problem, i)[j];
        if (lowest_v < mu - TRANSITION_GAP_EV) return true;
    }
    return false;
}

static bool test_candidates(Judge *judge, int pattern, const Problem *problem) {
    judge->candidates.used = 0;
    judge->source.list(judge->source.context, pattern, &judge->candidates);
    const DotSet *candidates = (const DotSet *)judge->candidates.bytes;
    int8_t *restrict charges = judge->checker.charges;
    checker_begin(&judge->checker, problem);
    for (int s = 0; s < BUFFER_COUNT(judge->candidates, DotSet); s++) {
        DotSet negative = candidates[s];
        for (int i = 0; i < problem->size; i++) charges[i] = has_bit(negative, judge->dots[i]) ? -1 : 0;
        checker_offer(&judge->checker, &judge->found);
    }
    return !judge->candidates.out_of_memory;
}

/* Fills judge->found. Returns false if that could not be completed. */
static bool find_valid_states(Judge *judge, int pattern, const Problem *problem, bool may_be_positive) {
    const GateSpec *gate = judge->gate;
    state_list_clear(&judge->found);
    bool has_candidates = judge->source.list && !(may_be_positive && gate->base == 3);
    bool finished = has_candidates ? test_candidates(judge, pattern, problem)
                                   : search_by_dots(problem, gate->hops, gate->most_nodes, &judge->found);
    return finished && state_list_is_whole(&judge->found);
}

static void settle_good_charges(Judge *judge, int pattern, int size, const int8_t *ground_state) {
    DotSet negative = 0;
    if (judge->gate->wanted[pattern] == ANY_OUTPUTS)
        for (int i = 0; i < size; i++) negative |= ground_state[i] < 0 ? only_bit(judge->dots[i]) : 0;
    int32_t outputs = due_outputs(judge->gate, pattern, negative);
    judge->outputs[pattern] = outputs;
    for (int i = 0; i < size; i++)
        judge->good[i] = (uint8_t)good_charges(judge->gate, pattern, outputs, judge->dots[i]);
}

HOT bool is_bad_state(const Judge *judge, const int8_t *charges, int size) {
    bool is_bad = false;
    for (int i = 0; i < size; i++) is_bad |= !has_charge(judge->good[i], charges[i]);
    return is_bad;
}

static void keep_ground_state(Judge *judge, const Problem *problem, const int8_t *charges) {
    compute_potentials(problem, charges, judge->potentials);
    buffer_append(&judge->ground_states->charges, charges, (size_t)problem->size);
    buffer_append(&judge->ground_states->potentials, judge->potentials,
                  sizeof(double) * (size_t)problem->size);
}

/* Lowers the verdict's gap and temperature to those of a pattern that works. Returns false for lack of
 * memory. */
static bool update_figures(Judge *judge, const Problem *problem, double ground_ev, bool is_positive,
                           Verdict *verdict) {
    RatedStates rated = {.energies_ev = (const double *)judge->found.energies.bytes,
                         .count = (int)judge->found.count};
    judge->is_bad.used = 0;
    for (int s = 0; s < rated.count; s++) {
        const int8_t *charges = (const int8_t *)judge->found.charges.bytes + s * problem->size;
        uint8_t is_bad = is_bad_state(judge, charges, problem->size);
        buffer_append(&judge->is_bad, &is_bad, 1);
        if (is_bad) verdict->gap_ev = MIN(verdict->gap_ev, rated.energies_ev[s] - ground_ev);
        if (judge->ground_states && rated.energies_ev[s] <= ground_ev + TOLERANCE_EV)
            keep_ground_state(judge, problem, charges);
    }
    if (judge->is_bad.out_of_memory) return false;
    rated.is_bad = (const uint8_t *)judge->is_bad.bytes;
    double temperature_k = is_positive ? 0 : critical_temperature_k(&rated, judge->gate->scale);
    verdict->temperature_k = MIN(verdict->temperature_k, temperature_k);
    return true;
}

/* A pattern works if it has a valid state, and all its ground states are good. In base 2, it also must not
 * pass the positive level. */
static Status judge_pattern(Judge *judge, int pattern, const double *external, double mu, Verdict *verdict) {
    Problem problem;
    bool may_be_positive;
    if (!build_pattern_problem(judge, pattern, external, mu, &problem, &may_be_positive)) return UNDECIDED;
    bool is_positive = may_be_positive && passes_the_positive_level(&problem, mu);
    if (is_positive && problem.base == 2) return FAILS;
    if (!find_valid_states(judge, pattern, &problem, may_be_positive)) return UNDECIDED;
    int count = (int)judge->found.count;
    if (count == 0) return FAILS;

    const double *energies_ev = (const double *)judge->found.energies.bytes;
    const int8_t *states = (const int8_t *)judge->found.charges.bytes;
    int lowest = 0;
    for (int s = 1; s < count; s++)
        if (energies_ev[s] < energies_ev[lowest]) lowest = s;
    settle_good_charges(judge, pattern, problem.size, states + lowest * problem.size);
    for (int s = 0; s < count; s++) {
        bool is_ground = energies_ev[s] <= energies_ev[lowest] + TOLERANCE_EV;
        if (is_ground && is_bad_state(judge, states + s * problem.size, problem.size)) return FAILS;
    }
    if (!judge->gate->wants_temperature) return WORKS;
    return update_figures(judge, &problem, energies_ev[lowest], is_positive, verdict) ? WORKS : UNDECIDED;
}

static Verdict judge_gate(Judge *judge, const double *external, double mu) {
    Verdict verdict = open_verdict();
    for (int turn = 0; turn < judge->gate->pattern_count; turn++) {
        int pattern = pattern_in_turn(judge->gate, judge->first_pattern, turn);
        update_verdict(&verdict, judge_pattern(judge, pattern, external, mu, &verdict));
        if (verdict.status == FAILS) {
            judge->first_pattern = pattern;
            break;
        }
    }
    return verdict;
}

#endif
