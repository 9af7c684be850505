/* The rules of rules.h in 16-bit lanes, for dot_search.h. Slack is rounded up and losses are rounded down. */
#ifndef SIDBSIM_BRANCH_DOT_RULES_H
#define SIDBSIM_BRANCH_DOT_RULES_H

#include "branch/rule_set.h"
#include "branch/rules.h"
#include "model/problem.h"
#include "simd/int16_lanes.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { SLIGHT_LOSS = LANE_MAX / 100 };

typedef struct {
    int start, stop;
} Stretch;

typedef struct {
    const RuleSet *base;
    int open_count, steps, count; /* steps is 2 where no dot can be positive; count is padded */
    int16_t *slack, *threat;      /* by rule, one array after the other */
    int16_t *losses;              /* by open dot, step and rule */
    Stretch *near;                /* by open dot */
} DotRules;

HOT int16_t *losses(const DotRules *rules, int open, Decision step) {
    return rules->losses + ((size_t)open * rules->steps + step) * rules->count;
}

HOT int16_t rounded_loss(double scaled) { return (int16_t)(int32_t)MIN(scaled, (double)LANE_MAX); }

/* What each dot's electron does to one rule through its couplings. The rule's own dots have terms instead. */
HOT void fill_effects(const Problem *p, const Rule *draft, double scale, const double *zeros,
                      int16_t *restrict effects) {
    const double *restrict rising = draft->rising < 0 ? zeros : coupling_row(p, draft->rising);
    const double *restrict falling = draft->falling < 0 ? zeros : coupling_row(p, draft->falling);
    for (int dot = 0, size = p->size; dot < size; dot++)
        effects[dot] = (int16_t)(int32_t)MAX(-(double)LANE_MAX,
                                             MIN((rising[dot] - falling[dot]) * scale, (double)LANE_MAX));
    if (draft->rising >= 0) effects[draft->rising] = 0;
    if (draft->falling >= 0) effects[draft->falling] = 0;
}

/* `effects` has a row for each rule, and begins at this dot's column. */
HOT void fill_losses(DotRules *rules, int open, const int16_t *restrict effects, int size, int count) {
    int16_t *restrict down = losses(rules, open, NEGATIVE), *restrict up = losses(rules, open, NOT_NEGATIVE);
    for (int r = 0; r < count; r++) down[r] = effects[r * size];
    for (int r = count; r < rules->count; r++) down[r] = 0;
    for (int r = 0; r < rules->count; r += LANES) {
        Lanes effect = load(down + r);
        store(down + r, greater(effect, splat(0)));
        store(up + r, greater(minus(splat(0), effect), splat(0)));
    }
    if (rules->steps > NOT_POSITIVE)
        memcpy(losses(rules, open, NOT_POSITIVE), down, 2 * sizeof(int16_t) * (size_t)rules->count);
}

/* The stretch of rules on which a dot has more than a slight effect. Looking ahead is limited to it. */
static Stretch near_rules(const DotRules *rules, int open) {
    Stretch near = {rules->count, 0};
    for (int r = 0; r < rules->count; r += LANES) {
        Lanes most = splat(0);
        for (int step = 0; step < rules->steps; step++)
            most = greater(most, load(losses(rules, open, step) + r));
        if (any_negative(minus(splat(SLIGHT_LOSS), most))) near = (Stretch){MIN(near.start, r), r + LANES};
    }
    return near;
}

static bool round_rules(DotRules *rules, const RuleSet *base, Arena *arena) {
    const Problem *p = &base->problem;
    const Rule *drafts = (const Rule *)base->drafts.bytes;
    int count = count_rules(base), lanes = padded(count);
    *rules = (DotRules){.base = base, .open_count = base->open_count, .steps = NOT_POSITIVE, .count = lanes};
    for (int dot = 0; dot < p->size; dot++)
        if (is_open_decision(base->ranges[dot], POSITIVE)) rules->steps = DECISIONS;
    rules->slack = TAKE(arena, int16_t, 2 * lanes);
    rules->near = TAKE(arena, Stretch, rules->open_count);
    rules->losses = TAKE(arena, int16_t, (size_t)rules->open_count * rules->steps * lanes);
    int *open_index = TAKE(arena, int, p->size);
    int16_t *effects = TAKE(arena, int16_t, (size_t)count * p->size);
    double *scales = ZEROS(arena, double, lanes + p->size + 1);
    if (arena->out_of_memory) return false;
    rules->threat = rules->slack + lanes;

    for (int r = 0; r < lanes; r++) {
        rules->slack[r] = LANE_MAX;
        rules->threat[r] = 0;
        if (r >= count) continue;
        double slack = drafts[r].slack_ev, threat = drafts[r].span_ev - slack;
        scales[r] = lane_scale(&drafts[r]);
        /* One unit more than needed covers the rounding of the products. */
        rules->slack[r] = slack < 0 ? -1 : (int16_t)(slack * scales[r] + 1);
        rules->threat[r] = rounded_loss(threat * scales[r]);
        fill_effects(p, drafts + r, scales[r], scales + lanes, effects + r * p->size);
    }
    for (int open = 0; open < rules->open_count; open++) {
        open_index[base->open_dots[open]] = open;
        fill_losses(rules, open, effects + base->open_dots[open], p->size, count);
    }
    for (int r = 0; r < count; r++)
        for (const Term *term = drafts[r].terms; term < drafts[r].terms + drafts[r].term_count; term++)
            losses(rules, open_index[term->dot], term->decision)[r] = rounded_loss(term->loss_ev * scales[r]);
    for (int open = 0; open < rules->open_count; open++) rules->near[open] = near_rules(rules, open);
    return true;
}

#endif
