/* Validity, rewritten as rules of one shape, so that a search can test many of them at once.
 *
 * A rule is one inequality: a dot's potential against its floor or its ceiling, or the energy of a hop
 * between two near dots. It starts with the slack that it would have if every open split were answered
 * in its favour. Each answer (a Decision) takes a known loss from that slack, and the rule is broken when the
 * slack is below zero. A rule that binds only for certain charges starts with extra slack, enough to make
 * it always hold, and the steps towards those charges take the extra away again.
 *
 * The searches round slack up and losses down, to integers. So a valid state never breaks a rule. An
 * invalid one may pass them all; validity.h has the last word. */
#ifndef SIDBSIM_BRANCH_RULES_H
#define SIDBSIM_BRANCH_RULES_H

#include "branch/positives.h"
#include "branch/rule_set.h"
#include "model/neighbours.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

typedef struct {
    const Problem *problem;
    const ChargeRange *ranges;
    double *lowest, *highest, *widths;
    Buffer *drafts;
} Builder;

/* Narrows each dot's range by the extremes of its potential, until nothing changes. */
static void settle_by_bounds(const Problem *p, ChargeRange *ranges, double *lowest, double *highest) {
    for (bool changed = true; changed;) {
        changed = false;
        for (int dot = 0; dot < p->size; dot++) {
            ChargeRange *range = &ranges[dot];
            for (; range->low < range->high && lowest[dot] >= upper_limit_v(p, range->high); changed = true) {
                range->high--;
                add_row(p, highest, dot, -1);
            }
            for (; range->low < range->high && highest[dot] <= lower_limit_v(p, range->low); changed = true) {
                range->low++;
                add_row(p, lowest, dot, 1);
            }
        }
    }
}

static void settle_ranges(const Problem *p, ChargeRange *ranges, double *lowest, double *highest,
                          Arena *arena) {
    bool *possible = TAKE(arena, bool, p->size), any = false;
    memset(lowest, 0, sizeof(double) * (size_t)p->size);
    for (int dot = 0; dot < p->size; dot++) add_row(p, lowest, dot, -1);
    for (int dot = 0; dot < p->size; dot++) {
        ranges[dot] = (ChargeRange){-1, (int8_t)(p->base - 2)};
        highest[dot] = p->external[dot] - (p->base == 3 ? lowest[dot] : 0);
        lowest[dot] += p->external[dot];
    }
    settle_by_bounds(p, ranges, lowest, highest);
    for (int dot = 0; dot < p->size; dot++) any |= ranges[dot].high > 0;
    if (!any || !possible) return;
    find_possible_positives(p, ranges, possible);
    for (int dot = 0; dot < p->size; dot++)
        if (!possible[dot] && ranges[dot].high > 0 && ranges[dot].low <= 0) {
            ranges[dot].high--;
            add_row(p, highest, dot, -1);
        }
    settle_by_bounds(p, ranges, lowest, highest);
}

HOT bool is_open_decision(ChargeRange range, Decision step) {
    return step <= NOT_NEGATIVE ? range.low < 0 && range.high >= 0 : range.low <= 0 && range.high > 0;
}

HOT bool is_taken_decision(ChargeRange range, Decision step) {
    return step == NEGATIVE       ? range.high < 0
           : step == NOT_NEGATIVE ? range.low >= 0
           : step == NOT_POSITIVE ? range.high <= 0
                                  : range.low > 0;
}

HOT bool is_possible_decision(ChargeRange range, Decision step) {
    return is_open_decision(range, step) || is_taken_decision(range, step);
}

static void add_term(const Builder *b, Rule *draft, int dot, Decision step, double loss_ev) {
    if (is_taken_decision(b->ranges[dot], step)) {
        draft->slack_ev -= loss_ev;
    } else if (is_open_decision(b->ranges[dot], step)) {
        draft->terms[draft->term_count++] = (Term){dot, step, loss_ev};
        draft->span_ev += loss_ev;
    }
}

/* A rule that survives all of its losses at once says nothing. */
static void keep_if_breakable(Builder *b, const Rule *draft) {
    if (draft->span_ev > draft->slack_ev) buffer_append(b->drafts, draft, sizeof *draft);
}

static void draft_population_rules(Builder *b, int dot) {
    const Problem *p = b->problem;
    double lowest = b->lowest[dot], highest = b->highest[dot], width = highest - lowest;

    double neutral = MAX(lowest, p->neutral_above), negative = MAX(lowest, p->negative_above);
    Rule floor = {.rising = dot, .falling = -1, .slack_ev = width, .span_ev = width};
    add_term(b, &floor, dot, NOT_POSITIVE, neutral - lowest);
    add_term(b, &floor, dot, NEGATIVE, negative - neutral);
    keep_if_breakable(b, &floor);

    double positive = MIN(highest, p->positive_below);
    neutral = MIN(highest, p->neutral_below);
    Rule ceiling = {.rising = -1, .falling = dot, .slack_ev = width, .span_ev = width};
    add_term(b, &ceiling, dot, NOT_NEGATIVE, highest - neutral);
    add_term(b, &ceiling, dot, POSITIVE, neutral - positive);
    keep_if_breakable(b, &ceiling);
}

