/* Implements conditions.h, which describes the method. */
#include "spanning/conditions.h"
#include "model/extremes.h"
#include "model/problem.h"
#include "model/states.h"
#include "spanning/grouping.h"
#include "spanning/shifts.h"
#include "support/compiler.h"
#include "support/memory.h"

/* A hop between dots with a weaker coupling is rarely what makes a state invalid. */
static const double LEAST_HOP_COUPLING_EV = 0.04;
/* The units are chosen for at least this sum of couplings. With finer units, a cost could exceed the integers
 * that a double holds exactly. */
static const double LEAST_SCALE_EV = 0.1;

void conditions_allocate(ConditionSet *conditions, int size, Arena *arena) {
    conditions->first = TAKE(arena, int32_t, 2 * size);
    conditions->second = TAKE(arena, int32_t, 2 * size);
    conditions->drops = TAKE(arena, int32_t, (size_t)size * most_conditions_of(size));
    conditions->shift_drops = TAKE(arena, DropRange, most_conditions_of(size));
    conditions->nearest = TAKE(arena, int32_t, size);
    conditions->greatest_ev = TAKE(arena, double, size);
    conditions->extremes.lowest_v = TAKE(arena, double, size);
    conditions->extremes.highest_v = TAKE(arena, double, size);
    conditions->extremes.ranges = TAKE(arena, ChargeRange, size);
}

/* Leaves the sum of each dot's couplings in `lowest_v`. The couplings are symmetric, so it goes down their
 * columns, which vectorises. */
static void find_nearest_dots(ConditionSet *conditions) {
    int size = conditions->problem->size;
    double *restrict sums_ev = conditions->extremes.lowest_v;
    double *restrict greatest_ev = conditions->greatest_ev;
    double *restrict nearest = conditions->extremes.highest_v;
    for (int dot = 0; dot < size; dot++) {
        sums_ev[dot] = 0;
        greatest_ev[dot] = 0;
        nearest[dot] = dot;
    }
    for (int other = 0; other < size; other++) {
        const double *restrict row = coupling_row(conditions->problem, other);
        for (int dot = 0; dot < size; dot++) {
            sums_ev[dot] += row[dot];
            nearest[dot] = row[dot] > greatest_ev[dot] ? other : nearest[dot];
            greatest_ev[dot] = MAX(row[dot], greatest_ev[dot]);
        }
    }
    for (int dot = 0; dot < size; dot++) conditions->nearest[dot] = (int32_t)nearest[dot];
}

static void choose_conditions(ConditionSet *conditions) {
    int size = conditions->problem->size;
    int count = size;
    for (int dot = 0; dot < size; dot++) {
        conditions->first[dot] = dot;
        conditions->second[dot] = NO_DOT;
        int other = conditions->nearest[dot];
        bool is_listed = other < dot && conditions->nearest[other] == dot;
        bool can_differ =
            conditions->extremes.ranges[dot].high >= 0 || conditions->extremes.ranges[other].high >= 0;
        if (is_listed || !can_differ || conditions->greatest_ev[dot] < LEAST_HOP_COUPLING_EV) continue;
        conditions->first[count] = dot;
        conditions->second[count] = other;
        count++;
    }
    conditions->count = count;
    conditions->width = padded_to_drop_lanes(count);
}

static void round_drops(const ConditionSet *conditions, int dot) {
    int size = conditions->problem->size;
    const double *restrict row = coupling_row(conditions->problem, dot);
    int32_t *restrict drops = conditions->drops + (size_t)dot * conditions->width;
    double units_per_v = conditions->units_per_v;
    for (int c = 0; c < size; c++) drops[c] = (int32_t)(row[c] * units_per_v);
    for (int c = size; c < conditions->count; c++)
        drops[c] = drops[conditions->first[c]] - drops[conditions->second[c]];
    for (int c = conditions->count; c < conditions->width; c++) drops[c] = 0;
}

static void widen_extremes(const ConditionSet *conditions) {
    for (int dot = 0; dot < conditions->problem->size; dot++) {
        ShiftRange range = range_of_difference(conditions->shifts, dot, NO_DOT);
        conditions->extremes.lowest_v[dot] += range.least_v;
        conditions->extremes.highest_v[dot] += range.most_v;
    }
}

static void round_shift_drops(const ConditionSet *conditions) {
    memset(conditions->shift_drops, 0, sizeof(DropRange) * (size_t)conditions->width);
    for (int c = 0; conditions->shifts && c < conditions->count; c++) {
        ShiftRange range =
            range_of_difference(conditions->shifts, conditions->first[c], conditions->second[c]);
        conditions->shift_drops[c] = (DropRange){(int32_t)(-range.most_v * conditions->units_per_v) - 1,
                                                 (int32_t)(-range.least_v * conditions->units_per_v) + 1};
    }
}

void build_conditions(ConditionSet *conditions, const Problem *problem, const Shifts *shifts) {
    conditions->shifts = shifts;
    conditions->problem = problem;
    find_nearest_dots(conditions);
    double greatest_sum_ev = LEAST_SCALE_EV;
    for (int dot = 0; dot < problem->size; dot++)
        greatest_sum_ev = MAX(greatest_sum_ev, conditions->extremes.lowest_v[dot]);
    conditions->units_per_v = NO_BOUND / (2 * MOST_SLOTS * greatest_sum_ev);
    allow_every_charge(problem, conditions->extremes);
    if (shifts) widen_extremes(conditions);
    narrow_by_extremes(problem, conditions->extremes);
    choose_conditions(conditions);
    round_shift_drops(conditions);
    for (int dot = 0; dot < problem->size; dot++)
        if (is_open(conditions->extremes.ranges[dot])) round_drops(conditions, dot);
}
