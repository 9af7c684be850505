/* Implements verdict.h, which describes the method. */
#include "gates/verdict.h"
#include "gates/figures.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "spanning/window.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Returns the outputs that the pattern must show, if this is its ground state. */
static int32_t outputs_due_in(const Judge *judge, int pattern, const int8_t *ground_state) {
    const GateSpec *gate = judge->gate;
    if (gate->wanted[pattern] != ANY_OUTPUTS) return gate->wanted[pattern];
    int32_t outputs = 0;
    for (int output = 0; output < gate->output_count; output++)
        for (int i = 0; i < judge->problem.size; i++)
            if (judge->dots[i] == gate->one_dots[output] && ground_state[i] < 0) outputs |= 1 << output;
    return outputs;
}

static void keep_ground_state(Judge *judge, const int8_t *charges) {
    const Problem *problem = &judge->problem;
    compute_potentials(problem, charges, judge->potentials);
    buffer_append(&judge->ground_states->charges, charges, (size_t)problem->size);
    buffer_append(&judge->ground_states->potentials, judge->potentials,
                  sizeof(double) * (size_t)problem->size);
}

Status judge_ranking(Judge *judge, int pattern, const double *external, double mu, Ranking ranking,
                     Verdict *verdict) {
    bool is_first = ranking == first_ranking(judge->gate);
    if (!build_pattern_problem(judge, pattern, external, mu, ranking)) return UNDECIDED;
    bool is_positive = judge->may_be_positive && passes_the_positive_level(&judge->problem, mu);
    if (is_positive && judge->gate->base == 2) return FAILS;
    bool has_all_states = list_all_states(judge, pattern);
    if (!has_all_states && !list_lowest_states(judge, pattern, GROUND_STATES, 1)) return UNDECIDED;
    if (judge->found.count == 0) return FAILS;

    const double *energies_ev = found_energies_ev(judge);
    int lowest = lowest_found_state(judge);
    if (is_first) judge->outputs[pattern] = outputs_due_in(judge, pattern, found_state(judge, lowest));
    mark_good_charges(judge, pattern);
    for (int s = 0; s < judge->found.count; s++) {
        if (energies_ev[s] > energies_ev[lowest] + TOLERANCE_EV) continue;
        if (is_bad_state(judge, s)) return FAILS;
        if (judge->ground_states && is_first) keep_ground_state(judge, found_state(judge, s));
    }
    if (!judge->gate->wants_temperature) return WORKS;
    if (is_positive) verdict->critical.temperature_k = 0;
    Status status = has_all_states && is_first ? measure_whole_list(judge, &verdict->critical) : UNMEASURED;
    return status == WORKS && ranking == BY_FREE_ENERGY ? UNMEASURED : status;
}

Status judge_pattern(Judge *judge, int pattern, const double *external, double mu, Verdict *verdict) {
    Status status = WORKS;
    EACH_RANKING(ranking, judge->gate) {
        status = judge_ranking(judge, pattern, external, mu, ranking, verdict);
        if (status == FAILS || status == UNDECIDED) break;
    }
    return status;
}

Verdict judge_all_patterns(Judge *judge, const double *external, double mu) {
    Verdict verdict = open_verdict();
    judge->wholly_measured_count = 0;
    for (int turn = 0; turn < judge->gate->pattern_count; turn++) {
        int pattern = pattern_in_turn(judge->gate, judge->first_pattern, turn);
        update_verdict(&verdict, judge_pattern(judge, pattern, external, mu, &verdict));
        if (verdict.status == FAILS) judge->first_pattern = pattern;
        if (!works_so_far(verdict)) break;
    }
    return verdict;
}

Verdict judge_gate(Judge *judge, const double *external, double mu) {
    Verdict verdict = judge_all_patterns(judge, external, mu);
    if (verdict.status == UNMEASURED) measure_by_windows(judge, external, mu, &verdict);
    return verdict;
}
