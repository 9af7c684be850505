/* The exact test of validity, in double precision.
 *
 * It takes a state, and adds it to a list if it is both population stable and configuration stable. No engine
 * reports a state in any other way, so whatever a filter lets through, every reported state is valid. */
#ifndef SIDBSIM_MODEL_VALIDITY_H
#define SIDBSIM_MODEL_VALIDITY_H

#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define find_drawing_dot UP_TO_AVX512(find_drawing_dot)
#define checker_allocate UP_TO_AVX512(checker_allocate)
#define checker_begin UP_TO_AVX512(checker_begin)
#define checker_offer UP_TO_AVX512(checker_offer)

HOT bool is_population_stable(const Problem *problem, State state) {
    const double lower_v[3] = {lower_limit_v(problem, -1), lower_limit_v(problem, 0),
                               lower_limit_v(problem, 1)};
    const double upper_v[3] = {upper_limit_v(problem, -1), upper_limit_v(problem, 0),
                               upper_limit_v(problem, 1)};
    for (int i = 0; i < problem->size; i++) {
        double potential = state.potentials[i];
        int index = state.charges[i] + 1;
        if (!(potential > lower_v[index] && potential < upper_v[index])) return false;
    }
    return true;
}

/* Returns a dot to which some electron gains by a hop, or NO_DOT if the state is configuration stable.
 * `givers_v` is scratch for one number a dot, and then has the potentials of that dot's possible givers. */
int find_drawing_dot(const Problem *problem, State state, double *restrict givers_v);

/* `scratch` has room for one number a dot. */
HOT bool is_valid_state(const Problem *problem, State state, double *scratch) {
    return is_population_stable(problem, state) && find_drawing_dot(problem, state, scratch) == NO_DOT;
}

/* Adds the state to `found` if it is valid. */
HOT void offer_state(const Problem *problem, State state, double *scratch, StateList *found) {
    assert(has_exact_potentials(problem, state));
    if (is_valid_state(problem, state, scratch))
        state_list_add(found, state.charges, problem->size, state_energy_ev(problem, state));
}

/* A checker tests states one after another. Successive ones differ in few dots, and only those cost time. */
typedef struct {
    const Problem *problem;
    int8_t *charges; /* The caller writes the next state here. */
    State previous;
    double *scratch;
    /* If set, it has NEAREST_GIVERS dots for each dot, the most strongly coupled first. The base must be 2.
     */
    const int *nearest;
} ValidityChecker;

enum { NEAREST_GIVERS = 16 };

/* Makes room for problems of up to `size` dots. */
void checker_allocate(ValidityChecker *checker, int size, Arena *arena);

void checker_begin(ValidityChecker *checker, const Problem *problem);

static inline void checker_init(ValidityChecker *checker, const Problem *problem, Arena *arena) {
    checker_allocate(checker, problem->size, arena);
    if (!arena->out_of_memory) checker_begin(checker, problem);
}

/* Adds checker->charges to `found` if they are valid. */
void checker_offer(ValidityChecker *checker, StateList *found);

#endif
