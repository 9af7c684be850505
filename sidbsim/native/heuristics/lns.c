/* Implements lns.h, which describes the method. */
#include "heuristics/lns.h"
#include "branch/dot_search.h"
#include "branch/rule_set.h"
#include "heuristics/lns_chain.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { FEWEST_NEIGHBOURHOOD_DOTS = 4, MOST_NEIGHBOURHOOD_DOTS = 64, TRIES_PER_MOVE = 4 };
/* The node limit for each kind of neighbourhood. It is multiplied by the number of cycles begun, up to a
 * maximum. */
static const int NEIGHBOURHOOD_NODES[NEIGHBOURHOOD_KINDS] = {24, 120, 600};
enum { MOST_NODE_FACTOR = 7 };
/* Dots that are coupled by about this much belong to one component of a crossover. */
static const double COMPONENT_COUPLING_EV = 0.02;

typedef struct {
    const Problem *problem;
    LnsChain *chain;
    State saved;
    int *dots;        /* The dots of the current neighbourhood or component. */
    int *frontier;    /* These are the dots by which a neighbourhood can grow. */
    double *priority; /* For each dot: positive on the frontier, -1 in the neighbourhood, and 0 elsewhere. */
    bool *differs;    /* For each dot: whether the crossover has yet to try it. */
    int8_t *component_charges;
    double *couplings, external[MOST_NEIGHBOURHOOD_DOTS]; /* These make the neighbourhood's own problem. */
    StateList listed;                                     /* This holds the neighbourhood's states. */
    double *noise_ev;                                     /* For each listed state: the heat bath's draw. */
    double *scratch;
    uint64_t random;
} Lns;

/* Changes each charge that is unstable. Returns whether there was any. */
static bool descend_by_charges(const Problem *problem, State state) {
    bool changed = false;
    int highest_charge = problem->base - 2;
    for (int dot = 0; dot < problem->size; dot++) {
        int charge = state.charges[dot];
        if (state.potentials[dot] <= lower_limit_v(problem, charge) && charge < highest_charge) {
            set_charge(problem, state, dot, charge + 1);
            changed = true;
        } else if (state.potentials[dot] >= upper_limit_v(problem, charge)) {
            set_charge(problem, state, dot, charge - 1);
            changed = true;
        }
    }
    return changed;
}

/* Returns a dot whose electron gains by a hop to this one, or -1. Only a dot that is close to its transition
 * level can draw an electron from beyond its nearest dots. */
HOT int find_giver(const Lns *lns, State state, int to) {
    const Problem *problem = lns->problem;
    const int32_t *near = lns->chain->near + to * NEAR_DOTS;
    double below_level_v = lower_limit_v(problem, state.charges[to] - 1) - state.potentials[to];
    bool reaches_far = below_level_v < coupling_of(problem, to, near[NEAR_DOTS - 1]);
    int count = reaches_far ? problem->size : NEAR_DOTS;
    for (int k = 0; k < count; k++) {
        int from = reaches_far ? k : near[k];
        if (state.charges[from] >= state.charges[to]) continue;
        double coupling = coupling_of(problem, to, from);
        if (!reaches_far && coupling < below_level_v) break;
        if (state.potentials[from] - state.potentials[to] - coupling < problem->hop_at_least) return from;
    }
    return -1;
}

/* Makes the hops that gain. Returns whether there was any. */
static bool descend_by_hops(const Lns *lns, State state) {
    bool changed = false;
    for (int to = 0; to < lns->problem->size; to++) {
        if (state.charges[to] < 0) continue;
        int from = find_giver(lns, state, to);
        if (from < 0) continue;
        set_charge(lns->problem, state, from, state.charges[from] + 1);
        set_charge(lns->problem, state, to, state.charges[to] - 1);
        changed = true;
    }
    return changed;
}

/* Descends to a stable state, and returns its energy. The energy is infinite if the descent needs a positive
 * dot in base 2. */
static double descend(const Lns *lns, State state) {
    const Problem *problem = lns->problem;
    while (descend_by_charges(problem, state) || descend_by_hops(lns, state)) continue;
    if (problem->base == 2 && !is_population_stable(problem, state)) return INFINITY;
    return state_energy_ev(problem, state);
}

