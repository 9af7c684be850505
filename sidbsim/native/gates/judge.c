/* Implements judge.h, which describes the method. */
#include "gates/judge.h"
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

void judge_open(Judge *judge, const GateSpec *gate) {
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

void judge_close(Judge *judge) {
    arena_free(&judge->arena);
    spanning_close(&judge->spanning);
    state_list_free(&judge->found);
    buffer_free(&judge->is_bad);
    buffer_free(&judge->candidates);
}

bool build_pattern_problem(Judge *judge, int pattern, const double *external, double mu, Ranking ranking) {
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
    if (ranking == BY_FREE_ENERGY) {
        judge->problem.negative_ev = mu;
        judge->problem.positive_ev = TRANSITION_GAP_EV - mu;
    }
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

bool list_all_states(Judge *judge, int pattern) {
    const GateSpec *gate = judge->gate;
    if (!lists_all_states(gate)) return false;
    state_list_clear(&judge->found);
    bool has_candidates = judge->source.list && !(judge->may_be_positive && gate->base == 3);
    bool finished = has_candidates
                        ? test_candidates(judge, pattern)
                        : search_by_dots(&judge->problem, gate->hops, gate->most_nodes, &judge->found);
    return finished && state_list_is_whole(&judge->found);
}

bool list_lowest_states(Judge *judge, int pattern, Window window, int patience) {
    const Problem *problem = &judge->problem;
    const GateSpec *gate = judge->gate;
    SpanningSearch *search = &judge->spanning;
    if (gate->most_rounds == 0) return false;
    if (search->most_dots == 0) spanning_open(search, gate->size, (Arena){0});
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

int lowest_found_state(const Judge *judge) {
    int lowest = 0;
    for (int s = 1; s < judge->found.count; s++)
        if (found_energies_ev(judge)[s] < found_energies_ev(judge)[lowest]) lowest = s;
    return lowest;
}

void mark_good_charges(Judge *judge, int pattern) {
    for (int i = 0; i < judge->problem.size; i++)
        judge->good[i] = (uint8_t)good_charges(judge->gate, pattern, judge->outputs[pattern], judge->dots[i]);
}
