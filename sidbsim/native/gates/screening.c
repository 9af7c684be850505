/* Implements screening.h, which describes the method. */
#include "gates/screening.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "gates/verdict.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "spanning/search.h"
#include "spanning/shifts.h"
#include "spanning/window.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"

/* These were found by trial, and decide only the speed. */
enum {
    FEWEST_SCREENED = 6,
    SCREENING_PATIENCE = 3, /* A run gets this many times the rounds that its middle variant took. */
};
static const double MOST_SPREAD_V = 0.05;
/* A run that takes longer drops its later variants, so that a stop need not wait for them. */
static const double LONGEST_RUN_S = 2;

Screen *new_screen(Arena *arena, int size) {
    Screen *screen = ZEROS(arena, Screen, 1);
    if (!screen) return NULL;
    screen->volts = TAKE(arena, double, size * MOST_SHIFTS);
    screen->least_v = TAKE(arena, double, size);
    screen->most_v = TAKE(arena, double, size);
    screen->state = take_state(arena, size);
    screen->shifted = (State){screen->state.charges, TAKE(arena, double, size)};
    screen->scratch = TAKE(arena, double, size);
    return arena->out_of_memory ? NULL : screen;
}

/* Returns how many of the next `most` variants are alike enough to be one run. */
static int count_alike(Screen *screen, const double *external, int size, int most) {
    memcpy(screen->least_v, external, sizeof(double) * (size_t)size);
    memcpy(screen->most_v, external, sizeof(double) * (size_t)size);
    int count = 1;
    for (; count < MIN(most, MOST_SHIFTS); count++) {
        int64_t too_wide_count = 0;
        for (int dot = 0; dot < size; dot++) {
            screen->least_v[dot] = MIN(screen->least_v[dot], external[count * size + dot]);
            screen->most_v[dot] = MAX(screen->most_v[dot], external[count * size + dot]);
            too_wide_count += !(screen->most_v[dot] - screen->least_v[dot] <= MOST_SPREAD_V);
        }
        if (too_wide_count > 0) break;
    }
    return count;
}

/* Tells whether screen->state is valid under one of the run's shifts. */
static bool is_valid_under(Screen *screen, const Problem *problem, int number) {
    for (int i = 0; i < problem->size; i++)
        screen->shifted.potentials[i] = screen->state.potentials[i] + screen->volts[i * MOST_SHIFTS + number];
    return is_valid_state(problem, screen->shifted, screen->scratch);
}

/* screen->state must be the middle variant's ground state. */
static void doubt_where_ground_may_fail(Screen *screen, int count) {
    Shifts shifts = {count, screen->volts};
    const Problem *problem = &screen->strict;
    for (int number = 0; number < count; number++)
        screen->is_in_doubt[number] |= !is_valid_under(screen, problem, number);
    if (problem->base == 3) return;
    double level_v = problem->positive_below + screen->error_ev;
    for (int i = 0; i < problem->size; i++) {
        double lowest_v = lowest_potential_v(problem, i);
        const double *volts = shifts_of_dot(&shifts, i);
        for (int number = 0; number < count; number++)
            screen->is_in_doubt[number] |= lowest_v + volts[number] < level_v;
    }
}

/* It takes the states in judge->found, and the variants from `first` on for which they were listed. */
static void doubt_where_a_bad_state_may_win(Screen *screen, const Judge *judge, Shifts shifts, int first) {
    const Problem *problem = &screen->lenient;
    const SpanningSearch *search = &judge->spanning;
    for (int s = 0; s < judge->found.count; s++) {
        const int8_t *charges = found_state(judge, s);
        if (!is_bad_state(judge, s)) continue;
        double energies_ev[MOST_SHIFTS];
        fill_shift_energies(&shifts, charges, search->best_charges, problem->size, energies_ev);
        double room_ev = search->best_ev + TOLERANCE_EV + screen->error_ev - found_energies_ev(judge)[s];
        set_charges(problem, screen->state, charges);
        for (int k = 0; k < shifts.count; k++)
            if (!screen->is_in_doubt[first + k] && energies_ev[k] <= room_ev)
                screen->is_in_doubt[first + k] = is_valid_under(screen, problem, first + k);
    }
}

