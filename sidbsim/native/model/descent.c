/* Implements descent.h, which describes the method. */
#include "model/descent.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/compiler.h"

/* Returns the change of one charge that gains most, if any gains. */
static Move steepest_change(const Problem *problem, State state) {
    Move steepest = {NO_DOT, NO_DOT};
    double greatest_ev = -INFINITY;
    for (int dot = 0; dot < problem->size; dot++) {
        int charge = state.charges[dot];
        double by_loss_ev = lower_limit_v(problem, charge) - state.potentials[dot];
        double by_gain_ev = state.potentials[dot] - upper_limit_v(problem, charge);
        double gain_ev = charge < problem->base - 2 ? MAX(by_loss_ev, by_gain_ev) : by_gain_ev;
        if (gain_ev < 0 || gain_ev <= greatest_ev) continue;
        greatest_ev = gain_ev;
        steepest = by_gain_ev >= 0 ? (Move){NO_DOT, dot} : (Move){dot, NO_DOT};
    }
    return steepest;
}

Move gainful_move(const Problem *problem, State state, double *restrict givers_v) {
    Move move = steepest_change(problem, state);
    if (is_move(move)) return move;
    move.to = find_drawing_dot(problem, state, givers_v);
    if (move.to == NO_DOT) return move;
    const double *row = coupling_row(problem, move.to);
    move.from = 0;
    for (int dot = 1; dot < problem->size; dot++)
        if (givers_v[dot] - row[dot] < givers_v[move.from] - row[move.from]) move.from = dot;
    return move;
}

double descend_to_valid_state(const Problem *problem, State state, double *scratch) {
    for (Move move; is_move(move = gainful_move(problem, state, scratch));) {
        if (move.from != NO_DOT) set_charge(problem, state, move.from, state.charges[move.from] + 1);
        if (move.to != NO_DOT) set_charge(problem, state, move.to, state.charges[move.to] - 1);
    }
    return is_population_stable(problem, state) ? state_energy_ev(problem, state) : INFINITY;
}
