/* Implements positives.h, which describes the method. */
#include "branch/positives.h"
#include "model/neighbours.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MOST_NEIGHBOURS = 8, SUBGRADIENT_STEPS = 60 };
static const double LEAST_NEIGHBOUR_EV = 0.01;
/* No certificate is sought for a dot with a neighbour that is coupled more strongly than this. */
static const double HOPELESS_COUPLING_EV = 0.25;
/* A certificate must fail by this much, which is far more than any rounding. */
static const double CERTAIN_FAILURE_EV = 1e-5;

/* There is one inequality for each neighbour, and a last one for the dot's own level. Each says that its
 * constant, plus each dot's effect times that dot's charge, is at least 0. */
typedef struct {
    int neighbour_count, neighbours[MOST_NEIGHBOURS];
    double *effects_ev; /* These are indexed by inequality and dot. */
    double constants_ev[MOST_NEIGHBOURS + 1];
    double if_negative_ev[MOST_NEIGHBOURS]; /* A negative neighbour needs at least this, and not just 0. */
} Inequalities;

/* The separate sums let the loop vectorise. */
HOT double scalar_product(const double *restrict one, const double *restrict two, int count) {
    double sums[4] = {0};
    double sum = 0;
    int k = 0;
    for (; k + 4 <= count; k += 4)
        for (int i = 0; i < 4; i++) sums[i] += one[k + i] * two[k + i];
    for (; k < count; k++) sum += one[k] * two[k];
    return sum + sums[0] + sums[1] + sums[2] + sums[3];
}

static void fill_inequalities(const Problem *problem, int dot, const double *row, Inequalities *system,
                              double *scratch) {
    int size = problem->size;
    int count = system->neighbour_count;
    for (int i = 0; i < count; i++) {
        double *effects_ev = system->effects_ev + (size_t)i * size;
        int other = system->neighbours[i];
        const double *other_row = row_of(problem, other, scratch);
        for (int k = 0; k < size; k++) effects_ev[k] = other_row[k] - row[k];
        effects_ev[dot] = 0;
        effects_ev[other] = 0;
        system->constants_ev[i] = problem->external[other] - problem->external[dot] - problem->hop_at_least;
        system->if_negative_ev[i] = problem->negative_above - problem->positive_below - 2 * row[other];
    }
    double *own_effects_ev = system->effects_ev + (size_t)count * size;
    for (int k = 0; k < size; k++) own_effects_ev[k] = -row[k];
    system->constants_ev[count] = problem->positive_below - problem->external[dot];
}

/* Fills `charges` with those that make the weighted sum of the inequalities greatest. */
HOT void choose_best_charges(int size, const ChargeRange *ranges, const Inequalities *system,
                             const double *weights, double *charges) {
    double *gains_ev = charges;
    memset(gains_ev, 0, sizeof(double) * (size_t)size);
    for (int i = 0; i <= system->neighbour_count; i++)
        for (int k = 0; k < size; k++) gains_ev[k] += weights[i] * system->effects_ev[(size_t)i * size + k];

    int neighbour_charges[MOST_NEIGHBOURS] = {0};
    for (int i = 0; i < system->neighbour_count; i++) {
        int other = system->neighbours[i];
        double best_ev = -INFINITY;
        for (int charge = ranges[other].low; charge <= ranges[other].high; charge++) {
            double gain_ev = gains_ev[other] * charge;
            if (charge < 0) gain_ev -= weights[i] * system->if_negative_ev[i];
            if (gain_ev <= best_ev) continue;
            best_ev = gain_ev;
            neighbour_charges[i] = charge;
        }
    }
    for (int k = 0; k < size; k++) charges[k] = gains_ev[k] > 0 ? ranges[k].high : ranges[k].low;
    for (int i = 0; i < system->neighbour_count; i++) charges[system->neighbours[i]] = neighbour_charges[i];
}