/* Gives the first `count` of lns->dots these charges, and descends. If that ends in another state of at most
 * `most_ev`, it sets `energy_ev` and returns true. Otherwise it leaves the state as it was. */
static bool try_change(Lns *lns, State state, int count, const int8_t *charges, double most_ev,
                       double *energy_ev) {
    const Problem *problem = lns->problem;
    copy_state(problem, lns->saved, state);
    for (int i = 0; i < count; i++) set_charge(problem, state, lns->dots[i], charges[i]);
    double reached_ev = descend(lns, state);
    if (reached_ev <= most_ev && memcmp(state.charges, lns->saved.charges, (size_t)problem->size) != 0) {
        *energy_ev = reached_ev;
        return true;
    }
    copy_state(problem, state, lns->saved);
    return false;
}

/* Grows a neighbourhood from a random dot: as a disc, or by the strongest single coupling, which follows a
 * wire. Returns its number of dots. */
static int choose_neighbourhood(Lns *lns, int wanted_count) {
    const Problem *problem = lns->problem;
    int *frontier = lns->frontier;
    double *priority = lns->priority;
    int centre = random_below(&lns->random, problem->size);
    bool follows_wire = random_bits(&lns->random) & 1;
    int count = 0;
    int frontier_count = 1;
    frontier[0] = centre;
    priority[centre] = 1;
    while (count < wanted_count && frontier_count > 0) {
        int best = 0;
        for (int i = 1; i < frontier_count; i++)
            if (priority[frontier[i]] > priority[frontier[best]]) best = i;
        int dot = frontier[best];
        frontier_count--;
        frontier[best] = frontier[frontier_count];
        lns->dots[count] = dot;
        count++;
        priority[dot] = -1;
        for (int k = 0; k < NEAR_DOTS; k++) {
            int other = lns->chain->near[dot * NEAR_DOTS + k];
            if (priority[other] < 0) continue;
            if (priority[other] == 0) {
                frontier[frontier_count] = other;
                frontier_count++;
            }
            double coupling = coupling_of(problem, follows_wire ? dot : centre, other);
            double drawn = coupling * (1 + random_unit(&lns->random));
            /* Even a dot without any coupling must get a priority above 0. */
            priority[other] = MAX(priority[other], drawn + 1e-30);
        }
    }
    for (int i = 0; i < frontier_count; i++) priority[frontier[i]] = 0;
    for (int i = 0; i < count; i++) priority[lns->dots[i]] = 0;
    return count;
}

/* Lists the neighbourhood's states up to a given energy above its present one, with energies relative to
 * that. Returns whether the search finished within its node limit. */
static bool list_neighbourhood(Lns *lns, int count, int most_nodes, double above_ev) {
    State state = lns->chain->current;
    Problem part = *lns->problem;
    part.size = count;
    part.couplings = lns->couplings;
    part.external = lns->external;
    double present_ev = 0;
    for (int i = 0; i < count; i++) {
        int dot = lns->dots[i];
        lns->external[i] = state.potentials[dot];
        for (int j = 0; j < count; j++) {
            lns->couplings[i * count + j] = coupling_of(lns->problem, dot, lns->dots[j]);
            lns->external[i] -= lns->couplings[i * count + j] * state.charges[lns->dots[j]];
        }
        present_ev += 0.5 * state.charges[dot] * (lns->external[i] + state.potentials[dot]);
        present_ev += charge_cost_ev(&part, state.charges[dot]);
    }
    state_list_clear(&lns->listed);
    lns->listed.ceiling_ev = present_ev + above_ev;
    HopChoice hops = {.neighbours = 5, .least_coupling_ev = 0.04};
    bool finished = search_by_dots(&part, hops, most_nodes, &lns->listed);
    if (!state_list_is_whole(&lns->listed)) state_list_clear(&lns->listed);
    double *energies_ev = (double *)lns->listed.energies.bytes;
    for (int s = 0; s < BUFFER_COUNT(lns->listed.energies, double); s++) energies_ev[s] -= present_ev;
    return finished;
}

