/* Builds the Problem of problem.h. The tests check that it equals the one that physics.build_problem
 * gives. */
#include "model/problem.h"
#include "support/compiler.h"

void fill_couplings(const double *places_am, int size, Material material, double *couplings) {
    for (int i = 0; i < size; i++) {
        couplings[(size_t)i * size + i] = 0;
        for (int j = 0; j < i; j++) {
            double coupling = coupling_ev(places_am + 2 * i, places_am + 2 * j, material);
            couplings[(size_t)i * size + j] = coupling;
            couplings[(size_t)j * size + i] = coupling;
        }
    }
}

/* Sets the problem's limits, and returns the rounding offset at which sums up to `total_ev` are exact. */
static double round_limits(Problem *problem, double mu, double total_ev) {
    int exponent = 0;
    if (isfinite(total_ev)) frexp(total_ev + 1, &exponent);
    double offset = ldexp(3, exponent);
    double mu_plus = mu - TRANSITION_GAP_EV;
    problem->negative_above = rounded(mu - TOLERANCE_EV, offset);
    problem->neutral_below = rounded(mu + TOLERANCE_EV, offset);
    problem->neutral_above = rounded(mu_plus - TOLERANCE_EV, offset);
    problem->positive_below = rounded(mu_plus + TOLERANCE_EV, offset);
    problem->hop_at_least = rounded(-TOLERANCE_EV, offset);
    return offset;
}

/* The separate sums let the loop vectorise. */
static double sum_of_row(const double *row, size_t size) {
    enum { SUMS = 8 };
    double sums[SUMS] = {0};
    double sum = 0;
    size_t j = 0;
    for (; j + SUMS <= size; j += SUMS)
        for (int i = 0; i < SUMS; i++) sums[i] += row[j + i];
    for (; j < size; j++) sum += row[j];
    for (int i = 0; i < SUMS; i++) sum += sums[i];
    return sum;
}

double round_problem(Problem *problem, double *couplings, double *external, double mu,
                     bool *may_be_positive) {
    size_t size = (size_t)problem->size;
    double total_ev = fabs(mu);
    for (size_t i = 0; i < size; i++)
        total_ev += 2 * fabs(external[i]) + sum_of_row(couplings + i * size, size);
    double offset = round_limits(problem, mu, total_ev);
    *may_be_positive = false;
    for (size_t i = 0; i < size; i++) {
        double *row = couplings + i * size;
        external[i] = rounded(external[i], offset);
        for (size_t j = 0; j < size; j++) row[j] = rounded(row[j], offset);
        if (external[i] - sum_of_row(row, size) < problem->positive_below) *may_be_positive = true;
    }
    problem->couplings = couplings;
    problem->external = external;
    return total_ev;
}

double lowest_potential_v(const Problem *problem, int dot) {
    return problem->external[dot] - sum_of_row(coupling_row(problem, dot), (size_t)problem->size);
}

bool passes_the_positive_level(const Problem *problem, double mu) {
    for (int dot = 0; dot < problem->size; dot++)
        if (lowest_potential_v(problem, dot) < mu - TRANSITION_GAP_EV) return true;
    return false;
}

double reach_am(Material material, double least_ev) {
    const double origin_am[2] = {0, 0};
    double place_am[2] = {1e8, 0};
    while (place_am[0] < 1e25 && coupling_ev(origin_am, place_am, material) >= least_ev) place_am[0] *= 1.03;
    return place_am[0];
}

double round_unstored_problem(Problem *problem, double *external, double *lowest_v) {
    static const double NEGLIGIBLE_EV = 1e-13;
    int size = problem->size;
    problem->rounding_offset = 0;
    problem->reach_am = reach_am(problem->material, NEGLIGIBLE_EV);
    for (int i = 0; i < size; i++) lowest_v[i] = 0;
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < i; j++) {
            double coupling = coupling_of(problem, i, j);
            lowest_v[i] -= coupling;
            lowest_v[j] -= coupling;
        }
    }
    double total_ev = fabs(problem->material.mu);
    for (int i = 0; i < size; i++) total_ev += 2 * fabs(external[i]) - lowest_v[i];
    problem->rounding_offset = round_limits(problem, problem->material.mu, total_ev);
    for (int i = 0; i < size; i++) {
        external[i] = rounded(external[i], problem->rounding_offset);
        lowest_v[i] += external[i];
    }
    return total_ev;
}