HOT double inequality_value_ev(int size, const Inequalities *system, int number, const double *charges) {
    const double *effects_ev = system->effects_ev + (size_t)number * size;
    double value_ev = system->constants_ev[number] + scalar_product(charges, effects_ev, size);
    bool is_negative_neighbour = number < system->neighbour_count && charges[system->neighbours[number]] < 0;
    return is_negative_neighbour ? value_ev - system->if_negative_ev[number] : value_ev;
}

/* Looks for a certificate by the subgradient method. Its starting weights and steps were found by trial. */
static bool cannot_be_deepest(int size, const ChargeRange *ranges, const Inequalities *system,
                              double *charges) {
    int count = system->neighbour_count;
    double weights[MOST_NEIGHBOURS + 1];
    double values_ev[MOST_NEIGHBOURS + 1];
    for (int i = 0; i < count; i++) weights[i] = i < 4 ? 0.25 : 0;
    weights[count] = 0.3;
    for (int step = 0; step < SUBGRADIENT_STEPS; step++) {
        choose_best_charges(size, ranges, system, weights, charges);
        double sum_ev = 0;
        double squared_norm = 1e-9;
        double total_weight = 1e-9;
        for (int i = 0; i <= count; i++) {
            values_ev[i] = inequality_value_ev(size, system, i, charges);
            sum_ev += weights[i] * values_ev[i];
            squared_norm += values_ev[i] * values_ev[i];
            total_weight += weights[i];
        }
        if (sum_ev < -CERTAIN_FAILURE_EV * total_weight) return true;
        bool falls_too_slowly = step >= 4 && sum_ev > 0.3 * total_weight / step + 0.02 * total_weight;
        if (falls_too_slowly) return false;
        double length = 1.2 * (sum_ev + 0.004 * total_weight) / squared_norm;
        for (int i = 0; i <= count; i++)
            weights[i] = MAX(0, weights[i] - length * values_ev[i]) / total_weight;
    }
    return false;
}

/* A dot that is never deepest can still be positive if one of its neighbours can. */
static void spread_possibility(int size, const int *neighbours, const int *neighbour_counts, bool *possible) {
    bool changed = true;
    while (changed) {
        changed = false;
        for (int dot = 0; dot < size; dot++) {
            for (int i = 0; i < neighbour_counts[dot] && !possible[dot]; i++) {
                if (!possible[neighbours[(size_t)dot * MOST_NEIGHBOURS + i]]) continue;
                possible[dot] = true;
                changed = true;
            }
        }
    }
}

void find_possible_positives(const Problem *problem, const ChargeRange *ranges, bool *possible) {
    int size = problem->size;
    Arena arena = {0};
    int *neighbours = TAKE(&arena, int, (size_t)size * MOST_NEIGHBOURS);
    int *neighbour_counts = ZEROS(&arena, int, size);
    double *scratch = TAKE(&arena, double, size);
    double *row_scratch = TAKE(&arena, double, size);
    double *effects_ev = TAKE(&arena, double, (size_t)size * (MOST_NEIGHBOURS + 1));
    for (int dot = 0; dot < size; dot++) possible[dot] = ranges[dot].high > 0;
    for (int dot = 0; dot < size && !arena.out_of_memory; dot++) {
        if (!possible[dot]) continue;
        const double *row = row_of(problem, dot, row_scratch);
        Inequalities system = {.effects_ev = effects_ev};
        system.neighbour_count =
            nearest_dots(row, size, MOST_NEIGHBOURS, LEAST_NEIGHBOUR_EV, system.neighbours);
        if (system.neighbour_count == 0 || row[system.neighbours[0]] > HOPELESS_COUPLING_EV) continue;
        fill_inequalities(problem, dot, row, &system, scratch);
        possible[dot] = !cannot_be_deepest(size, ranges, &system, scratch);
        memcpy(neighbours + (size_t)dot * MOST_NEIGHBOURS, system.neighbours, sizeof system.neighbours);
        neighbour_counts[dot] = system.neighbour_count;
    }
    if (!arena.out_of_memory) spread_possibility(size, neighbours, neighbour_counts, possible);
    arena_free(&arena);
}