/* If such noise is subtracted from each energy, the lowest state is a draw from the Boltzmann
 * distribution. */
HOT double gumbel_noise(uint64_t *random) { return -log(-log(random_unit(random) + 1e-18)); }

/* The quickest kind is drawn most often, and the slowest once in 16 times. */
static int draw_neighbourhood_kind(Lns *lns) {
    int drawn = random_below(&lns->random, 16);
    if (drawn < 11) return 0;
    return drawn < 15 ? 1 : 2;
}

HOT bool is_present_state(const Lns *lns, const int8_t *charges, int count) {
    for (int i = 0; i < count; i++)
        if (charges[i] != lns->chain->current.charges[lns->dots[i]]) return false;
    return true;
}

/* Tries the listed states that the heat bath prefers to staying, the most preferred first. */
static void move_by_heat_bath(Lns *lns, int count, double thermal_ev, double staying_ev, double *energy_ev) {
    double *scores_ev = (double *)lns->listed.energies.bytes;
    const int8_t *states = (const int8_t *)lns->listed.charges.bytes;
    int listed_count = BUFFER_COUNT(lns->listed.energies, double);
    if (listed_count == 0) return;
    for (int s = 0; s < listed_count; s++) {
        lns->noise_ev[s] = thermal_ev * gumbel_noise(&lns->random);
        scores_ev[s] =
            is_present_state(lns, states + s * count, count) ? INFINITY : scores_ev[s] - lns->noise_ev[s];
    }
    for (int turn = 0; turn < TRIES_PER_MOVE; turn++) {
        int best = 0;
        for (int s = 1; s < listed_count; s++)
            if (scores_ev[s] < scores_ev[best]) best = s;
        if (scores_ev[best] > staying_ev) return;
        scores_ev[best] = INFINITY;
        double most_ev = *energy_ev + staying_ev + lns->noise_ev[best];
        if (try_change(lns, lns->chain->current, count, states + best * count, most_ev, energy_ev)) return;
    }
}

/* Each kind of neighbourhood grows until its search uses about its node limit. */
static void make_move(Lns *lns, double thermal_ev, double *energy_ev) {
    LnsSchedule *schedule = lns->chain->schedule;
    int kind = draw_neighbourhood_kind(lns);
    double staying_ev = -thermal_ev * gumbel_noise(&lns->random);
    double dots = schedule->neighbourhood_dots[kind];
    int count = choose_neighbourhood(lns, (int)dots);
    int most_nodes = NEIGHBOURHOOD_NODES[kind] * (int)MIN(schedule->cycles_begun, MOST_NODE_FACTOR);
    bool finished = list_neighbourhood(lns, count, most_nodes, staying_ev + 5 * thermal_ev);
    dots += finished ? 0.1 : -0.3;
    schedule->neighbourhood_dots[kind] = MAX(FEWEST_NEIGHBOURHOOD_DOTS, MIN(dots, MOST_NEIGHBOURHOOD_DOTS));
    move_by_heat_bath(lns, count, thermal_ev, staying_ev, energy_ev);
}

/* Lists the differing dots that are connected to this one, with the chain's charges. Returns their number. */
static int gather_component(Lns *lns, int first_dot, double least_coupling_ev) {
    int count = 1;
    lns->dots[0] = first_dot;
    lns->differs[first_dot] = false;
    for (int i = 0; i < count; i++) {
        int dot = lns->dots[i];
        lns->component_charges[i] = lns->chain->current.charges[dot];
        for (int k = 0; k < NEAR_DOTS; k++) {
            int other = lns->chain->near[dot * NEAR_DOTS + k];
            if (!lns->differs[other] || coupling_of(lns->problem, dot, other) <= least_coupling_ev) continue;
            lns->differs[other] = false;
            lns->dots[count] = other;
            count++;
        }
    }
    return count;
}

static void cross_over(Lns *lns, double *best_ev) {
    int size = lns->problem->size;
    State best = lns->chain->best;
    double least_coupling_ev = COMPONENT_COUPLING_EV * (0.3 + 2 * random_unit(&lns->random));
    for (int dot = 0; dot < size; dot++)
        lns->differs[dot] = lns->chain->current.charges[dot] != best.charges[dot];
    for (int dot = 0; dot < size; dot++) {
        if (!lns->differs[dot]) continue;
        int count = gather_component(lns, dot, least_coupling_ev);
        try_change(lns, best, count, lns->component_charges, *best_ev - 1e-9, best_ev);
    }
}

