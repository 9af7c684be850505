/* Builds the RuleSet of a problem. It first strikes out the charges that the extremes of each dot's potential
 * forbid, and then writes the rules that can still break. Every valid state lies within the ranges that it
 * gives, and keeps every rule. */
#ifndef SIDBSIM_BRANCH_RULES_H
#define SIDBSIM_BRANCH_RULES_H

#include "branch/rule_set.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define build_rules UP_TO_AVX512(build_rules)

/* The set must be empty but for its problem. Returns false if memory runs out. */
bool build_rules(RuleSet *set, HopChoice hops);

#endif
