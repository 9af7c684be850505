/* RuleSet out positive dots up front, where the potentials alone would allow them, as in a regular array.
 *
 * Take a positive dot i whose potential is no higher than that of any positive neighbour. For a neighbour j,
 * let D be V[j] - V[i] less the two dots' effect on each other. Then D >= 0 if j is positive or neutral (the
 * hop from j), and D >= 0.59 - 2 v if j is negative (their two levels). In a weighted sum of these and of
 * i's own level, far dots nearly cancel. If no charges at all can meet that sum, i is no such dot.
 *
 * From any positive dot, a walk downhill through positive neighbours ends at such a dot. So a dot from which
 * no walk reaches a possible end is never positive. */
#ifndef SIDBSIM_BRANCH_POSITIVES_H
#define SIDBSIM_BRANCH_POSITIVES_H

#include "model/neighbours.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

HOT double dot_product(const double *restrict one, const double *restrict two, int count) {
    double sums[4] = {0}, sum = 0;
    int k = 0;
    for (; k + 4 <= count; k += 4)
        for (int i = 0; i < 4; i++) sums[i] += one[k + i] * two[k + i];
    for (; k < count; k++) sum += one[k] * two[k];
    return sum + sums[0] + sums[1] + sums[2] + sums[3];
}

enum { WITNESSES = 8, WEIGHT_ROUNDS = 60 };
static const double HOPELESS_EV = 0.25, PROOF_MARGIN_EV = 1e-5;

typedef struct {
    int count, dots[WITNESSES];
    double *effects;                /* by inequality and dot: the gain for each unit of that dot's charge */
    double constant[WITNESSES + 1]; /* the last inequality is the dot's own level */
    double if_negative[WITNESSES];  /* what a negative neighbour must add */
} Inequalities;

static void take_testimony(const Problem *p, int dot, const double *row, Inequalities *t, double *scratch) {
    for (int w = 0; w <= t->count; w++) {
        double *effects = t->effects + (size_t)w * p->size;
        if (w == t->count) {
            for (int k = 0; k < p->size; k++) effects[k] = -row[k];
            t->constant[w] = p->positive_below - p->external[dot];
            break;
        }
        int other = t->dots[w];
        const double *theirs = row_of(p, other, scratch);
        for (int k = 0; k < p->size; k++) effects[k] = theirs[k] - row[k];
        effects[dot] = effects[other] = 0;
        t->constant[w] = p->external[other] - p->external[dot] - p->hop_at_least;
        t->if_negative[w] = p->negative_above - p->positive_below - 2 * row[other];
    }
}

/* Looks for weights under which the sum fails for all charges, by steps against the subgradient. */
static bool cannot_be_deepest(const Problem *p, const ChargeRange *ranges, const Inequalities *t,
                              double *sums) {
    double weights[WITNESSES + 1], values[WITNESSES + 1];
    for (int w = 0; w <= t->count; w++) weights[w] = w == t->count ? 0.3 : w < 4 ? 0.25 : 0;
    for (int round = 0; round < WEIGHT_ROUNDS; round++) {
        double value = 0, norm = 1e-9, weight = 1e-9, negative[WITNESSES];
        memset(sums, 0, sizeof(double) * (size_t)p->size);
        for (int w = 0; w <= t->count; w++)
            for (int k = 0; k < p->size; k++) sums[k] += weights[w] * t->effects[(size_t)w * p->size + k];
        for (int w = 0; w < t->count; w++) { /* a neighbour's best charge */
            ChargeRange range = ranges[t->dots[w]];
            double gain = sums[t->dots[w]], best = -INFINITY;
            for (int charge = range.low; charge <= range.high; charge++) {
                double own = gain * charge - (charge < 0) * weights[w] * t->if_negative[w];
                if (own > best) best = own, negative[w] = charge;
            }
        }
        for (int k = 0; k < p->size; k++) sums[k] = sums[k] > 0 ? ranges[k].high : ranges[k].low;
        for (int w = 0; w < t->count; w++) sums[t->dots[w]] = negative[w];
        for (int w = 0; w <= t->count; w++) {
            values[w] = t->constant[w] + dot_product(sums, t->effects + (size_t)w * p->size, p->size) -
                        (w < t->count && negative[w] < 0 ? t->if_negative[w] : 0);
            value += weights[w] * values[w];
            norm += values[w] * values[w];
            weight += weights[w];
        }
        if (value < -PROOF_MARGIN_EV * weight) return true;
        if (round >= 4 && value > 0.3 * weight / round + 0.02 * weight) break;
        for (int w = 0; w <= t->count; w++)
            weights[w] = MAX(0, weights[w] - 1.2 * (value + 0.004 * weight) / norm * values[w]) / weight;
    }
    return false;
}

/* Marks the dots that may still be positive. Without memory it marks nothing off. */
static void find_possible_positives(const Problem *p, const ChargeRange *ranges, bool *possible) {
    Arena arena = {0};
    int *near = TAKE(&arena, int, (size_t)p->size * WITNESSES), *counts = ZEROS(&arena, int, p->size);
    double *scratch = TAKE(&arena, double, (size_t)p->size * (WITNESSES + 3));
    for (int dot = 0; dot < p->size; dot++) possible[dot] = ranges[dot].high > 0;
    for (int dot = 0; dot < p->size && !arena.out_of_memory; dot++) {
        if (!possible[dot]) continue;
        const double *row = row_of(p, dot, scratch + p->size);
        Inequalities t = {.effects = scratch + 2 * (size_t)p->size};
        t.count = nearest_dots(row, p->size, WITNESSES, 0.01, t.dots);
        if (!t.count || row[t.dots[0]] > HOPELESS_EV) continue;
        take_testimony(p, dot, row, &t, scratch);
        possible[dot] = !cannot_be_deepest(p, ranges, &t, scratch);
        memcpy(near + (size_t)dot * WITNESSES, t.dots, sizeof t.dots);
        counts[dot] = t.count;
    }
    for (bool changed = !arena.out_of_memory; changed;) {
        changed = false;
        for (int dot = 0; dot < p->size; dot++)
            for (int w = 0; w < counts[dot] && !possible[dot]; w++)
                changed |= possible[dot] = possible[near[(size_t)dot * WITNESSES + w]];
    }
    arena_free(&arena);
}

#endif