/* How much of the two dots' uncertainty is common to both, and so cancels in V[a] - V[b]. */
static double common_width(const Builder *b, const double *restrict one, const double *restrict two) {
    double sums[8] = {0}, sum = 0;
    int k = 0;
    for (; k + 8 <= b->problem->size; k += 8)
        for (int i = 0; i < 8; i++) sums[i] += MIN(one[k + i], two[k + i]) * b->widths[k + i];
    for (; k < b->problem->size; k++) sum += MIN(one[k], two[k]) * b->widths[k];
    for (int i = 0; i < 8; i++) sum += sums[i];
    return sum;
}

/* Without the two dots' effect on each other, V[from] - V[to] is the energy of a hop that swaps their
 * charges. From a negative to a positive dot, the hop costs their coupling more. */
static void draft_hop_rules(Builder *b, int from, int to, double common) {
    double coupling = coupling_of(b->problem, from, to);
    ChargeRange giver = b->ranges[from], taker = b->ranges[to];
    double most = b->highest[from] - coupling * taker.high - (b->lowest[to] - coupling * giver.low) - common;
    double least = b->lowest[from] - coupling * taker.low - (b->highest[to] - coupling * giver.high) + common;
    double shortfall = b->problem->hop_at_least - least, bonus = MIN(coupling, shortfall);
    if (shortfall <= 0) return;
    for (int positive = 0; positive <= 1; positive++) {
        Decision gives = positive ? NOT_POSITIVE : NEGATIVE, takes = positive ? POSITIVE : NOT_NEGATIVE;
        if (!is_possible_decision(giver, gives) || !is_possible_decision(taker, takes)) continue;
        Rule hop = {.rising = from, .falling = to, .span_ev = most - least};
        hop.slack_ev = most - least + shortfall + bonus;
        add_term(b, &hop, from, gives, shortfall);
        add_term(b, &hop, to, takes, shortfall);
        add_term(b, &hop, positive ? from : to, positive ? NOT_NEGATIVE : NOT_POSITIVE, bonus);
        keep_if_breakable(b, &hop);
    }
}

static bool is_listed(const int *list, int count, int dot) {
    for (int i = 0; i < count; i++)
        if (list[i] == dot) return true;
    return false;
}

static void draft_rules(Builder *b, HopChoice hops, Arena *arena) {
    const Problem *p = b->problem;
    int *nearest = TAKE(arena, int, p->size * hops.neighbours), *counts = TAKE(arena, int, p->size);
    double *scratch = TAKE(arena, double, p->couplings ? 0 : 2 * p->size);
    if (arena->out_of_memory) return;
    for (int dot = 0; dot < p->size; dot++) {
        const double *row = row_of(p, dot, scratch);
        int *own = nearest + dot * hops.neighbours;
        counts[dot] = nearest_dots(row, p->size, hops.neighbours, hops.least_coupling_ev, own);
        draft_population_rules(b, dot);
        for (int i = 0; i < counts[dot]; i++) {
            int other = own[i];
            if (other < dot && is_listed(nearest + other * hops.neighbours, counts[other], dot)) continue;
            if (b->ranges[dot].high < 0 && b->ranges[other].high < 0) continue;
            double common = common_width(b, row, row_of(p, other, p->couplings ? NULL : scratch + p->size));
            draft_hop_rules(b, dot, other, common);
            draft_hop_rules(b, other, dot, common);
        }
    }
}

HOT int count_rules(const RuleSet *rules) { return (int)(rules->drafts.used / sizeof(Rule)); }

HOT const Rule *rule_at(const RuleSet *rules, int index) { return (const Rule *)rules->drafts.bytes + index; }
HOT int anchor_of(const Rule *draft) { return draft->rising < 0 ? draft->falling : draft->rising; }

/* Units a volt, such that the slack and the threat both fit a lane. */
HOT double lane_scale(const Rule *draft) {
    return (LANE_MAX - 2) / MAX(1e-9, MAX(draft->slack_ev, draft->span_ev - draft->slack_ev));
}

/* rules->problem must be set. */
static bool build_rules(RuleSet *rules, HopChoice hops) {
    const Problem *p = &rules->problem;
    Arena scratch = {0};
    Builder b = {.problem = p, .drafts = &rules->drafts, .lowest = TAKE(&scratch, double, 3 * p->size)};
    b.ranges = rules->ranges = TAKE(&rules->arena, ChargeRange, p->size);
    rules->open_dots = TAKE(&rules->arena, int, p->size);
    if (!scratch.out_of_memory && !rules->arena.out_of_memory) {
        b.highest = b.lowest + p->size;
        b.widths = b.highest + p->size;
        settle_ranges(p, rules->ranges, b.lowest, b.highest, &scratch);
        for (int dot = 0; dot < p->size; dot++) {
            ChargeRange range = rules->ranges[dot];
            b.widths[dot] = range.high - range.low;
            if (range.low < range.high) rules->open_dots[rules->open_count++] = dot;
        }
        draft_rules(&b, hops, &scratch);
    }
    bool built = !(scratch.out_of_memory || rules->arena.out_of_memory || rules->drafts.out_of_memory);
    arena_free(&scratch);
    return built;
}

#endif
