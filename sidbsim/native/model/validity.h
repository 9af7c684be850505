/* The exact test, in double precision. No engine reports a state that has not passed it. */
#ifndef SIDBSIM_MODEL_VALIDITY_H
#define SIDBSIM_MODEL_VALIDITY_H

#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

HOT void add_row(const Problem *p, double *restrict potentials, int dot, double times) {
    if (!p->couplings) {
        for (int i = 0; i < p->size; i++) potentials[i] += times * coupling_of(p, dot, i);
        return;
    }
    const double *restrict row = coupling_row(p, dot);
    for (int i = 0; i < p->size; i++) potentials[i] += times * row[i];
}

HOT double dot_product(const double *restrict one, const double *restrict two, int count) {
    double sums[4] = {0}, sum = 0;
    int k = 0;
    for (; k + 4 <= count; k += 4)
        for (int i = 0; i < 4; i++) sums[i] += one[k + i] * two[k + i];
    for (; k < count; k++) sum += one[k] * two[k];
    return sum + sums[0] + sums[1] + sums[2] + sums[3];
}

static void compute_potentials(const Problem *p, const int8_t *charges, double *potentials) {
    memcpy(potentials, p->external, (size_t)p->size * sizeof(double));
    for (int dot = 0; dot < p->size; dot++)
        if (charges[dot]) add_row(p, potentials, dot, charges[dot]);
}

HOT void set_charge(const Problem *p, State state, int dot, int charge) {
    if (state.charges[dot] != charge) add_row(p, state.potentials, dot, charge - state.charges[dot]);
    state.charges[dot] = (int8_t)charge;
}

HOT void copy_state(const Problem *p, State to, State from) {
    memcpy(to.charges, from.charges, (size_t)p->size);
    memcpy(to.potentials, from.potentials, sizeof(double) * (size_t)p->size);
}

/* To the last bit what compute_potentials gives, as no sum is rounded; but sooner, if the two are alike. */
static void potentials_from(const Problem *p, State known, State wanted) {
    memcpy(wanted.potentials, known.potentials, sizeof(double) * (size_t)p->size);
    for (int dot = 0; dot < p->size; dot++)
        if (wanted.charges[dot] != known.charges[dot])
            add_row(p, wanted.potentials, dot, wanted.charges[dot] - known.charges[dot]);
}

HOT bool population_stable(const Problem *p, const int8_t *charges, const double *potentials) {
    const double floors[3] = {potential_floor(p, -1), potential_floor(p, 0), potential_floor(p, 1)};
    const double ceilings[3] = {potential_ceiling(p, -1), potential_ceiling(p, 0), potential_ceiling(p, 1)};
    for (int i = 0; i < p->size; i++)
        if (!(potentials[i] > floors[charges[i] + 1] && potentials[i] < ceilings[charges[i] + 1]))
            return false;
    return true;
}

/* False only if even the unscreened coupling of two dots is less. */
HOT bool may_couple_by(const Problem *p, int first, int second, double energy_ev) {
    double at_1_nm = COULOMB_EV_NM / p->material.eps_r, margin = MAX(energy_ev - 1e-8, 0);
    return margin * margin * squared_distance_am(p, first, second) < at_1_nm * at_1_nm * 1e18;
}

/* Without stored couplings: whether some giver gains by a hop to the target. Few are near enough to. */
static bool draws_a_far_electron(const Problem *p, int target, const double *givers, double least) {
    enum { STRETCH = 64 }; /* dots that are first ruled out together, in vectors */
    for (int first = 0; first < p->size; first += STRETCH) {
        int stop = MIN(first + STRETCH, p->size);
        int64_t near = 0;
        for (int i = first; i < stop; i++) near += may_couple_by(p, target, i, givers[i] - least);
        for (int i = first; near && i < stop; i++)
            if (may_couple_by(p, target, i, givers[i] - least) &&
                givers[i] - coupling_of(p, target, i) < least)
                return true;
    }
    return false;
}

/* A dot to which an electron would gain by hopping, or -1. `givers` is scratch for `size` doubles. */
static int hop_target(const Problem *p, const int8_t *charges, const double *potentials,
                      double *restrict givers) {
    for (int charge = 0; charge < p->base - 1; charge++) {
        if (!memchr(charges, charge, (size_t)p->size)) continue;
        for (int i = 0; i < p->size; i++) givers[i] = charges[i] < charge ? potentials[i] : INFINITY;
        for (int target = 0; target < p->size; target++) {
            if (charges[target] != charge) continue;
            double least = potentials[target] + p->hop_at_least;
            if (!p->couplings) {
                if (draws_a_far_electron(p, target, givers, least)) return target;
                continue;
            }
            const double *restrict row = coupling_row(p, target);
            int64_t gaining = 0;
            for (int i = 0; i < p->size; i++) gaining += givers[i] - row[i] < least;
            if (gaining) return target;
        }
    }
    return -1;
}

static double energy_ev(const Problem *p, const int8_t *charges, const double *potentials) {
    double twice = 0;
    for (int i = 0; i < p->size; i++) twice += charges[i] * (potentials[i] + p->external[i]);
    return 0.5 * twice;
}

HOT bool offer_with_potentials(const Problem *p, const int8_t *charges, const double *potentials,
                               double *scratch, StateList *found) {
    if (!population_stable(p, charges, potentials) || hop_target(p, charges, potentials, scratch) >= 0)
        return false;
    state_list_add(found, charges, p->size, energy_ev(p, charges, potentials));
    return true;
}

/* Tests configurations one after another. Successive ones differ in few dots, and only those are updated. */
typedef struct {
    const Problem *problem;
    int8_t *charges, *previous;
    double *potentials, *scratch;
} ValidityChecker;

static void checker_init(ValidityChecker *checker, const Problem *p, Arena *arena) {
    checker->problem = p;
    checker->potentials = TAKE(arena, double, 2 * p->size);
    checker->charges = ZEROS(arena, int8_t, 2 * p->size);
    if (arena->out_of_memory) return;
    checker->scratch = checker->potentials + p->size;
    checker->previous = checker->charges + p->size;
    compute_potentials(p, checker->previous, checker->potentials);
}

/* Adds checker->charges to `found` if it is valid. */
static bool checker_offer(ValidityChecker *checker, StateList *found) {
    const Problem *p = checker->problem;
    for (int dot = 0; dot < p->size; dot++) {
        if (checker->charges[dot] == checker->previous[dot]) continue;
        add_row(p, checker->potentials, dot, checker->charges[dot] - checker->previous[dot]);
        checker->previous[dot] = checker->charges[dot];
    }
    return offer_with_potentials(p, checker->charges, checker->potentials, checker->scratch, found);
}

#endif
