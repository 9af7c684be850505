/* Large neighbourhood search: good valid states, long before the branch engine can prove any.
 *
 * A walk goes from valid state to valid state. Each move lists the states of a window of dots exactly, with
 * the rest held fixed, and draws one as a heat bath would. Where that upsets dots outside, a descent mends
 * them. The temperature falls to 0 in each cycle; then every separate patch in which the walk differs from
 * the best state is tried on that one. It proves nothing: only validity.h lets a state out. */
#ifndef SIDBSIM_HEURISTICS_LNS_H
#define SIDBSIM_HEURISTICS_LNS_H

#include "branch/dot_search.h"
#include "branch/rule_set.h"
#include "heuristics/lns_chain.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { MOST_WINDOW = 64, TRIES_A_MOVE = 4, MOST_PATIENCE = 7 };
enum { POSITION, LENGTH, HOTTEST, CYCLES, WINDOW_SIZES /* and the next two */ };
static const int WINDOW_NODES[] = {24, 120, 600};
static const double PATCH_EV = 0.02;

typedef struct {
    const Problem *problem;
    LnsChain *walk;
    State saved;
    double *pulls, *scratch, *couplings, external[MOST_WINDOW];
    int *dots, *patches;
    int8_t *wanted;
    StateList found;
    uint64_t random;
} Lns;

static bool mend_charges(const Problem *p, State state) {
    bool mended = false;
    for (int dot = 0; dot < p->size; dot++) {
        int charge = state.charges[dot];
        int step = (state.potentials[dot] <= potential_floor(p, charge) && charge < p->base - 2) -
                   (state.potentials[dot] >= potential_ceiling(p, charge));
        if (step) set_charge(p, state, dot, charge + step), mended = true;
    }
    return mended;
}

/* Only a dot close to its level can draw an electron from beyond its nearest dots. */
static bool mend_near_hops(const Lns *w, State state) {
    const Problem *p = w->problem;
    bool mended = false;
    for (int to = 0; to < p->size; to++) {
        if (state.charges[to] < 0) continue;
        const int32_t *near = w->walk->near + to * NEAR_DOTS;
        double margin = potential_floor(p, state.charges[to] - 1) - state.potentials[to];
        bool wide = margin < coupling_of(p, to, near[NEAR_DOTS - 1]);
        for (int k = 0, count = wide ? p->size : NEAR_DOTS; k < count; k++) {
            int from = wide ? k : near[k];
            if (state.charges[from] >= state.charges[to]) continue;
            double coupling = coupling_of(p, to, from);
            if (!wide && coupling < margin) break;
            if (state.potentials[from] - state.potentials[to] - coupling >= p->hop_at_least) continue;
            set_charge(p, state, from, state.charges[from] + 1);
            set_charge(p, state, to, state.charges[to] - 1);
            mended = true;
            break;
        }
    }
    return mended;
}

/* Descends to a stable state, and gives its energy. That is infinite if base 2 forbids what it needs. */
static double mend(const Lns *w, State state) {
    while (mend_charges(w->problem, state) || mend_near_hops(w, state)) continue;
    bool stable = w->problem->base == 3 || population_stable(w->problem, state.charges, state.potentials);
    return stable ? energy_ev(w->problem, state.charges, state.potentials) : INFINITY;
}

/* Gives those dots these charges and mends the rest, unless that ends above `most_ev`. */
static bool try_change(Lns *w, State state, int count, const int8_t *charges, double most_ev, double *ev) {
    copy_state(w->problem, w->saved, state);
    for (int i = 0; i < count; i++) set_charge(w->problem, state, w->dots[i], charges[i]);
    double mended_ev = mend(w, state);
    bool taken = mended_ev <= most_ev && memcmp(state.charges, w->saved.charges, (size_t)w->problem->size);
    if (taken)
        *ev = mended_ev;
    else
        copy_state(w->problem, state, w->saved);
    return taken;
}

