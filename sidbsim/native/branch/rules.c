/* Implements rules.h, which describes the method. */
#include "branch/rules.h"
#include "branch/positives.h"
#include "branch/rule_set.h"
#include "model/extremes.h"
#include "model/neighbours.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

/* The three arrays are indexed by dot, and hold for any charges within the ranges. */
typedef struct {
    const Problem *problem;
    ChargeRange *ranges;
    double *lowest_v, *highest_v;
    double *widths; /* The amount by which the dot's charge can vary. */
    Buffer *rules;
} RuleBuilder;

HOT Extremes extremes_of(const RuleBuilder *builder) {
    return (Extremes){builder->ranges, builder->lowest_v, builder->highest_v};
}

static void narrow_from_every_charge(RuleBuilder *builder) {
    const Problem *problem = builder->problem;
    memset(builder->lowest_v, 0, sizeof(double) * (size_t)problem->size);
    for (int dot = 0; dot < problem->size; dot++) add_row(problem, builder->lowest_v, dot, 1);
    allow_every_charge(problem, extremes_of(builder));
    narrow_by_extremes(problem, extremes_of(builder));
}

static void narrow_by_positives(RuleBuilder *builder, Arena *arena) {
    const Problem *problem = builder->problem;
    bool any_positive = false;
    for (int dot = 0; dot < problem->size; dot++) any_positive |= builder->ranges[dot].high > 0;
    if (!any_positive) return;
    bool *possible = TAKE(arena, bool, problem->size);
    if (!possible) return;
    find_possible_positives(problem, builder->ranges, possible);
    for (int dot = 0; dot < problem->size; dot++)
        if (!possible[dot] && is_open_decision(builder->ranges[dot], POSITIVE))
            strike_highest_charge(problem, extremes_of(builder), dot);
    narrow_by_extremes(problem, extremes_of(builder));
}

static void add_term(const RuleBuilder *builder, Rule *rule, int dot, Decision decision, double loss_ev) {
    if (is_taken_decision(builder->ranges[dot], decision)) {
        rule->slack_ev -= loss_ev;
    } else if (is_open_decision(builder->ranges[dot], decision)) {
        rule->terms[rule->term_count] = (Term){dot, decision, loss_ev};
        rule->term_count++;
        rule->most_loss_ev += loss_ev;
    }
}

/* A rule that still holds after all of its losses at once can be dropped. */
static void keep_if_breakable(RuleBuilder *builder, const Rule *rule) {
    if (rule->most_loss_ev > rule->slack_ev) buffer_append(builder->rules, rule, sizeof *rule);
}

static void add_lower_limit_rule(RuleBuilder *builder, int dot) {
    double lowest_v = builder->lowest_v[dot];
    double width_v = builder->highest_v[dot] - lowest_v;
    double if_neutral_v = MAX(lowest_v, builder->problem->neutral_above);
    double if_negative_v = MAX(lowest_v, builder->problem->negative_above);
    Rule rule = {.rising = dot, .falling = NO_DOT, .slack_ev = width_v, .most_loss_ev = width_v};
    add_term(builder, &rule, dot, NOT_POSITIVE, if_neutral_v - lowest_v);
    add_term(builder, &rule, dot, NEGATIVE, if_negative_v - if_neutral_v);
    keep_if_breakable(builder, &rule);
}

static void add_upper_limit_rule(RuleBuilder *builder, int dot) {
    double highest_v = builder->highest_v[dot];
    double width_v = highest_v - builder->lowest_v[dot];
    double if_neutral_v = MIN(highest_v, builder->problem->neutral_below);
    double if_positive_v = MIN(highest_v, builder->problem->positive_below);
    Rule rule = {.rising = NO_DOT, .falling = dot, .slack_ev = width_v, .most_loss_ev = width_v};
    add_term(builder, &rule, dot, NOT_NEGATIVE, highest_v - if_neutral_v);
    add_term(builder, &rule, dot, POSITIVE, if_neutral_v - if_positive_v);
    keep_if_breakable(builder, &rule);
}

/* Returns how much of two dots' uncertainty is common to both, and so cancels in the difference of their
 * potentials. The separate sums let the loop vectorise. */
static double common_width_v(const RuleBuilder *builder, const double *restrict one,
                             const double *restrict two) {
    enum { SUMS = 8 };
    double sums[SUMS] = {0};
    double sum = 0;
    int size = builder->problem->size;
    int k = 0;
    for (; k + SUMS <= size; k += SUMS)
        for (int i = 0; i < SUMS; i++) sums[i] += MIN(one[k + i], two[k + i]) * builder->widths[k + i];
    for (; k < size; k++) sum += MIN(one[k], two[k]) * builder->widths[k];
    for (int i = 0; i < SUMS; i++) sum += sums[i];
    return sum;
}

