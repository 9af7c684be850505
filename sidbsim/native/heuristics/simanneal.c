/* Implements simanneal.h, which describes the method. */
#include "heuristics/simanneal.h"
#include "heuristics/runs.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

/* The thermal energy falls from that of 500 K to that of 2 K. */
static const double START_EV = 500 * 8.617e-5;
static const double END_EV = 2 * 8.617e-5;
static const double COOLING_RATE = 10;
static const double BARRIER_EV = 4;
static const double BARRIER_REACHED_AT = 0.4;
/* A move that costs this many times the thermal energy is taken less than once in 10^13 tries. */
static const double UNREACHABLE_EXPONENT = 30;
/* The ground state has the lowest energy of the valid states, which often means fewer electrons than
 * annealing would choose. So each run anneals under its own random bias against electrons, and then removes
 * the bias in steps, which adds only the electrons that stability demands. */
static const double MOST_BIAS_EV = 0.12;
static const double BIAS_STEP_EV = 0.005;
enum { HOPS_PER_DOT = 2 };

typedef struct {
    const Problem *problem;
    const int32_t *neighbours; /* Each dot has `neighbour_count` entries. */
    int neighbour_count;
    State state;
    double *scratch;
    uint64_t random;
    /* The bias is subtracted from the potential whenever a change of a dot's own charge is tested. */
    double bias_ev;
} Annealer;

typedef struct {
    int direction;
    double cost_ev;
} ChargeChange;

HOT void change_charge(Annealer *annealer, int dot, int direction) {
    annealer->state.charges[dot] = (int8_t)(annealer->state.charges[dot] + direction);
    add_row(annealer->problem, annealer->state.potentials, dot, direction);
}

/* Returns the change of charge across the nearer transition level. */
HOT ChargeChange cheapest_change(const Annealer *annealer, int dot) {
    const Problem *problem = annealer->problem;
    double potential = annealer->state.potentials[dot] - annealer->bias_ev;
    int charge = annealer->state.charges[dot];
    if (charge < 0) return (ChargeChange){1, potential - problem->negative_above};
    if (charge > 0) return (ChargeChange){-1, problem->positive_below - potential};
    double to_negative_ev = problem->neutral_below - potential;
    double to_positive_ev = potential - problem->neutral_above;
    if (problem->base == 3 && to_positive_ev < to_negative_ev) return (ChargeChange){1, to_positive_ev};
    return (ChargeChange){-1, to_negative_ev};
}

HOT void update_population(Annealer *annealer, double thermal_ev, double barrier_ev) {
    int size = annealer->problem->size;
    int dot = random_below(&annealer->random, size);
    for (int visited = 0; visited < size; visited++) {
        ChargeChange change = cheapest_change(annealer, dot);
        double exponent = (change.cost_ev + barrier_ev) / thermal_ev;
        if (exponent < UNREACHABLE_EXPONENT && random_unit(&annealer->random) * (1 + exp(exponent)) < 1)
            change_charge(annealer, dot, change.direction);
        dot = dot + 1 == size ? 0 : dot + 1;
    }
}

/* Most hops go to a near dot, since in a large layout a random far one is almost never accepted. */
HOT void try_hop(Annealer *annealer, double thermal_ev) {
    const Problem *problem = annealer->problem;
    State state = annealer->state;
    int from = random_below(&annealer->random, problem->size);
    int choice = random_below(&annealer->random, annealer->neighbour_count + 1);
    int to = choice < annealer->neighbour_count
                 ? annealer->neighbours[from * annealer->neighbour_count + choice]
                 : random_below(&annealer->random, problem->size);
    int direction = state.charges[to] - state.charges[from];
    if (direction != 1 && direction != -1) return;
    double cost_ev =
        direction * (state.potentials[from] - state.potentials[to]) - coupling_row(problem, from)[to];
    double exponent = cost_ev / thermal_ev;
    if (exponent > UNREACHABLE_EXPONENT) return;
    if (exponent > 0 && random_unit(&annealer->random) >= exp(-exponent)) return;
    change_charge(annealer, from, direction);
    change_charge(annealer, to, -direction);
}

/* Changes each charge that is unstable. Returns whether there was any. */
static bool relax_population(Annealer *annealer) {
    bool changed = false;
    for (int dot = 0; dot < annealer->problem->size; dot++) {
        ChargeChange change = cheapest_change(annealer, dot);
        if (change.cost_ev > 0) continue;
        change_charge(annealer, dot, change.direction);
        changed = true;
    }
    return changed;
}

/* Gives each dot in turn the electron that gains most by hopping to it. Returns whether there was any. */
static bool relax_hops(Annealer *annealer) {
    const Problem *problem = annealer->problem;
    State state = annealer->state;
    if (find_drawing_dot(problem, state, annealer->scratch) == NO_DOT) return false;
    for (int to = 0; to < problem->size; to++) {
        if (state.charges[to] < 0) continue;
        int best_giver = -1;
        double best_ev = problem->hop_at_least;
        for (int from = 0; from < problem->size; from++) {
            double hop_ev = state.potentials[from] - state.potentials[to] - coupling_row(problem, to)[from];
            if (hop_ev < best_ev && state.charges[from] < state.charges[to]) {
                best_giver = from;
                best_ev = hop_ev;
            }
        }
        if (best_giver < 0) continue;
        change_charge(annealer, best_giver, 1);
        change_charge(annealer, to, -1);
    }
    return true;
}

static void anneal_once(Annealer *annealer, int cycles) {
    const Problem *problem = annealer->problem;
    if (problem->size == 0) return;
    memset(annealer->state.charges, 0, (size_t)problem->size);
    compute_potentials(problem, annealer->state.charges, annealer->state.potentials);
    annealer->bias_ev = MOST_BIAS_EV * random_unit(&annealer->random);
    for (int cycle = 0; cycle < cycles; cycle++) {
        double share_done = (double)cycle / cycles;
        double thermal_ev = END_EV + (START_EV - END_EV) * exp(-COOLING_RATE * share_done);
        update_population(annealer, thermal_ev, BARRIER_EV * MIN(1, share_done / BARRIER_REACHED_AT));
        for (int hop = 0; hop < HOPS_PER_DOT * problem->size; hop++) try_hop(annealer, thermal_ev);
    }
    while (annealer->bias_ev > 0) {
        relax_population(annealer);
        relax_hops(annealer);
        annealer->bias_ev -= BIAS_STEP_EV;
    }
    annealer->bias_ev = 0;
    while (relax_population(annealer) || relax_hops(annealer)) continue;
}

bool simanneal(const Problem *problem, const int32_t *neighbours, int neighbour_count, int cycles, Runs *runs,
               StateList *found) {
    Arena arena = {0};
    Annealer annealer = {.problem = problem, .neighbours = neighbours, .neighbour_count = neighbour_count};
    double started_s = now_s();
    annealer.state = take_state(&arena, problem->size);
    annealer.scratch = TAKE(&arena, double, problem->size);
    while (!arena.out_of_memory && runs->next < runs->stop) {
        annealer.random = random_stream(runs->seed, (uint64_t)runs->next);
        anneal_once(&annealer, cycles);
        offer_state(problem, annealer.state, annealer.scratch, found);
        runs->next++;
        if (seconds_since(started_s) >= runs->seconds) break;
    }
    arena_free(&arena);
    return !arena.out_of_memory;
}
