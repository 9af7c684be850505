/* Takes a RuleSet, and gives its rules in 16-bit lanes for dot_search.h. Slack is rounded up and losses are
 * rounded down, so no valid state breaks a rounded rule. Dots are numbered as in RuleSet.open_dots here. */
#ifndef SIDBSIM_BRANCH_DOT_RULES_H
#define SIDBSIM_BRANCH_DOT_RULES_H

#include "branch/rule_set.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define round_rules UP_TO_AVX512(round_rules)

typedef struct {
    int start, stop;
} RuleInterval;

typedef struct {
    const RuleSet *set;
    int open_count;
    int decision_count; /* It is 2 where no dot can be positive. */
    int count;          /* This is the number of rules, padded. */
    int16_t *slack;     /* Indexed by rule. */
    /* For each rule: how far all losses together would pass the slack. It follows `slack`. */
    int16_t *overshoot;
    int16_t *losses;    /* Indexed by open dot, decision and rule. */
    RuleInterval *near; /* For each open dot: the rules on which it has more than a slight effect. */
} DotRules;

HOT int16_t *decision_losses(const DotRules *rules, int open, Decision decision) {
    return rules->losses + ((size_t)open * rules->decision_count + decision) * rules->count;
}

/* The problem must store its couplings. Returns false if memory runs out. */
bool round_rules(DotRules *rules, const RuleSet *set, Arena *arena);

#endif
