/* Narrows the charges that each dot may have, by the lowest and the highest potential that it can see. No
 * valid state lies outside the ranges that are left. */
#ifndef SIDBSIM_MODEL_EXTREMES_H
#define SIDBSIM_MODEL_EXTREMES_H

#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define allow_every_charge UP_TO_AVX512(allow_every_charge)
#define narrow_by_extremes UP_TO_AVX512(narrow_by_extremes)

/* The arrays are indexed by dot. The potentials hold for any charges within the ranges. */
typedef struct {
    ChargeRange *ranges;
    double *lowest_v, *highest_v;
} Extremes;

/* On entry, `lowest_v` must have the sum of each dot's couplings. */
void allow_every_charge(const Problem *problem, Extremes extremes);

HOT void strike_highest_charge(const Problem *problem, Extremes extremes, int dot) {
    extremes.ranges[dot].high--;
    add_row(problem, extremes.highest_v, dot, -1);
}

/* Strikes out charges until nothing changes. */
void narrow_by_extremes(const Problem *problem, Extremes extremes);

#endif
