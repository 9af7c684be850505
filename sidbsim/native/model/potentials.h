/* Keeps a state's local potentials up to date as its charges change, and gives its energy.
 * No sum in a Problem is ever rounded, so every route to a state gives the same potentials, to the last bit.
 */
#ifndef SIDBSIM_MODEL_POTENTIALS_H
#define SIDBSIM_MODEL_POTENTIALS_H

#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"

/* Adds the effect of raising one dot's charge by `change`. */
HOT void add_row(const Problem *problem, double *restrict potentials, int dot, double change) {
    if (!problem->couplings) {
        for (int i = 0; i < problem->size; i++) potentials[i] += change * coupling_of(problem, dot, i);
        return;
    }
    const double *restrict row = coupling_row(problem, dot);
    for (int i = 0; i < problem->size; i++) potentials[i] += change * row[i];
}

static void compute_potentials(const Problem *problem, const int8_t *charges, double *potentials) {
    memcpy(potentials, problem->external, (size_t)problem->size * sizeof(double));
    for (int dot = 0; dot < problem->size; dot++)
        if (charges[dot]) add_row(problem, potentials, dot, charges[dot]);
}

HOT void set_charge(const Problem *problem, State state, int dot, int charge) {
    if (state.charges[dot] == charge) return;
    add_row(problem, state.potentials, dot, charge - state.charges[dot]);
    state.charges[dot] = (int8_t)charge;
}

/* Only the charges that change cost time. */
HOT void set_charges(const Problem *problem, State state, const int8_t *charges) {
    for (int dot = 0; dot < problem->size; dot++) set_charge(problem, state, dot, charges[dot]);
}

HOT void copy_state(const Problem *problem, State to, State from) {
    memcpy(to.charges, from.charges, (size_t)problem->size);
    memcpy(to.potentials, from.potentials, sizeof(double) * (size_t)problem->size);
}

/* Fills the potentials of `wanted`. It is quicker than compute_potentials where the two states are alike. */
static void potentials_from(const Problem *problem, State known, State wanted) {
    memcpy(wanted.potentials, known.potentials, sizeof(double) * (size_t)problem->size);
    for (int dot = 0; dot < problem->size; dot++)
        if (wanted.charges[dot] != known.charges[dot])
            add_row(problem, wanted.potentials, dot, wanted.charges[dot] - known.charges[dot]);
}

static double state_energy_ev(const Problem *problem, State state) {
    double twice_ev = 0;
    for (int i = 0; i < problem->size; i++)
        twice_ev += state.charges[i] * (state.potentials[i] + problem->external[i]);
    double energy_ev = 0.5 * twice_ev;
    if (problem->negative_ev == 0 && problem->positive_ev == 0) return energy_ev;
    for (int i = 0; i < problem->size; i++) energy_ev += charge_cost_ev(problem, state.charges[i]);
    return energy_ev;
}

#endif