/* The first cycle is short, and later ones may be longer. Half of them start again from the best state. */
static void begin_cycle(Lns *lns) {
    LnsSchedule *schedule = lns->chain->schedule;
    schedule->hottest_ev = 0.01 * pow(30, random_unit(&lns->random));
    double moves_per_dot = 0.3;
    if (schedule->cycles_begun > 0)
        moves_per_dot = pow(MIN(schedule->cycles_begun, 6), random_unit(&lns->random));
    schedule->moves_made = 0;
    schedule->moves_planned = lns->problem->size * moves_per_dot;
    schedule->cycles_begun++;
    if (random_bits(&lns->random) & 1) copy_state(lns->problem, lns->chain->current, lns->chain->best);
}

static void begin_chain(Lns *lns) {
    copy_state(lns->problem, lns->chain->current, lns->chain->best);
    for (int kind = 0; kind < NEIGHBOURHOOD_KINDS; kind++)
        lns->chain->schedule->neighbourhood_dots[kind] = 10 + 4 * kind;
    begin_cycle(lns);
}

HOT void keep_if_best(Lns *lns, double energy_ev, double *best_ev) {
    if (!(energy_ev < *best_ev)) return;
    copy_state(lns->problem, lns->chain->best, lns->chain->current);
    *best_ev = energy_ev;
}

static void run_chain(Lns *lns, StateList *found) {
    LnsChain *chain = lns->chain;
    LnsSchedule *schedule = chain->schedule;
    double started_s = now_s();
    bool is_new = schedule->cycles_begun == 0;
    if (isnan(chain->current.potentials[0])) potentials_from(lns->problem, chain->best, chain->current);
    double best_ev = descend(lns, chain->best);
    double reported_ev = is_new ? INFINITY : best_ev;
    if (is_new) begin_chain(lns);
    double energy_ev = descend(lns, chain->current);
    while (true) {
        if (schedule->moves_made >= schedule->moves_planned) {
            cross_over(lns, &best_ev);
            keep_if_best(lns, energy_ev, &best_ev);
            begin_cycle(lns);
            energy_ev = descend(lns, chain->current);
        }
        if (seconds_since(started_s) >= chain->seconds) break;
        /* The last moves of a cycle are made at 0 K. */
        double heat = MAX(0, 1 - 1.15 * schedule->moves_made / schedule->moves_planned);
        schedule->moves_made++;
        make_move(lns, schedule->hottest_ev * heat * heat, &energy_ev);
        keep_if_best(lns, energy_ev, &best_ev);
    }
    if (best_ev < reported_ev) offer_state(lns->problem, chain->best, lns->scratch, found);
}

bool advance_lns(const Problem *problem, LnsChain *chain, StateList *found) {
    Arena arena = {0};
    int size = problem->size;
    Lns lns = {.problem = problem, .chain = chain, .random = random_stream(chain->seed, 0)};
    lns.saved = take_state(&arena, size);
    lns.dots = TAKE(&arena, int, size);
    lns.frontier = TAKE(&arena, int, size);
    lns.priority = ZEROS(&arena, double, size);
    lns.differs = TAKE(&arena, bool, size);
    lns.component_charges = TAKE(&arena, int8_t, size);
    lns.couplings = TAKE(&arena, double, MOST_NEIGHBOURHOOD_DOTS * MOST_NEIGHBOURHOOD_DOTS);
    /* A search lists at most one state for each of its nodes. */
    lns.noise_ev = TAKE(&arena, double, NEIGHBOURHOOD_NODES[NEIGHBOURHOOD_KINDS - 1] * MOST_NODE_FACTOR);
    lns.scratch = TAKE(&arena, double, size);
    bool ready = !arena.out_of_memory;
    if (ready && size > 0) run_chain(&lns, found);
    arena_free(&arena);
    state_list_free(&lns.listed);
    return ready;
}
