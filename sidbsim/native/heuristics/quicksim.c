/* Implements quicksim.h, which describes the method. */
#include "heuristics/quicksim.h"
#include "heuristics/runs.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "simd/padding.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

/* Runs reach the same states again and again. A small table of their hashes spares testing them twice. */
enum { REMEMBERED_STATES = 1024 };

/* A filling is a state to which electrons are only ever added. */
typedef struct {
    const Problem *problem;
    int lanes;
    const float *xs_am, *ys_am;
    State state;
    /* For each dot: the bits of the squared distance to the nearest negative dot, which sort as the floats
     * do. */
    int32_t *distances;
    uint64_t hash;
} Filling;

typedef struct {
    Filling start, filling;
    double alpha;
    int *free_dots, free_count;
    int *choices;
    uint64_t *tested_hashes;
    ValidityChecker checker;
} QuickSim;

static void filling_init(Filling *filling, const Problem *problem, const float *xs_am, const float *ys_am,
                         Arena *arena) {
    *filling = (Filling){
        .problem = problem, .lanes = padded(problem->size), .xs_am = xs_am, .ys_am = ys_am, .hash = 1};
    filling->state.charges = ZEROS(arena, int8_t, problem->size);
    filling->state.potentials = ZEROS(arena, double, filling->lanes);
    filling->distances = ZEROS(arena, int32_t, filling->lanes);
}

static void copy_filling(Filling *to, const Filling *from) {
    copy_state(from->problem, to->state, from->state);
    memcpy(to->distances, from->distances, (size_t)from->problem->size * sizeof(int32_t));
    to->hash = from->hash;
}

