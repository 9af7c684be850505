/* A layout as the engines see it: couplings, fixed potentials and the limits of validity.
 *
 * It takes the dots' places, a material and the fixed potentials, and gives a Problem as physics.py defines
 * it. All of a problem's numbers are multiples of one power of two, so their sums are exact in any order. */
#ifndef SIDBSIM_MODEL_PROBLEM_H
#define SIDBSIM_MODEL_PROBLEM_H

#include "support/compiler.h"

/* These four must equal their namesakes in physics.py. */
#define COULOMB_EV_NM 1.439964548
#define TRANSITION_GAP_EV 0.59
#define TOLERANCE_EV 1e-6
#define MAX_TOTAL_EV 1e7

enum { NO_DOT = -1 };

typedef struct {
    double eps_r, lambda_tf, mu;
} Material;

typedef struct {
    int size, base;
    /* A large problem has NULL here, and works each coupling out when it needs it. */
    const double *couplings;
    const double *external;
    double negative_above, neutral_below, neutral_above, positive_below, hop_at_least;
    const double *places_am;
    Material material;
    double rounding_offset; /* This and the next serve only where no couplings are stored. */
    double reach_am;        /* Beyond this distance a coupling rounds to 0. */
    /* Each negative and each positive dot adds this much to the energy. Both are 0 unless the problem ranks
     * by free energy. */
    double negative_ev, positive_ev;
} Problem;

HOT double charge_cost_ev(const Problem *problem, int charge) {
    return (charge < 0) * problem->negative_ev + (charge > 0) * problem->positive_ev;
}

HOT double coupling_ev(const double *from_am, const double *to_am, Material material) {
    double dx_am = from_am[0] - to_am[0];
    double dy_am = from_am[1] - to_am[1];
    double distance_nm = sqrt(dx_am * dx_am + dy_am * dy_am) / 1e9;
    return exp(distance_nm / -material.lambda_tf) / distance_nm * (COULOMB_EV_NM / material.eps_r);
}

/* Adding a large offset pushes the low bits out of the double. */
HOT double rounded(double value, double rounding_offset) {
    return (value + rounding_offset) - rounding_offset;
}

HOT double squared_distance_am(const Problem *problem, int first, int second) {
    double dx_am = problem->places_am[2 * first] - problem->places_am[2 * second];
    double dy_am = problem->places_am[2 * first + 1] - problem->places_am[2 * second + 1];
    return dx_am * dx_am + dy_am * dy_am;
}

HOT double coupling_of(const Problem *problem, int first, int second) {
    if (problem->couplings) return problem->couplings[(size_t)first * problem->size + second];
    if (first == second) return 0;
    if (squared_distance_am(problem, first, second) > problem->reach_am * problem->reach_am) return 0;
    const double *places_am = problem->places_am;
    double unrounded_ev = coupling_ev(places_am + 2 * first, places_am + 2 * second, problem->material);
    return rounded(unrounded_ev, problem->rounding_offset);
}

/* The problem must store its couplings. */
HOT const double *coupling_row(const Problem *problem, int dot) {
    return problem->couplings + (size_t)dot * problem->size;
}

/* Returns a dot's couplings in any problem. They are computed in `scratch` if they are not stored. */
HOT const double *row_of(const Problem *problem, int dot, double *scratch) {
    if (problem->couplings) return coupling_row(problem, dot);
    for (int other = 0; other < problem->size; other++) scratch[other] = coupling_of(problem, dot, other);
    return scratch;
}

/* A dot can have this charge only at a potential above the one returned. */
HOT double lower_limit_v(const Problem *problem, int charge) {
    if (charge < 0) return problem->negative_above;
    return charge == 0 ? problem->neutral_above : -INFINITY;
}

/* A dot can have this charge only at a potential below the one returned. */
HOT double upper_limit_v(const Problem *problem, int charge) {
    if (charge < 0) return INFINITY;
    return charge == 0 ? problem->neutral_below : problem->positive_below;
}

/* Returns the problem in which a state is valid if it violates no limit by more than the given slack. */
HOT Problem loosened(Problem problem, double by_ev) {
    problem.negative_above -= by_ev;
    problem.neutral_below += by_ev;
    problem.neutral_above -= by_ev;
    problem.positive_below += by_ev;
    problem.hop_at_least -= by_ev;
    return problem;
}

/* Returns a distance beyond which a coupling is less than `least_ev`. */
double reach_am(Material material, double least_ev);

/* Fills a square matrix with couplings that are not rounded yet. */
void fill_couplings(const double *places_am, int size, Material material, double *couplings);

/* Rounds both arrays in place, makes them the problem's, and sets its limits. The problem's size must be
 * set. Returns a bound on any sum of its numbers. */
double round_problem(Problem *problem, double *couplings, double *external, double mu, bool *may_be_positive);

/* Returns a dot's potential when all others are negative. The problem must store its couplings. */
double lowest_potential_v(const Problem *problem, int dot);

/* Tells whether some potential passes the (+/0) level when all dots are negative. As published, this test has
 * no tolerance. */
bool passes_the_positive_level(const Problem *problem, double mu);

/* Does what round_problem does, for a problem that has its places and material and stores no couplings.
 * `lowest_v` gets each dot's potential when all others are negative. */
double round_unstored_problem(Problem *problem, double *external, double *lowest_v);

#endif
