/* Keeps a state's local potentials up to date as its charges change, and gives its energy.
 * No sum in a Problem is ever rounded, so every route to a state gives the same potentials, to the last bit.
 */
#ifndef SIDBSIM_MODEL_POTENTIALS_H
#define SIDBSIM_MODEL_POTENTIALS_H

#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define compute_potentials UP_TO_AVX512(compute_potentials)
#define potentials_from UP_TO_AVX512(potentials_from)
#define state_energy_ev UP_TO_AVX512(state_energy_ev)

/* Adds the effect of raising one dot's charge by `change`. */
HOT void add_row(const Problem *problem, double *restrict potentials, int dot, double change) {
    if (!problem->couplings) {
        for (int i = 0; i < problem->size; i++) potentials[i] += change * coupling_of(problem, dot, i);
        return;
    }
    const double *restrict row = coupling_row(problem, dot);
    for (int i = 0; i < problem->size; i++) potentials[i] += change * row[i];
}

void compute_potentials(const Problem *problem, const int8_t *charges, double *potentials);

HOT void set_charge(const Problem *problem, State state, int dot, int charge) {
    assert(0 <= dot && dot < problem->size && -1 <= charge && charge <= 1);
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
void potentials_from(const Problem *problem, State known, State wanted);

double state_energy_ev(const Problem *problem, State state);

#ifndef NDEBUG
#define has_exact_potentials UP_TO_AVX512(has_exact_potentials)
/* For assertions: tells whether the potentials equal those computed afresh from the charges, bit for bit. */
bool has_exact_potentials(const Problem *problem, State state);
#endif

#endif