/* Grows from one dot: as a disc, or by the strongest single coupling, which follows a wire. */
static int choose_window(Lns *w, int wanted) {
    const Problem *p = w->problem;
    int *rim = w->patches, rim_count = 1, count = 0, centre = rim[0] = random_below(&w->random, p->size);
    bool follows = random_bits(&w->random) & 1;
    w->pulls[centre] = 1;
    while (count < wanted && rim_count) {
        int best = 0;
        for (int i = 1; i < rim_count; i++)
            if (w->pulls[rim[i]] > w->pulls[rim[best]]) best = i;
        int dot = w->dots[count++] = rim[best];
        rim[best] = rim[--rim_count];
        w->pulls[dot] = -1;
        for (const int32_t *other = w->walk->near + dot * NEAR_DOTS, *end = other + NEAR_DOTS; other < end;
             other++) {
            if (w->pulls[*other] < 0) continue;
            if (!w->pulls[*other]) rim[rim_count++] = *other;
            double pull = coupling_of(p, follows ? dot : centre, *other) * (1 + random_unit(&w->random));
            w->pulls[*other] = MAX(w->pulls[*other], pull + 1e-30);
        }
    }
    for (int i = 0; i < rim_count; i++) w->pulls[rim[i]] = 0;
    for (int i = 0; i < count; i++) w->pulls[w->dots[i]] = 0;
    return count;
}

/* Lists the window's states up to so far above its present one, with energies relative to that. */
static bool solve_window(Lns *w, int count, int most_nodes, double above_ev) {
    State state = w->walk->current;
    Problem window = *w->problem;
    double now_ev = 0;
    window.size = count, window.couplings = w->couplings, window.external = w->external;
    for (int i = 0; i < count; i++) {
        w->external[i] = state.potentials[w->dots[i]];
        for (int j = 0; j < count; j++) {
            w->couplings[i * count + j] = coupling_of(w->problem, w->dots[i], w->dots[j]);
            w->external[i] -= w->couplings[i * count + j] * state.charges[w->dots[j]];
        }
        now_ev += 0.5 * state.charges[w->dots[i]] * (w->external[i] + state.potentials[w->dots[i]]);
    }
    w->found.charges.used = w->found.energies.used = 0;
    w->found.count = 0;
    w->found.ceiling_ev = now_ev + above_ev;
    bool finished = search_by_dots(&window, (HopChoice){5, 0.04}, most_nodes, &w->found);
    if (w->found.charges.out_of_memory) w->found.energies.used = 0;
    for (int s = 0; s < BUFFER_COUNT(w->found.energies, double); s++)
        ((double *)w->found.energies.bytes)[s] -= now_ev;
    return finished;
}

HOT double gumbel(uint64_t *random) { return -log(-log(random_unit(random) + 1e-18)); }

/* Windows grow until their search takes about the nodes that it may, which are more in later cycles. */
static void move(Lns *w, double thermal_ev, double *ev) {
    int draw = random_below(&w->random, 16), kind = (draw >= 11) + (draw >= 15);
    double *size = &w->walk->memory[WINDOW_SIZES + kind], own_ev = -thermal_ev * gumbel(&w->random);
    int count = choose_window(w, (int)*size);
    int nodes = WINDOW_NODES[kind] * (int)MIN(w->walk->memory[CYCLES], MOST_PATIENCE);
    bool finished = solve_window(w, count, nodes, own_ev + 5 * thermal_ev);
    *size = MAX(4, MIN(*size + (finished ? 0.1 : -0.3), MOST_WINDOW));
    double *energies = (double *)w->found.energies.bytes;
    int found = BUFFER_COUNT(w->found.energies, double);
    const int8_t *states = (const int8_t *)w->found.charges.bytes;
    for (int s = 0; s < found; s++) {
        bool same = true;
        for (int i = 0; i < count; i++) same &= states[s * count + i] == w->walk->current.charges[w->dots[i]];
        w->scratch[s] = thermal_ev * gumbel(&w->random);
        energies[s] = same ? INFINITY : energies[s] - w->scratch[s];
    }
    for (int turn = 0; turn < TRIES_A_MOVE && found; turn++) {
        int best = 0;
        for (int s = 1; s < found; s++)
            if (energies[s] < energies[best]) best = s;
        if (energies[best] > own_ev) return;
        energies[best] = INFINITY;
        if (try_change(w, w->walk->current, count, states + best * count, *ev + own_ev + w->scratch[best],
                       ev))
            return;
    }
}

