/* Implements validity.h, which describes the method. */
#include "model/validity.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Returns false only if even the unscreened coupling of the two dots is less than that energy. */
HOT bool may_couple_by(const Problem *problem, int first, int second, double energy_ev) {
    double at_1_nm_ev = COULOMB_EV_NM / problem->material.eps_r;
    double least_ev = MAX(energy_ev - 1e-8, 0);
    return least_ev * least_ev * squared_distance_am(problem, first, second) < at_1_nm_ev * at_1_nm_ev * 1e18;
}

/* Tells whether some giver gains by a hop to the target, where no couplings are stored. Few dots are near
 * enough for that, so they are first ruled out in groups, by a loop that vectorises. */
static bool draws_a_far_electron(const Problem *problem, int target, const double *givers_v, double least_v) {
    enum { GROUP_DOTS = 64 };
    for (int first = 0; first < problem->size; first += GROUP_DOTS) {
        int stop = MIN(first + GROUP_DOTS, problem->size);
        int64_t near_count = 0;
        for (int i = first; i < stop; i++)
            near_count += may_couple_by(problem, target, i, givers_v[i] - least_v);
        if (near_count == 0) continue;
        for (int i = first; i < stop; i++)
            if (may_couple_by(problem, target, i, givers_v[i] - least_v) &&
                givers_v[i] - coupling_of(problem, target, i) < least_v)
                return true;
    }
    return false;
}

HOT bool draws_an_electron(const Problem *problem, int target, const double *restrict givers_v,
                           double least_v) {
    if (!problem->couplings) return draws_a_far_electron(problem, target, givers_v, least_v);
    const double *restrict row = coupling_row(problem, target);
    /* Counting vectorises, whereas leaving the loop early would not. */
    int64_t gaining_count = 0;
    for (int i = 0; i < problem->size; i++) gaining_count += givers_v[i] - row[i] < least_v;
    return gaining_count > 0;
}

int find_drawing_dot(const Problem *problem, State state, double *restrict givers_v) {
    for (int charge = 0; charge < problem->base - 1; charge++) {
        if (!memchr(state.charges, charge, (size_t)problem->size)) continue;
        for (int i = 0; i < problem->size; i++)
            givers_v[i] = state.charges[i] < charge ? state.potentials[i] : INFINITY;
        for (int target = 0; target < problem->size; target++) {
            if (state.charges[target] != charge) continue;
            double least_v = state.potentials[target] + problem->hop_at_least;
            if (draws_an_electron(problem, target, givers_v, least_v)) return target;
        }
    }
    return NO_DOT;
}

void checker_allocate(ValidityChecker *checker, int size, Arena *arena) {
    double *numbers = TAKE(arena, double, 2 * size);
    int8_t *charges = ZEROS(arena, int8_t, 2 * size);
    if (arena->out_of_memory) return;
    checker->charges = charges;
    checker->nearest = NULL;
    checker->previous = (State){charges + size, numbers};
    checker->scratch = numbers + size;
}

void checker_begin(ValidityChecker *checker, const Problem *problem) {
    checker->problem = problem;
    memset(checker->previous.charges, 0, (size_t)problem->size);
    compute_potentials(problem, checker->previous.charges, checker->previous.potentials);
}

/* A giver is safe if even the lowest potential of any giver keeps its electron. So only the nearest dots of a
 * target are tested, unless the last of them is still coupled too strongly for that. */
static bool is_hop_stable_nearby(const ValidityChecker *checker) {
    const Problem *problem = checker->problem;
    State state = checker->previous;
    double *restrict givers_v = checker->scratch;
    double lowest_v = INFINITY;
    for (int i = 0; i < problem->size; i++) {
        givers_v[i] = state.charges[i] < 0 ? state.potentials[i] : INFINITY;
        lowest_v = MIN(lowest_v, givers_v[i]);
    }
    for (int target = 0; target < problem->size; target++) {
        if (state.charges[target] != 0) continue;
        const double *row = coupling_row(problem, target);
        const int *giver = checker->nearest + target * NEAREST_GIVERS;
        const int *stop = giver + NEAREST_GIVERS;
        double least_v = state.potentials[target] + problem->hop_at_least;
        for (; giver < stop && lowest_v - row[*giver] < least_v; giver++)
            if (givers_v[*giver] - row[*giver] < least_v) return false;
        if (giver == stop && draws_an_electron(problem, target, givers_v, least_v)) return false;
    }
    return true;
}

void checker_offer(ValidityChecker *checker, StateList *found) {
    const Problem *problem = checker->problem;
    set_charges(problem, checker->previous, checker->charges);
    if (!checker->nearest) {
        offer_state(problem, checker->previous, checker->scratch, found);
        return;
    }
    assert(has_exact_potentials(problem, checker->previous));
    bool is_valid = is_population_stable(problem, checker->previous) && is_hop_stable_nearby(checker);
    assert(is_valid == is_valid_state(problem, checker->previous, checker->scratch));
    if (is_valid)
        state_list_add(found, checker->charges, problem->size, state_energy_ev(problem, checker->previous));
}
