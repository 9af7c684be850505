/* Leads a state downhill to a stable one, by changes of charge and by hops. Each lowers the free energy, so a
 * descent always ends. The problem must store its couplings. */
#ifndef SIDBSIM_MODEL_DESCENT_H
#define SIDBSIM_MODEL_DESCENT_H

#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define gainful_move UP_TO_AVX2(gainful_move)
#define descend_to_valid_state UP_TO_AVX2(descend_to_valid_state)

/* An electron goes from one dot to another. NO_DOT stands for the bulk. */
typedef struct {
    int from, to;
} Move;

HOT bool is_move(Move move) { return move.from != NO_DOT || move.to != NO_DOT; }

/* Returns a move that gains, if there is one. `givers_v` is scratch for one number a dot. */
Move gainful_move(const Problem *problem, State state, double *restrict givers_v);

/* Returns the energy of the valid state that it reaches. The energy is infinite if the descent needs a
 * positive dot in base 2. */
double descend_to_valid_state(const Problem *problem, State state, double *scratch);

#endif
