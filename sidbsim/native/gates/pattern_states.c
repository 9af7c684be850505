/* Implements pattern_states.h, which describes the method. */
#include "gates/pattern_states.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "model/problem.h"
#include "model/states.h"
#include "spanning/window.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"

static void add_ground_states(Judge *judge, int pattern, const double *external, double mu, PatternJob *job) {
    bool is_known = build_pattern_problem(judge, pattern, external, mu, first_ranking(judge->gate)) &&
                    list_lowest_states(judge, pattern, GROUND_STATES, 1);
    PatternOutcome outcome = {is_known ? 0 : GAVE_UP, judge->may_be_positive};
    for (int s = 0; is_known && s < judge->found.count; s++) {
        double energy_ev = found_energies_ev(judge)[s];
        if (energy_ev > judge->spanning.best_ev + TOLERANCE_EV) continue;
        state_list_add(&job->states, found_state(judge, s), judge->problem.size, energy_ev);
        outcome.state_count++;
    }
    buffer_append(&job->outcomes, &outcome, sizeof outcome);
}

bool find_pattern_states(const GateSpec *gate, const Variants *variant, PatternJob *job) {
    size_t size = (size_t)gate->size;
    Judge judge;
    judge_open(&judge, gate);
    double *couplings = TAKE(&judge.arena, double, size * size);
    bool has_memory = !judge.arena.out_of_memory;
    if (has_memory) fill_couplings(variant->places_am, gate->size, variant_material(variant, 0), couplings);
    judge.variant_couplings = couplings;
    judge.guesses = job->guesses;
    double started_s = now_s();
    for (int pattern = job->start; has_memory && pattern < job->stop; pattern++) {
        if (pattern > 0) memcpy(job->guesses + pattern * size, job->guesses + (pattern - 1) * size, size);
        add_ground_states(&judge, pattern, variant->external, variant_material(variant, 0).mu, job);
        if (seconds_since(started_s) > job->seconds) job->stop = pattern + 1;
    }
    judge_close(&judge);
    return has_memory;
}