/* If the variants differ too much for a quick search, each half of them gets its own search. */
static void screen_variants(Screen *screen, Judge *judge, int first, int count, int most_rounds) {
    Shifts shifts = {count, screen->volts + first};
    Window window = {TOLERANCE_EV + screen->error_ev, 0};
    state_list_clear(&judge->found);
    if (find_rivals(&judge->spanning, &screen->lenient, &shifts, window, most_rounds, &judge->found) &&
        state_list_is_whole(&judge->found)) {
        doubt_where_a_bad_state_may_win(screen, judge, shifts, first);
    } else if (count >= 2 * FEWEST_SCREENED) {
        screen_variants(screen, judge, first, count / 2, most_rounds);
        screen_variants(screen, judge, first + count / 2, count - count / 2, most_rounds);
    } else {
        for (int number = first; number < first + count; number++) screen->is_in_doubt[number] = true;
    }
}

/* The judge must have just found that this pattern of the middle variant works, under one ranking. */
static void screen_pattern(Screen *screen, Judge *judge, const double *external, const double *middle,
                           int count) {
    const Problem *problem = &judge->problem;
    int size = judge->gate->size;
    for (int i = 0; i < problem->size; i++)
        for (int number = 0; number < count; number++)
            screen->volts[i * MOST_SHIFTS + number] =
                external[number * size + judge->dots[i]] - middle[judge->dots[i]];
    /* A variant's own problem may be rounded to a step that is twice as coarse. */
    screen->error_ev = 0x1p-48 * (judge->total_ev + size) * size * size;
    screen->strict = loosened(*problem, -screen->error_ev);
    screen->lenient = loosened(*problem, screen->error_ev);
    memcpy(screen->state.charges, judge->spanning.best_charges, (size_t)problem->size);
    compute_potentials(problem, screen->state.charges, screen->state.potentials);
    doubt_where_ground_may_fail(screen, count);
    screen_variants(screen, judge, 0, count, SCREENING_PATIENCE * judge->spanning.rounds);
}

int judge_screened_variants(Judge *judge, Screen *screen, const double *external, int most, double mu,
                            Verdict *verdicts) {
    const GateSpec *gate = judge->gate;
    int count = count_alike(screen, external, gate->size, most);
    const double *middle = external + count / 2 * gate->size;
    for (int number = 0; number < count; number++) verdicts[number] = open_verdict();
    double started_s = now_s();
    int open_count = count;
    int first_pattern = judge->first_pattern;
    int most_failures = 0;
    for (int turn = 0; turn < gate->pattern_count && open_count > 0; turn++) {
        int pattern = pattern_in_turn(gate, first_pattern, turn);
        Verdict unused = open_verdict();
        bool is_screened = open_count >= FEWEST_SCREENED;
        memset(screen->is_in_doubt, false, sizeof screen->is_in_doubt);
        EACH_RANKING(ranking, gate) {
            is_screened = is_screened && judge_ranking(judge, pattern, middle, mu, ranking, &unused) == WORKS;
            if (is_screened) screen_pattern(screen, judge, external, middle, count);
        }
        int failures = 0;
        for (int number = 0; number < count; number++) {
            if (verdicts[number].status != WORKS || (is_screened && !screen->is_in_doubt[number])) continue;
            update_verdict(&verdicts[number],
                           judge_pattern(judge, pattern, external + number * gate->size, mu, &unused));
            failures += verdicts[number].status != WORKS;
            if (seconds_since(started_s) > LONGEST_RUN_S) count = number + 1;
        }
        open_count -= failures;
        if (failures > most_failures) {
            most_failures = failures;
            judge->first_pattern = pattern;
        }
    }
    return count;
}
