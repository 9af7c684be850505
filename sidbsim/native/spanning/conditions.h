/* Takes a problem, and gives the conditions of validity that prune a spanning search, in integers.
 *
 * Condition i is dot i's population stability. The later ones are the hops between near dots, either way.
 * Each bounds one quantity: a dot's potential, or the difference of two. An electron that is added somewhere
 * lowers that quantity by an amount called its drop. A single drop is off by less than one unit, and every
 * bound allows for that. */
#ifndef SIDBSIM_SPANNING_CONDITIONS_H
#define SIDBSIM_SPANNING_CONDITIONS_H

#include "model/extremes.h"
#include "model/problem.h"
#include "simd/padding.h"
#include "simd/variants.h"
#include "spanning/shifts.h"
#include "support/compiler.h"
#include "support/memory.h"

#define conditions_allocate UP_TO_AVX2(conditions_allocate)
#define build_conditions UP_TO_AVX2(build_conditions)

enum { DROP_LANES = 16, NO_BOUND = 1 << 30 };

typedef struct {
    int32_t least, most;
} DropRange;

HOT bool lies_within(DropRange inner, DropRange outer) {
    return inner.least >= outer.least && inner.most <= outer.most;
}

/* Returns the drops that, with some drop by the rest, add up to an allowed one. */
HOT DropRange left_over(DropRange allowed, DropRange by_rest) {
    return (DropRange){allowed.least - by_rest.most, allowed.most - by_rest.least};
}

typedef struct {
    const Problem *problem;
    const Shifts *shifts; /* This is NULL for a single problem. */
    int count;
    int width;              /* This is `count`, padded to DROP_LANES. */
    int32_t *first;         /* For each condition: the dot whose potential counts. */
    int32_t *second;        /* For each condition: the dot whose potential is taken off that, or NO_DOT. */
    int32_t *drops;         /* Indexed by open dot and condition. */
    DropRange *shift_drops; /* Indexed by condition. */
    double units_per_v;     /* In these units, no sum over two groups overflows. */

    int32_t *nearest;    /* For each dot: the dot to which it is coupled most. */
    double *greatest_ev; /* For each dot: that coupling. */
    Extremes extremes;
} ConditionSet;

HOT int padded_to_drop_lanes(int count) { return rounded_up(count, DROP_LANES); }
HOT int most_conditions_of(int size) { return padded_to_drop_lanes(2 * size); }

void conditions_allocate(ConditionSet *conditions, int size, Arena *arena);

HOT const int32_t *drops_by_dot(const ConditionSet *conditions, int dot) {
    return conditions->drops + (size_t)dot * conditions->width;
}

/* No shift may exceed LEAST_SCALE_EV. */
void build_conditions(ConditionSet *conditions, const Problem *problem, const Shifts *shifts);

HOT int32_t bounded_units(double units) { return (int32_t)MAX(-NO_BOUND, MIN(units, NO_BOUND)); }

/* Gives the drop from the reference state's potentials that a valid state can have. `order` is the sign of
 * the first dot's charge, less the second's if there is one. A sum of drops may be off by `error` units. */
HOT DropRange allowed_drop(const ConditionSet *conditions, int condition, int order,
                           const double *reference_v, int error) {
    const Problem *problem = conditions->problem;
    int first = conditions->first[condition];
    int second = conditions->second[condition];
    double level_v = reference_v[first];
    double lower_v = lower_limit_v(problem, order);
    double upper_v = upper_limit_v(problem, order);
    if (second != NO_DOT) {
        double barrier_v = coupling_row(problem, first)[second] + problem->hop_at_least;
        level_v -= reference_v[second];
        lower_v = order < 0 ? barrier_v : -INFINITY;
        upper_v = order > 0 ? -barrier_v : INFINITY;
    }
    return (DropRange){bounded_units((level_v - upper_v) * conditions->units_per_v - error - 2),
                       bounded_units((level_v - lower_v) * conditions->units_per_v + error + 2)};
}

#endif
