/* Implements examination.h, which describes the method. */
#include "building/examination.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "building/rival_search.h"
#include "building/rivals.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "gates/temperature.h"
#include "gates/verdict.h"
#include "model/problem.h"
#include "model/states.h"
#include "spanning/window.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MOST_STATES_LEARNT = 12 };

void examination_open(Examination *examination, RivalSearch *rival_search, Arena *arena) {
    const Draft *draft = rival_search->pool->draft;
    int size = draft->size;
    *examination = (Examination){.draft = draft, .rival_search = rival_search, .gate = draft->problem->gate};
    examination->gate.by_pattern = examination->by_pattern =
        TAKE(arena, uint8_t, draft->pattern_count * size);
    examination->gate.most_nodes = 0;
    judge_open(&examination->judge, &examination->gate);
    examination->judge.guesses = TAKE(arena, int8_t, draft->pattern_count * size);
    examination->judge.variant_couplings = examination->couplings = ZEROS(arena, double, size * size);
    examination->external = ZEROS(arena, double, size);
    examination->sites = TAKE(arena, int32_t, size);
    for (int dot = 0; !arena->out_of_memory && dot < size; dot++) examination->sites[dot] = NO_SITE;
}

static void catch_up_with_draft(Examination *examination) {
    const Draft *draft = examination->draft;
    const LayoutProblem *problem = draft->problem;
    const int32_t *sites = draft->leg->sites;
    const double *places_am = problem->sites.places_am;
    int size = draft->size;
    for (int dot = 0; dot < size; dot++) {
        for (int i = dot; i < draft->pattern_count * size; i += size)
            examination->by_pattern[i] = sites[dot] == NO_SITE ? ABSENT : problem->gate.by_pattern[i];
        bool has_moved = sites[dot] != examination->sites[dot];
        examination->sites[dot] = sites[dot];
        if (!has_moved || sites[dot] == NO_SITE) continue;
        examination->external[dot] = problem->sites.external[sites[dot]];
        for (int other = 0; other < size; other++) {
            if (other == dot || sites[other] == NO_SITE) continue;
            double coupling =
                coupling_ev(places_am + 2 * sites[dot], places_am + 2 * sites[other], problem->material);
            examination->couplings[dot * size + other] = examination->couplings[other * size + dot] =
                coupling;
        }
    }
    memcpy(examination->judge.guesses, draft->leg->wanted, (size_t)draft->pattern_count * size);
}

static void learn_from_found_state(Examination *examination, int pattern, int state) {
    const Judge *judge = &examination->judge;
    const int8_t *wanted = examination->draft->leg->wanted + pattern * examination->draft->size;
    Rival rival = {0};
    for (int i = 0; i < judge->problem.size; i++)
        if (found_state(judge, state)[i] != wanted[judge->dots[i]]) toggle_flip(&rival, judge->dots[i]);
    learn_from_state(examination->rival_search, pattern, &rival, is_bad_state(judge, state));
}

/* Learns from a pattern's ground state and its lowest bad ones. Returns whether it may work at the least
 * temperature. A layout in which a dot could be positive has a critical temperature of 0. */
static bool examine_ranking(Examination *examination, int pattern, Ranking ranking, double mu) {
    Judge *judge = &examination->judge;
    const Leg *leg = examination->draft->leg;
    if (!build_pattern_problem(judge, pattern, examination->external, mu, ranking)) return false;
    if (judge->may_be_positive && passes_the_positive_level(&judge->problem, mu)) return false;
    if (ranking == BY_FREE_ENERGY) allow_invalid_states(judge, leg->margin_ev);
    bool is_whole = list_lowest_states(judge, pattern, (Window){leg->margin_ev, 0}, 1);
    if (judge->found.count == 0) return !is_whole;
    if (!state_list_is_whole(&judge->found) || !sort_states(&judge->found, judge->problem.size)) return false;
    judge->outputs[pattern] = examination->gate.wanted[pattern];
    mark_good_charges(judge, pattern);

    const double *energies_ev = found_energies_ev(judge);
    TemperatureScale scale = examination->gate.scale;
    double least_gap_ev = -log(scale.bad_share) * scale.boltzmann_ev_per_k * leg->least_temperature_k;
    bool may_work = true;
    int learnt = 0;
    for (int s = 0; s < judge->found.count && learnt < MOST_STATES_LEARNT; s++) {
        bool is_bad = is_bad_state(judge, s);
        if (is_bad && energies_ev[s] <= energies_ev[0] + least_gap_ev + TOLERANCE_EV) may_work = false;
        if (s > 0 && !is_bad) continue;
        learn_from_found_state(examination, pattern, s);
        learnt++;
    }
    return may_work;
}

/* The margin of mu is asked of the last ranking. */
static bool examine_pattern(Examination *examination, int pattern) {
    double mu = examination->draft->problem->material.mu, margin_ev = examination->draft->leg->mu_margin_ev;
    Ranking last = BY_ENERGY;
    EACH_RANKING(ranking, &examination->gate) {
        if (!examine_ranking(examination, pattern, ranking, mu)) return false;
        last = ranking;
    }
    return margin_ev == 0 || (examine_ranking(examination, pattern, last, mu - margin_ev) &&
                              examine_ranking(examination, pattern, last, mu + margin_ev));
}

Verdict examine_draft(Examination *examination) {
    Judge *judge = &examination->judge;
    catch_up_with_draft(examination);
    for (int turn = 0; turn < examination->gate.pattern_count; turn++) {
        int pattern = pattern_in_turn(&examination->gate, judge->first_pattern, turn);
        if (examine_pattern(examination, pattern)) continue;
        judge->first_pattern = pattern + 1;
        return failed_verdict();
    }
    return judge_gate(judge, examination->external, examination->draft->problem->material.mu);
}
