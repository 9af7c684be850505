/* Validity as rules of one shape. branch/rules.h makes them. */
#ifndef SIDBSIM_BRANCH_RULE_SET_H
#define SIDBSIM_BRANCH_RULE_SET_H

#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

/* rules.h: the answers to "is this dot negative?" and "is it positive?". step ^ 1 is the other answer. */
typedef enum { NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, POSITIVE, DECISIONS } Decision;
typedef struct {
    int dot;
    Decision decision;
} Split;
/* Which pairs of dots get hop rules. */
typedef struct {
    int neighbours;
    double least_coupling_ev;
} HopChoice;

typedef struct {
    int dot;
    Decision decision;
    double loss_ev;
} Term;

/* A rule before rounding: V[rising] - V[falling] (either may be -1 for none), less the terms. */
typedef struct {
    int rising, falling, term_count;
    double slack_ev, span_ev;
    Term terms[3];
} Rule;

typedef struct {
    Problem problem;
    Buffer drafts;
    ChargeRange *ranges; /* by dot */
    int *open_dots;      /* those with more than one possible charge */
    int open_count;
    Arena arena;
} RuleSet;

HOT void rule_set_free(RuleSet *rules) {
    arena_free(&rules->arena);
    free(rules->drafts.bytes);
}

#endif
