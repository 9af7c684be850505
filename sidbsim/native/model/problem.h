/* A layout as the engines see it. */
#ifndef SIDBSIM_MODEL_PROBLEM_H
#define SIDBSIM_MODEL_PROBLEM_H

#include "support/compiler.h"

/* The constants of physics.py. */
#define COULOMB_EV_NM 1.439964548
#define TRANSITION_GAP_EV 0.59
#define TOLERANCE_EV 1e-6
#define MAX_TOTAL_EV 1e7

typedef struct {
    double eps_r, lambda_tf, mu;
} Material;

HOT double coupling_ev(const double *from_am, const double *to_am, Material material) {
    double dx = from_am[0] - to_am[0], dy = from_am[1] - to_am[1],
           distance_nm = sqrt(dx * dx + dy * dy) / 1e9;
    return exp(distance_nm / -material.lambda_tf) / distance_nm * (COULOMB_EV_NM / material.eps_r);
}

HOT double rounded(double value, double rounding_offset) {
    return (value + rounding_offset) - rounding_offset;
}

/* physics.Problem. Sums of its numbers are exact in any order. A large one stores no couplings: they are
 * worked out when they are needed, and round to 0 beyond its reach. */
typedef struct {
    int size, base;
    const double *couplings, *external;
    double negative_above, neutral_below, neutral_above, positive_below, hop_at_least;
    const double *places_am;
    Material material;
    double rounding_offset, reach_am;
} Problem;

HOT double squared_distance_am(const Problem *p, int first, int second) {
    double dx = p->places_am[2 * first] - p->places_am[2 * second];
    double dy = p->places_am[2 * first + 1] - p->places_am[2 * second + 1];
    return dx * dx + dy * dy;
}

HOT double coupling_of(const Problem *p, int first, int second) {
    if (p->couplings) return p->couplings[(size_t)first * p->size + second];
    if (first == second || squared_distance_am(p, first, second) > p->reach_am * p->reach_am) return 0;
    return rounded(coupling_ev(p->places_am + 2 * first, p->places_am + 2 * second, p->material),
                   p->rounding_offset);
}

/* Only where the couplings are stored. */
HOT const double *coupling_row(const Problem *p, int dot) { return p->couplings + (size_t)dot * p->size; }

HOT const double *row_of(const Problem *p, int dot, double *scratch) {
    if (p->couplings) return coupling_row(p, dot);
    for (int other = 0; other < p->size; other++) scratch[other] = coupling_of(p, dot, other);
    return scratch;
}

/* The open interval of local potentials that allows a charge. */
HOT double potential_floor(const Problem *p, int charge) {
    return charge < 0 ? p->negative_above : charge == 0 ? p->neutral_above : -INFINITY;
}

HOT double potential_ceiling(const Problem *p, int charge) {
    return charge < 0 ? INFINITY : charge == 0 ? p->neutral_below : p->positive_below;
}

/* The distance beyond which a coupling is less than this. */
double reach_am(Material, double least_ev);
/* round_problem for a problem that stores no couplings. `lowest` gets the potentials under all negative. */
double round_unstored_problem(Problem *, double *external, double *lowest);
void fill_couplings(const double *places_am, int size, Material, double *couplings);
/* Sets the problem's levels, and returns the rounding_offset at which sums up to total_ev are exact. */
double round_limits(Problem *, double mu, double total_ev);
/* Rounds the arrays in place, and makes them the problem's. Returns a bound on any sum of them. */
double round_problem(Problem *, double *couplings, double *external, double mu, bool *may_be_positive);

#endif
