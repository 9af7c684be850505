/* Implements figures.h, which describes the method. */
#include "gates/figures.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "gates/temperature.h"
#include "model/problem.h"
#include "spanning/window.h"
#include "support/compiler.h"
#include "support/memory.h"

/* A window is this many kT wide. The states outside it then seldom change the temperature by a step. */
static const double WINDOW_KT = 20;
/* gates/check.py takes at least this many times as long with the temperature as without. */
enum { WINDOW_PATIENCE = 4 };
static const double FIRST_TRIAL_K = 4;
/* If the window has no bad state, the critical temperature is at least this many times the trial
 * temperature. */
static const double BLIND_RISE = 3;
static const double SIGHTED_RISE = 1.1;

/* Tells the bad states in judge->found from the good ones, and lowers the gap to theirs. If memory runs out,
 * the result has a count of 0. */
static RatedStates rate_found_states(Judge *judge, Figures *figures) {
    const double *energies_ev = found_energies_ev(judge);
    double ground_ev = energies_ev[lowest_found_state(judge)];
    judge->is_bad.used = 0;
    for (int s = 0; s < judge->found.count; s++) {
        uint8_t is_bad = is_bad_state(judge, s);
        buffer_append(&judge->is_bad, &is_bad, 1);
        if (is_bad) figures->gap_ev = MIN(figures->gap_ev, energies_ev[s] - ground_ev);
    }
    int count = judge->is_bad.out_of_memory ? 0 : (int)judge->found.count;
    return (RatedStates){energies_ev, (const uint8_t *)judge->is_bad.bytes, count, NULL};
}

Status measure_whole_list(Judge *judge, Figures *figures) {
    RatedStates rated = rate_found_states(judge, figures);
    if (rated.count == 0) return UNDECIDED;
    if (figures->temperature_k > 0)
        figures->temperature_k =
            MIN(figures->temperature_k, critical_temperature_k(&rated, judge->gate->scale));
    judge->wholly_measured_count++;
    return WORKS;
}

static double constant_weight(void *weight, double temperature_k) {
    (void)temperature_k;
    return *(const double *)weight;
}

/* One variant, and the figures of it that are being measured. */
typedef struct {
    const double *external;
    double mu;
    bool at_equilibrium;
    Figures *figures;
} Measurement;

/* Both bounds hold only if they are at most the trial temperature. */
typedef struct {
    double trial_k, low_k, high_k;
    double complete_ev; /* Every state up to this far above its ground state has been seen. */
} TemperatureTrial;

/* Beyond the end of the scale, a trial lists all valid states. */
static Window window_at(TemperatureScale scale, double trial_k, bool at_equilibrium) {
    if (trial_k * scale.steps_per_k > scale.last_step && !at_equilibrium) return ALL_STATES;
    double thermal_ev = scale.boltzmann_ev_per_k * trial_k;
    return (Window){WINDOW_KT * thermal_ev + TOLERANCE_EV, thermal_ev};
}

/* A state in which a move gains more than the slack leads by that move to a lower one, and each state is
 * reached by at most (n + 1)^2 moves. So with this slack, such states have at most the share exp(-WINDOW_KT)
 * of all weight. */
static double slack_for(Window window, int dot_count) {
    return window.width_ev + 2 * window.thermal_ev * log(dot_count + 1);
}

/* No pattern needs a window for more than the least temperature so far. Returns false if the search gave up.
 */
static bool try_pattern(Judge *judge, int pattern, Measurement measurement, TemperatureTrial *trial) {
    TemperatureScale scale = judge->gate->scale;
    double trial_k =
        measurement.figures->gap_ev < INFINITY ? MIN(trial->trial_k, trial->high_k) : trial->trial_k;
    Window window = window_at(scale, trial_k, measurement.at_equilibrium);
    Ranking ranking = measurement.at_equilibrium ? BY_FREE_ENERGY : first_ranking(judge->gate);
    build_pattern_problem(judge, pattern, measurement.external, measurement.mu, ranking);
    if (measurement.at_equilibrium) allow_invalid_states(judge, slack_for(window, judge->problem.size));
    if (!list_lowest_states(judge, pattern, window, WINDOW_PATIENCE)) return false;
    mark_good_charges(judge, pattern);
    RatedStates rated = rate_found_states(judge, measurement.figures);
    if (rated.count == 0) return false;
    /* All states together weigh less than one more than the number of the listed ones. */
    double lost_count = judge->spanning.rounds + (measurement.at_equilibrium ? rated.count + 1 : 0);
    double weight = window.thermal_ev > 0 ? lost_count * exp(-WINDOW_KT) : 0;
    UnlistedStates unlisted = {constant_weight, &weight, true};
    rated.unlisted = &unlisted;
    trial->low_k = MIN(trial->low_k, critical_temperature_k(&rated, scale));
    unlisted.is_bad = false;
    trial->high_k = MIN(trial->high_k, critical_temperature_k(&rated, scale));
    trial->complete_ev = MIN(trial->complete_ev, window.width_ev);
    return true;
}

/* Returns false if the figures could not be settled. */
static bool measure(Judge *judge, Measurement measurement) {
    double trial_k = FIRST_TRIAL_K;
    while (true) {
        TemperatureTrial trial = {trial_k, INFINITY, INFINITY, INFINITY};
        int first_pattern = judge->weakest_pattern;
        for (int turn = 0; turn < judge->gate->pattern_count; turn++) {
            int pattern = pattern_in_turn(judge->gate, first_pattern, turn);
            double high_k = trial.high_k;
            if (!try_pattern(judge, pattern, measurement, &trial)) return false;
            if (trial.high_k < high_k) judge->weakest_pattern = pattern;
        }
        if (trial.high_k <= trial_k) {
            Figures *figures = measurement.figures;
            figures->temperature_k = MIN(figures->temperature_k, trial.high_k);
            return trial.low_k == trial.high_k && figures->gap_ev <= trial.complete_ev;
        }
        trial_k = MIN(SIGHTED_RISE * trial.high_k, BLIND_RISE * trial_k);
    }
}

void measure_by_windows(Judge *judge, const double *external, double mu, Verdict *verdict) {
    const GateSpec *gate = judge->gate;
    bool is_settled = judge->wholly_measured_count == gate->pattern_count ||
                      measure(judge, (Measurement){external, mu, false, &verdict->critical});
    if (is_settled && gate->rankings & BY_FREE_ENERGY)
        is_settled = measure(judge, (Measurement){external, mu, true, &verdict->equilibrium});
    verdict->status = is_settled ? WORKS : UNDECIDED;
}
