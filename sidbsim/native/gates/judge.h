/* A judge holds what it takes to find the valid states of one variant of a gate, pattern by pattern.
 *
 * It lists them all where that is quick, and else finds the lowest by the spanning search. Each pattern's
 * last ground state is kept as the guess for the next variant. */
#ifndef SIDBSIM_GATES_JUDGE_H
#define SIDBSIM_GATES_JUDGE_H

#include "branch/dot_search.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "spanning/search.h"
#include "spanning/window.h"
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

    int weakest_pattern; /* It had the least critical temperature last, and so is measured first. */
    int32_t *outputs;    /* By pattern: the outputs that were due in the last variant. */

    /* The rest is for the pattern in hand. Its arrays have only the dots that are present. */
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
    spanning_close(&judge->spanning);
    state_list_free(&judge->found);
    buffer_free(&judge->is_bad);
    buffer_free(&judge->candidates);
}

/* Returns false if the potentials are too large to resolve. */
static bool build_pattern_problem(Judge *judge, int pattern, const double *external, double mu) {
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
    judge->problem = (Problem){.size = size, .base = gate->base};
    judge->total_ev =
        round_problem(&judge->problem, judge->couplings, judge->external, mu, &judge->may_be_positive);
    return judge->total_ev < MAX_TOTAL_EV;
}

static bool test_candidates(Judge *judge, int pattern) {
    const Problem *problem = &judge->problem;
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

/* Fills judge->found with all valid states. Returns false if that could not be completed. */
static bool list_all_states(Judge *judge, int pattern) {
    const GateSpec *gate = judge->gate;
    if (!lists_all_states(gate)) return false;
    state_list_clear(&judge->found);
    bool has_candidates = judge->source.list && !(judge->may_be_positive && gate->base == 3);
    bool finished = has_candidates
                        ? test_candidates(judge, pattern)
                        : search_by_dots(&judge->problem, gate->hops, gate->most_nodes, &judge->found);
    return finished && state_list_is_whole(&judge->found);
}

/* Fills judge->found with the valid states in a window, and perhaps some above. Returns false if that could
 * not be completed in `patience` times the usual rounds. */
static bool list_lowest_states(Judge *judge, int pattern, Window window, int patience) {
    const Problem *problem = &judge->problem;
    const GateSpec *gate = judge->gate;
    SpanningSearch *search = &judge->spanning;
    if (gate->most_rounds == 0) return false;
    if (search->most_dots == 0) spanning_open(search, gate->size);
    if (!judge->guesses)
        judge->guesses = arena_copy(&search->arena, gate->guesses, (size_t)gate->pattern_count * gate->size);
    if (search->arena.out_of_memory) return false;
    int8_t *guess = judge->guesses + (size_t)pattern * gate->size;
    for (int i = 0; i < problem->size; i++) search->best_charges[i] = guess[judge->dots[i]];
    state_list_clear(&judge->found);
    bool finished = find_lowest_states(search, problem, window, patience * gate->most_rounds, &judge->found);
    for (int i = 0; i < problem->size; i++) guess[judge->dots[i]] = search->best_charges[i];
    return finished && state_list_is_whole(&judge->found);
}

HOT const double *found_energies_ev(const Judge *judge) {
    return (const double *)judge->found.energies.bytes;
}

HOT const int8_t *found_state(const Judge *judge, int state) {
    return (const int8_t *)judge->found.charges.bytes + (size_t)state * judge->problem.size;
}

/* Some state must have been found. */
static int lowest_found_state(const Judge *judge) {
    int lowest = 0;
    for (int s = 1; s < judge->found.count; s++)
        if (found_energies_ev(judge)[s] < found_energies_ev(judge)[lowest]) lowest = s;
    return lowest;
}

static void mark_good_charges(Judge *judge, int pattern) {
    for (int i = 0; i < judge->problem.size; i++)
        judge->good[i] = (uint8_t)good_charges(judge->gate, pattern, judge->outputs[pattern], judge->dots[i]);
}

HOT bool is_bad_state(const Judge *judge, int state) {
    const int8_t *charges = found_state(judge, state);
    bool is_bad = false;
    for (int i = 0; i < judge->problem.size; i++) is_bad |= !has_charge(judge->good[i], charges[i]);
    return is_bad;
}

#endif
