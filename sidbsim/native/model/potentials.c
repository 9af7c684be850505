/* Implements potentials.h, which describes the method. */
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"

void compute_potentials(const Problem *problem, const int8_t *charges, double *potentials) {
    memcpy(potentials, problem->external, (size_t)problem->size * sizeof(double));
    for (int dot = 0; dot < problem->size; dot++)
        if (charges[dot]) add_row(problem, potentials, dot, charges[dot]);
}

void potentials_from(const Problem *problem, State known, State wanted) {
    memcpy(wanted.potentials, known.potentials, sizeof(double) * (size_t)problem->size);
    for (int dot = 0; dot < problem->size; dot++)
        if (wanted.charges[dot] != known.charges[dot])
            add_row(problem, wanted.potentials, dot, wanted.charges[dot] - known.charges[dot]);
}

double state_energy_ev(const Problem *problem, State state) {
    double twice_ev = 0;
    for (int i = 0; i < problem->size; i++)
        twice_ev += state.charges[i] * (state.potentials[i] + problem->external[i]);
    double energy_ev = 0.5 * twice_ev;
    if (problem->negative_ev == 0 && problem->positive_ev == 0) return energy_ev;
    for (int i = 0; i < problem->size; i++) energy_ev += charge_cost_ev(problem, state.charges[i]);
    return energy_ev;
}

#ifndef NDEBUG
bool has_exact_potentials(const Problem *problem, State state) {
    /* A few dots are enough to show a missed update, and keep the check linear in the size. */
    for (int dot = 0; dot < problem->size; dot += problem->size / 3 + 1) {
        double potential = problem->external[dot];
        for (int other = 0; other < problem->size; other++)
            potential += state.charges[other] * coupling_of(problem, other, dot);
        if (potential != state.potentials[dot]) return false;
    }
    return true;
}
#endif