/* Tries each patch of the walk's state on the best one. */
static void cross(Lns *w, double *best_ev) {
    const Problem *p = w->problem;
    State current = w->walk->current, best = w->walk->best;
    double least_ev = PATCH_EV * (0.3 + 2 * random_unit(&w->random));
    for (int dot = 0; dot < p->size; dot++) w->patches[dot] = current.charges[dot] != best.charges[dot];
    for (int dot = 0; dot < p->size; dot++) {
        if (!w->patches[dot]) continue;
        int count = 1;
        w->patches[w->dots[0] = dot] = 0;
        for (int i = 0; i < count; i++) {
            w->wanted[i] = current.charges[w->dots[i]];
            for (int k = 0; k < NEAR_DOTS; k++) {
                int other = w->walk->near[w->dots[i] * NEAR_DOTS + k];
                if (w->patches[other] && coupling_of(p, w->dots[i], other) > least_ev)
                    w->patches[w->dots[count++] = other] = 0;
            }
        }
        try_change(w, best, count, w->wanted, *best_ev - 1e-9, best_ev);
    }
}

static void begin_cycle(Lns *w) {
    double *memory = w->walk->memory;
    memory[POSITION] = 0;
    memory[HOTTEST] = 0.01 * pow(30, random_unit(&w->random));
    memory[LENGTH] =
        w->problem->size * (memory[CYCLES] ? pow(MIN(memory[CYCLES], 6), random_unit(&w->random)) : 0.3);
    memory[CYCLES]++;
    if (random_bits(&w->random) & 1) copy_state(w->problem, w->walk->current, w->walk->best);
}

static void walk_on(Lns *w, StateList *found) {
    const Problem *p = w->problem;
    LnsChain *walk = w->walk;
    double *memory = walk->memory, started_s = now_s();
    if (isnan(walk->current.potentials[0])) potentials_from(p, walk->best, walk->current);
    double best_ev = mend(w, walk->best), before_ev = memory[CYCLES] ? best_ev : INFINITY;
    if (!memory[CYCLES]) {
        copy_state(p, walk->current, walk->best);
        for (int kind = 0; kind < 3; kind++) memory[WINDOW_SIZES + kind] = 10 + 4 * kind;
        begin_cycle(w);
    }
    double ev = mend(w, walk->current);
    for (;;) {
        if (memory[POSITION] >= memory[LENGTH]) {
            cross(w, &best_ev);
            if (ev < best_ev) copy_state(p, walk->best, walk->current), best_ev = ev;
            begin_cycle(w);
            ev = mend(w, walk->current);
        }
        if (fabs(now_s() - started_s) >= walk->seconds) break;
        double left = MAX(0, 1 - 1.15 * memory[POSITION]++ / memory[LENGTH]);
        move(w, memory[HOTTEST] * left * left, &ev);
        if (ev < best_ev) copy_state(p, walk->best, walk->current), best_ev = ev;
    }
    if (best_ev < before_ev)
        offer_with_potentials(p, walk->best.charges, walk->best.potentials, w->scratch, found);
}

/* With no time, it only makes the best state stable. `found` gets that state if it is new. */
static bool advance_lns(const Problem *p, LnsChain *walk, StateList *found) {
    Arena arena = {0};
    int size = p->size;
    Lns w = {.problem = p, .walk = walk, .random = random_stream(walk->seed, 0)};
    w.saved = (State){TAKE(&arena, int8_t, size), TAKE(&arena, double, size)};
    w.pulls = ZEROS(&arena, double, size), w.scratch =
                                               TAKE(&arena, double, size + WINDOW_NODES[2] * MOST_PATIENCE);
    w.couplings = TAKE(&arena, double, MOST_WINDOW * MOST_WINDOW), w.wanted = TAKE(&arena, int8_t, size);
    w.dots = TAKE(&arena, int, size), w.patches = TAKE(&arena, int, size);
    bool ready = !arena.out_of_memory;
    if (ready && size) walk_on(&w, found);
    arena_free(&arena);
    free(w.found.charges.bytes), free(w.found.energies.bytes);
    return ready;
}

#endif