/* Without the two dots' effect on each other, V[from] - V[to] is the energy of a hop that swaps their
 * charges. From a negative to a positive dot, the hop costs their coupling more. */
static void add_hop_rules(RuleBuilder *builder, int from, int to, double common_v) {
    const double *lowest_v = builder->lowest_v;
    const double *highest_v = builder->highest_v;
    double coupling = coupling_of(builder->problem, from, to);
    ChargeRange giver = builder->ranges[from];
    ChargeRange taker = builder->ranges[to];
    double most_ev =
        highest_v[from] - coupling * taker.high - (lowest_v[to] - coupling * giver.low) - common_v;
    double least_ev =
        lowest_v[from] - coupling * taker.low - (highest_v[to] - coupling * giver.high) + common_v;
    double shortfall_ev = builder->problem->hop_at_least - least_ev;
    if (shortfall_ev <= 0) return;
    double extra_ev = MIN(coupling, shortfall_ev);
    Rule blank = {.rising = from, .falling = to, .most_loss_ev = most_ev - least_ev};
    blank.slack_ev = most_ev - least_ev + shortfall_ev + extra_ev;

    if (is_possible_decision(giver, NEGATIVE) && is_possible_decision(taker, NOT_NEGATIVE)) {
        Rule from_negative = blank;
        add_term(builder, &from_negative, from, NEGATIVE, shortfall_ev);
        add_term(builder, &from_negative, to, NOT_NEGATIVE, shortfall_ev);
        add_term(builder, &from_negative, to, NOT_POSITIVE, extra_ev);
        keep_if_breakable(builder, &from_negative);
    }
    if (is_possible_decision(giver, NOT_POSITIVE) && is_possible_decision(taker, POSITIVE)) {
        Rule to_positive = blank;
        add_term(builder, &to_positive, from, NOT_POSITIVE, shortfall_ev);
        add_term(builder, &to_positive, to, POSITIVE, shortfall_ev);
        add_term(builder, &to_positive, from, NOT_NEGATIVE, extra_ev);
        keep_if_breakable(builder, &to_positive);
    }
}

static bool is_listed(const int *list, int count, int dot) {
    for (int i = 0; i < count; i++)
        if (list[i] == dot) return true;
    return false;
}

static void add_rules(RuleBuilder *builder, HopChoice hops, Arena *arena) {
    const Problem *problem = builder->problem;
    int *nearest = TAKE(arena, int, problem->size * hops.neighbours);
    int *near_counts = TAKE(arena, int, problem->size);
    double *own_scratch = problem->couplings ? NULL : TAKE(arena, double, problem->size);
    double *other_scratch = problem->couplings ? NULL : TAKE(arena, double, problem->size);
    if (arena->out_of_memory) return;
    for (int dot = 0; dot < problem->size; dot++) {
        const double *row = row_of(problem, dot, own_scratch);
        int *own_nearest = nearest + dot * hops.neighbours;
        near_counts[dot] =
            nearest_dots(row, problem->size, hops.neighbours, hops.least_coupling_ev, own_nearest);
        add_lower_limit_rule(builder, dot);
        add_upper_limit_rule(builder, dot);
        for (int i = 0; i < near_counts[dot]; i++) {
            int other = own_nearest[i];
            bool has_rules =
                other < dot && is_listed(nearest + other * hops.neighbours, near_counts[other], dot);
            bool both_negative = builder->ranges[dot].high < 0 && builder->ranges[other].high < 0;
            if (has_rules || both_negative) continue;
            double common_v = common_width_v(builder, row, row_of(problem, other, other_scratch));
            add_hop_rules(builder, dot, other, common_v);
            add_hop_rules(builder, other, dot, common_v);
        }
    }
}

bool build_rules(RuleSet *set, HopChoice hops) {
    int size = set->problem.size;
    Arena scratch = {0};
    double *numbers = TAKE(&scratch, double, 3 * size);
    set->ranges = TAKE(&set->arena, ChargeRange, size);
    set->open_dots = TAKE(&set->arena, int, size);
    if (!scratch.out_of_memory && !set->arena.out_of_memory) {
        RuleBuilder builder = {
            .problem = &set->problem,
            .ranges = set->ranges,
            .lowest_v = numbers,
            .highest_v = numbers + size,
            .widths = numbers + 2 * size,
            .rules = &set->rules,
        };
        narrow_from_every_charge(&builder);
        narrow_by_positives(&builder, &scratch);
        for (int dot = 0; dot < size; dot++) {
            builder.widths[dot] = set->ranges[dot].high - set->ranges[dot].low;
            if (is_open(set->ranges[dot])) {
                set->open_dots[set->open_count] = dot;
                set->open_count++;
            }
        }
        add_rules(&builder, hops, &scratch);
    }
    bool built = !(scratch.out_of_memory || set->arena.out_of_memory || set->rules.out_of_memory);
    arena_free(&scratch);
    return built;
}
