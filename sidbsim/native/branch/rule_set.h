/* Validity, rewritten as rules of one shape, so that a search can test many of them at once.
 *
 * A rule is one inequality: a dot's potential against one of its limits, or the energy of a hop between two
 * near dots. It starts with the slack that it would have if every open decision went in its favour. Each
 * decision takes a known loss from that slack, and the rule is broken when the slack is below zero. A rule
 * that binds only for certain charges starts with extra slack, enough to make it always hold, and the
 * decisions towards those charges take the extra away again.
 *
 * The searches round slack up and losses down, to integers. So a valid state never breaks a rule. An invalid
 * one may pass them all, so model/validity.h makes the final test. */
#ifndef SIDBSIM_BRANCH_RULE_SET_H
#define SIDBSIM_BRANCH_RULE_SET_H

#include "model/problem.h"
#include "model/states.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

/* A decision says whether a dot is negative, or whether it is positive. The order of these is relied on. */
typedef enum { NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, POSITIVE, DECISIONS } Decision;

HOT Decision opposite(Decision decision) { return (Decision)(decision ^ 1); }
HOT bool raises_charge(Decision decision) { return decision == NOT_NEGATIVE || decision == POSITIVE; }

HOT bool is_open_decision(ChargeRange range, Decision decision) {
    if (decision == NEGATIVE || decision == NOT_NEGATIVE) return range.low < 0 && range.high >= 0;
    return range.low <= 0 && range.high > 0;
}

HOT bool is_taken_decision(ChargeRange range, Decision decision) {
    if (decision == NEGATIVE) return range.high < 0;
    if (decision == NOT_NEGATIVE) return range.low >= 0;
    if (decision == NOT_POSITIVE) return range.high <= 0;
    return range.low > 0;
}

HOT bool is_possible_decision(ChargeRange range, Decision decision) {
    return is_open_decision(range, decision) || is_taken_decision(range, decision);
}

/* A search branches into this decision on this dot, which it tries first, and its opposite. */
typedef struct {
    int dot;
    Decision decision;
} Split;

/* Each dot gets hop rules with up to this many neighbours, if their coupling exceeds the given value. */
typedef struct {
    int neighbours;
    double least_coupling_ev;
} HopChoice;

/* A term is what a decision on one of the rule's own dots takes from its slack. */
typedef struct {
    int dot;
    Decision decision;
    double loss_ev;
} Term;

/* The slack follows V[rising] - V[falling], less the terms. Either dot may be NO_DOT. */
typedef struct {
    int rising, falling, term_count;
    double slack_ev;
    double most_loss_ev; /* All decisions together take no more than this. */
    Term terms[3];
} Rule;

typedef struct {
    Problem problem;
    Buffer rules;
    ChargeRange *ranges; /* For each dot: the charges that are possible before any decision. */
    int *open_dots;      /* These dots have more than one. */
    int open_count;
    Arena arena;
} RuleSet;

HOT int count_rules(const RuleSet *set) { return BUFFER_COUNT(set->rules, Rule); }
HOT const Rule *rule_at(const RuleSet *set, int number) { return (const Rule *)set->rules.bytes + number; }
HOT bool is_hop_rule(const Rule *rule) { return rule->rising != NO_DOT && rule->falling != NO_DOT; }

/* Returns the dot that stands for the rule's place in the layout. */
HOT int anchor_of(const Rule *rule) { return rule->rising == NO_DOT ? rule->falling : rule->rising; }

/* Returns the units per eV at which both the slack and its greatest overshoot fit into a lane. */
HOT double lane_scale(const Rule *rule) {
    return (LANE_MAX - 2) / MAX(1e-9, MAX(rule->slack_ev, rule->most_loss_ev - rule->slack_ev));
}

HOT void rule_set_free(RuleSet *set) {
    arena_free(&set->arena);
    buffer_free(&set->rules);
}

#endif
