/* SimAnneal, a heuristic. A run starts neutral. In each cycle every dot may change its charge by one step,
 * then electrons hop, while the temperature falls and a rising barrier freezes the number of electrons.
 *
 * It ends with a descent. Each move that mends an instability lowers the energy plus the cost of the
 * charges at their transition levels, so the descent ends, and in base 3 it ends in a valid state. */
#ifndef SIDBSIM_HEURISTICS_SIMANNEAL_H
#define SIDBSIM_HEURISTICS_SIMANNEAL_H

#include "heuristics/runs.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

static const double START_EV = 500 * 8.617e-5, END_EV = 2 * 8.617e-5; /* k_B T */
static const double BARRIER_EV = 4, BARRIER_REACHED_AT = 0.4, COOLING_RATE = 10;
static const double UNREACHABLE = 30; /* times k_B T: rarer than one move in 10^13 */
/* The ground state has the lowest energy of the valid states, which often means fewer electrons than
 * annealing would choose. So each run anneals under its own random bias against electrons, then lifts it
 * in steps, taking on only those that stability demands. */
static const double MOST_BIAS_EV = 0.12, BIAS_STEP_EV = 0.005;
enum { HOPS_PER_DOT = 2 };

typedef struct {
    const Problem *problem;
    const int32_t *neighbours;
    int neighbour_count;
    int8_t *charges;
    double *potentials, *scratch;
    uint64_t random;
    double bias_ev; /* taken off every potential when charges change */
} Anneal;

HOT void change_charge(Anneal *a, int dot, int by) {
    a->charges[dot] = (int8_t)(a->charges[dot] + by);
    add_row(a->problem, a->potentials, dot, by);
}

/* The step (+1 or -1) towards the nearer transition level, and what it costs. */
HOT int cheapest_step(const Anneal *a, int dot, double *cost_ev) {
    const Problem *p = a->problem;
    double potential = a->potentials[dot] - a->bias_ev;
    if (a->charges[dot] < 0) return *cost_ev = potential - p->negative_above, 1;
    if (a->charges[dot] > 0) return *cost_ev = p->positive_below - potential, -1;
    double to_negative = p->neutral_below - potential, to_positive = potential - p->neutral_above;
    if (p->base == 3 && to_positive < to_negative) return *cost_ev = to_positive, 1;
    return *cost_ev = to_negative, -1;
}

HOT void update_population(Anneal *a, double thermal_ev, double barrier_ev) {
    int size = a->problem->size, dot = random_below(&a->random, size);
    for (int i = 0; i < size; i++, dot = dot + 1 == size ? 0 : dot + 1) {
        double cost_ev;
        int step = cheapest_step(a, dot, &cost_ev);
        double exponent = (cost_ev + barrier_ev) / thermal_ev;
        if (exponent < UNREACHABLE && random_unit(&a->random) * (1 + exp(exponent)) < 1)
            change_charge(a, dot, step);
    }
}

/* Most hops go to a near dot: in a large layout, a random far one is almost never accepted. */
HOT void try_hop(Anneal *a, double thermal_ev) {
    const Problem *p = a->problem;
    int from = random_below(&a->random, p->size), choice = random_below(&a->random, a->neighbour_count + 1);
    int to = choice < a->neighbour_count ? a->neighbours[from * a->neighbour_count + choice]
                                         : random_below(&a->random, p->size);
    int direction = a->charges[to] - a->charges[from];
    if (direction * direction != 1) return;
    double exponent =
        (direction * (a->potentials[from] - a->potentials[to]) - coupling_row(p, from)[to]) / thermal_ev;
    if (exponent > UNREACHABLE || (exponent > 0 && random_unit(&a->random) >= exp(-exponent))) return;
    change_charge(a, from, direction);
    change_charge(a, to, -direction);
}

static bool mend_population(Anneal *a) {
    bool mended = false;
    for (int dot = 0; dot < a->problem->size; dot++) {
        double cost_ev;
        int step = cheapest_step(a, dot, &cost_ev);
        if (cost_ev <= 0) change_charge(a, dot, step), mended = true;
    }
    return mended;
}

/* Gives each dot in turn the electron that gains most by hopping to it. */
static bool mend_hops(Anneal *a) {
    const Problem *p = a->problem;
    if (hop_target(p, a->charges, a->potentials, a->scratch) < 0) return false;
    for (int to = 0; to < p->size; to++) {
        int best = -1;
        double best_ev = p->hop_at_least;
        for (int from = 0; a->charges[to] >= 0 && from < p->size; from++) {
            double hop_ev = a->potentials[from] - a->potentials[to] - coupling_row(p, to)[from];
            if (hop_ev < best_ev && a->charges[from] < a->charges[to]) best = from, best_ev = hop_ev;
        }
        if (best >= 0) change_charge(a, best, 1), change_charge(a, to, -1);
    }
    return true;
}

static void anneal_once(Anneal *a, int cycles) {
    const Problem *p = a->problem;
    memset(a->charges, 0, (size_t)p->size);
    compute_potentials(p, a->charges, a->potentials);
    a->bias_ev = MOST_BIAS_EV * random_unit(&a->random);
    for (int cycle = 0; cycle < cycles && p->size; cycle++) {
        double done = (double)cycle / cycles,
               thermal_ev = END_EV + (START_EV - END_EV) * exp(-COOLING_RATE * done);
        update_population(a, thermal_ev, BARRIER_EV * MIN(1, done / BARRIER_REACHED_AT));
        for (int hop = 0; hop < HOPS_PER_DOT * p->size; hop++) try_hop(a, thermal_ev);
    }
    for (; a->bias_ev > 0; a->bias_ev -= BIAS_STEP_EV) mend_population(a), mend_hops(a);
    a->bias_ev = 0;
    while (mend_population(a) || mend_hops(a)) continue;
}

/* `neighbours` lists neighbour_count near dots for each dot. */
static bool simanneal(const Problem *p, const int32_t *neighbours, int neighbour_count, int cycles,
                      Runs *runs, StateList *found) {
    Arena arena = {0};
    Anneal a = {.problem = p, .neighbours = neighbours, .neighbour_count = neighbour_count};
    double started_s = now_s();
    a.charges = TAKE(&arena, int8_t, p->size);
    a.potentials = TAKE(&arena, double, p->size);
    a.scratch = TAKE(&arena, double, p->size);
    while (!arena.out_of_memory && runs->first < runs->stop) {
        a.random = random_stream(runs->seed, (uint64_t)runs->first++);
        anneal_once(&a, cycles);
        offer_with_potentials(p, a.charges, a.potentials, a.scratch, found);
        if (fabs(now_s() - started_s) >= runs->seconds) break;
    }
    arena_free(&arena);
    return !arena.out_of_memory;
}

#endif
