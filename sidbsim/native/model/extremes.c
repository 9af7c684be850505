/* Implements extremes.h, which describes the method. */
#include "model/extremes.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"

void allow_every_charge(const Problem *problem, Extremes extremes) {
    for (int dot = 0; dot < problem->size; dot++) {
        double sum_v = extremes.lowest_v[dot];
        extremes.ranges[dot] = (ChargeRange){-1, (int8_t)(problem->base - 2)};
        extremes.highest_v[dot] = problem->external[dot] + (problem->base == 3 ? sum_v : 0);
        extremes.lowest_v[dot] = problem->external[dot] - sum_v;
    }
}

HOT void strike_lowest_charge(const Problem *problem, Extremes extremes, int dot) {
    extremes.ranges[dot].low++;
    add_row(problem, extremes.lowest_v, dot, 1);
}

void narrow_by_extremes(const Problem *problem, Extremes extremes) {
    bool changed = true;
    while (changed) {
        changed = false;
        for (int dot = 0; dot < problem->size; dot++) {
            const ChargeRange *range = &extremes.ranges[dot];
            while (is_open(*range) && extremes.lowest_v[dot] >= upper_limit_v(problem, range->high)) {
                strike_highest_charge(problem, extremes, dot);
                changed = true;
            }
            while (is_open(*range) && extremes.highest_v[dot] <= lower_limit_v(problem, range->low)) {
                strike_lowest_charge(problem, extremes, dot);
                changed = true;
            }
        }
    }
}
