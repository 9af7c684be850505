/* Builds a Problem as physics.build_problem does, and judges its states by temperature. */
#include "model/problem.h"
#include "support/compiler.h"

void fill_couplings(const double *places_am, int size, Material material, double *couplings) {
    for (int i = 0; i < size; i++) {
        couplings[(size_t)i * size + i] = 0;
        for (int j = 0; j < i; j++)
            couplings[(size_t)i * size + j] = couplings[(size_t)j * size + i] =
                coupling_ev(places_am + 2 * i, places_am + 2 * j, material);
    }
}

double round_limits(Problem *p, double mu, double total_ev) {
    int exponent = 0;
    if (isfinite(total_ev)) frexp(total_ev + 1, &exponent);
    double rounding_offset = ldexp(3, exponent), mu_plus = mu - TRANSITION_GAP_EV;
    p->negative_above = rounded(mu - TOLERANCE_EV, rounding_offset);
    p->neutral_below = rounded(mu + TOLERANCE_EV, rounding_offset);
    p->neutral_above = rounded(mu_plus - TOLERANCE_EV, rounding_offset);
    p->positive_below = rounded(mu_plus + TOLERANCE_EV, rounding_offset);
    p->hop_at_least = rounded(-TOLERANCE_EV, rounding_offset);
    return rounding_offset;
}

double round_problem(Problem *p, double *couplings, double *external, double mu, bool *may_be_positive) {
    size_t size = (size_t)p->size;
    double total_ev = fabs(mu);
    for (size_t i = 0; i < size; i++) {
        double sum = 2 * fabs(external[i]);
        for (size_t j = 0; j < size; j++) sum += couplings[i * size + j];
        total_ev += sum;
    }
    double rounding_offset = round_limits(p, mu, total_ev);
    *may_be_positive = false;
    for (size_t i = 0; i < size; i++) {
        double lowest = external[i] = rounded(external[i], rounding_offset), *row = couplings + i * size;
        for (size_t j = 0; j < size; j++) lowest -= row[j] = rounded(row[j], rounding_offset);
        *may_be_positive |= lowest < p->positive_below;
    }
    p->couplings = couplings;
    p->external = external;
    return total_ev;
}

double reach_am(Material material, double least_ev) {
    double distance_am = 1e8;
    while (distance_am < 1e25 &&
           coupling_ev((double[]){0, 0}, (double[]){distance_am, 0}, material) >= least_ev)
        distance_am *= 1.03;
    return distance_am;
}

double round_unstored_problem(Problem *p, double *external, double *lowest) {
    double total_ev = fabs(p->material.mu);
    p->rounding_offset = 0;
    p->reach_am = reach_am(p->material, 1e-13);
    for (int i = 0; i < p->size; i++) lowest[i] = 0;
    for (int i = 0; i < p->size; i++)
        for (int j = 0; j < i; j++) {
            double coupling = coupling_of(p, i, j);
            lowest[i] -= coupling, lowest[j] -= coupling;
        }
    for (int i = 0; i < p->size; i++) total_ev += 2 * fabs(external[i]) - lowest[i];
    p->rounding_offset = round_limits(p, p->material.mu, total_ev);
    for (int i = 0; i < p->size; i++) lowest[i] += external[i] = rounded(external[i], p->rounding_offset);
    return total_ev;
}