HOT int32_t float_bits(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Returns the greatest of the filling's distances, which is 0 once all dots are negative. */
HOT int32_t add_electron(Filling *filling, int dot) {
    const float *restrict xs_am = filling->xs_am;
    const float *restrict ys_am = filling->ys_am;
    int32_t *restrict distances = filling->distances;
    uint64_t key = (uint64_t)dot;
    filling->state.charges[dot] = -1;
    filling->hash += random_bits(&key);
    add_row(filling->problem, filling->state.potentials, dot, -1);

    float x_am = xs_am[dot];
    float y_am = ys_am[dot];
    int32_t greatest = 0;
    int lanes = padded(filling->lanes);
    for (int i = 0; i < lanes; i++) {
        float across = (xs_am[i] - x_am) * (xs_am[i] - x_am);
        float down = (ys_am[i] - y_am) * (ys_am[i] - y_am);
        distances[i] = MIN(distances[i], float_bits(across + down));
        greatest = MAX(greatest, distances[i]);
    }
    return greatest;
}

/* Tells whether some neutral dot would still take an electron. */
HOT bool is_underfilled(const Filling *filling) {
    const double *potentials = filling->state.potentials;
    const int32_t *distances = filling->distances;
    double neutral_below = filling->problem->neutral_below;
    int lanes = padded(filling->lanes);
    int32_t unstable = 0;
    for (int i = 0; i < lanes; i++) unstable |= (distances[i] != 0) & (potentials[i] >= neutral_below);
    return unstable != 0;
}

/* More electrons only lower the potentials, so an unstable negative dot ends the run. */
HOT bool is_overfilled(const Filling *filling) {
    State state = filling->state;
    for (int i = 0; i < filling->problem->size; i++)
        if (state.charges[i] && state.potentials[i] <= filling->problem->negative_above) return true;
    return false;
}

/* Draws one of the neutral dots whose distance is at least alpha times the greatest. */
HOT int draw_far_dot(const QuickSim *sim, int32_t greatest, uint64_t *random) {
    float squared;
    memcpy(&squared, &greatest, sizeof squared);
    int32_t least = float_bits((float)(squared * sim->alpha * sim->alpha));
    const int32_t *restrict distances = sim->filling.distances;
    int *restrict choices = sim->choices;
    int size = sim->filling.problem->size;
    size_t count = 0;
    /* Each dot is written, and kept only if it is far. A branch here would often be mispredicted. */
    for (int i = 0; i < size; i++) {
        choices[count] = i;
        count += distances[i] >= least;
    }
    return choices[random_below(random, (int)count)];
}

static bool allocate_quicksim(QuickSim *sim, const Problem *problem, Arena *arena) {
    float *xs_am = ZEROS(arena, float, padded(problem->size));
    float *ys_am = ZEROS(arena, float, padded(problem->size));
    sim->tested_hashes = ZEROS(arena, uint64_t, REMEMBERED_STATES);
    sim->free_dots = TAKE(arena, int, problem->size);
    sim->choices = TAKE(arena, int, problem->size);
    filling_init(&sim->start, problem, xs_am, ys_am, arena);
    filling_init(&sim->filling, problem, xs_am, ys_am, arena);
    checker_init(&sim->checker, problem, arena);
    if (arena->out_of_memory) return false;
    for (int i = 0; i < problem->size; i++) {
        xs_am[i] = (float)(problem->places_am[2 * i] - problem->places_am[0]);
        ys_am[i] = (float)(problem->places_am[2 * i + 1] - problem->places_am[1]);
        sim->start.distances[i] = INT32_MAX;
        sim->start.state.potentials[i] = problem->external[i];
    }
    return true;
}

/* Charges the dots that stay negative when all are, and lists the others as free. */
static void fill_start(QuickSim *sim, const Problem *problem) {
    double *lowest_v = sim->checker.scratch;
    memset(sim->checker.charges, -1, (size_t)problem->size);
    compute_potentials(problem, sim->checker.charges, lowest_v);
    for (int dot = 0; dot < problem->size; dot++) {
        if (lowest_v[dot] >= problem->neutral_below) {
            add_electron(&sim->start, dot);
        } else {
            sim->free_dots[sim->free_count] = dot;
            sim->free_count++;
        }
    }
}

/* Tests three states that no run reaches: all dots neutral, all negative, and the state from which the runs
 * start. */
static void offer_plain_states(QuickSim *sim, const Problem *problem, StateList *found) {
    for (int charge = 0; charge >= -1; charge--) {
        memset(sim->checker.charges, charge, (size_t)problem->size);
        checker_offer(&sim->checker, found);
    }
    offer_state(problem, sim->start.state, sim->checker.scratch, found);
}

HOT void fill_from(QuickSim *sim, int dot, uint64_t random, StateList *found) {
    Filling *filling = &sim->filling;
    const Problem *problem = filling->problem;
    copy_filling(filling, &sim->start);
    while (true) {
        int32_t greatest = add_electron(filling, dot);
        if (filling->state.potentials[dot] <= problem->negative_above) return;
        uint64_t *tested = &sim->tested_hashes[filling->hash % REMEMBERED_STATES];
        if (!is_underfilled(filling) && *tested != filling->hash) {
            if (is_overfilled(filling)) return;
            *tested = filling->hash;
            offer_state(problem, filling->state, sim->checker.scratch, found);
        }
        if (greatest == 0) return;
        dot = draw_far_dot(sim, greatest, &random);
    }
}

bool quicksim(const Problem *problem, double alpha, Runs *runs, StateList *found) {
    Arena arena = {0};
    QuickSim sim = {.alpha = alpha};
    double started_s = now_s();
    if (!allocate_quicksim(&sim, problem, &arena)) {
        arena_free(&arena);
        return false;
    }
    fill_start(&sim, problem);
    if (runs->next == 0) offer_plain_states(&sim, problem, found);
    if (sim.free_count == 0) runs->next = runs->stop;

    /* A small layout's run takes less time than reading the clock. */
    int runs_per_look = 1 + 10000 / (1 + problem->size * problem->size);
    while (runs->next < runs->stop) {
        int first_dot = sim.free_dots[runs->next % sim.free_count];
        fill_from(&sim, first_dot, random_stream(runs->seed, (uint64_t)runs->next), found);
        runs->next++;
        if (runs->next % runs_per_look == 0 && seconds_since(started_s) >= runs->seconds) break;
    }
    arena_free(&arena);
    return true;
}
