/* Implements dot_rules.h, which describes the method. */
#include "branch/dot_rules.h"
#include "branch/rule_set.h"
#include "model/problem.h"
#include "simd/int16_lanes.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { SLIGHT_LOSS = LANE_MAX / 100 };

HOT int16_t rounded_loss(double scaled) { return (int16_t)(int32_t)MIN(scaled, (double)LANE_MAX); }

/* Computes how much each dot's electron subtracts from one rule's slack. The rule's own dots have terms
 * instead. */
HOT void fill_effects(const Problem *problem, const Rule *rule, double scale, const double *zeros,
                      int16_t *restrict effects) {
    const double *restrict rising = rule->rising == NO_DOT ? zeros : coupling_row(problem, rule->rising);
    const double *restrict falling = rule->falling == NO_DOT ? zeros : coupling_row(problem, rule->falling);
    int size = problem->size;
    for (int dot = 0; dot < size; dot++) {
        double scaled = (rising[dot] - falling[dot]) * scale;
        effects[dot] = (int16_t)(int32_t)MAX(-(double)LANE_MAX, MIN(scaled, (double)LANE_MAX));
    }
    if (rule->rising != NO_DOT) effects[rule->rising] = 0;
    if (rule->falling != NO_DOT) effects[rule->falling] = 0;
}

/* `effects` has a row of `size` dots for each of `rule_count` rules, and begins at this dot's column. */
HOT void fill_losses(DotRules *rules, int open, const int16_t *restrict effects, int size, int rule_count) {
    int16_t *restrict down = decision_losses(rules, open, NEGATIVE);
    int16_t *restrict up = decision_losses(rules, open, NOT_NEGATIVE);
    for (int r = 0; r < rule_count; r++) down[r] = effects[r * size];
    for (int r = rule_count; r < rules->count; r++) down[r] = 0;
    for (int r = 0; r < rules->count; r += LANES) {
        Lanes effect = load(down + r);
        store(down + r, greater(effect, splat(0)));
        store(up + r, greater(minus(splat(0), effect), splat(0)));
    }
    /* Neutral and positive also differ by one electron, so these two decisions have the same losses. */
    if (rules->decision_count == DECISIONS)
        memcpy(decision_losses(rules, open, NOT_POSITIVE), down, 2 * sizeof(int16_t) * (size_t)rules->count);
}

static RuleInterval near_rules(const DotRules *rules, int open) {
    RuleInterval near = {rules->count, 0};
    for (int r = 0; r < rules->count; r += LANES) {
        Lanes most = splat(0);
        for (int decision = 0; decision < rules->decision_count; decision++)
            most = greater(most, load(decision_losses(rules, open, decision) + r));
        if (any_negative(minus(splat(SLIGHT_LOSS), most)))
            near = (RuleInterval){MIN(near.start, r), r + LANES};
    }
    return near;
}

static int count_decisions(const RuleSet *set) {
    for (int dot = 0; dot < set->problem.size; dot++)
        if (is_open_decision(set->ranges[dot], POSITIVE)) return DECISIONS;
    return 2;
}

bool round_rules(DotRules *rules, const RuleSet *set, Arena *arena) {
    int size = set->problem.size;
    int rule_count = count_rules(set);
    int lanes = padded(rule_count);
    *rules = (DotRules){
        .set = set, .open_count = set->open_count, .decision_count = count_decisions(set), .count = lanes};
    rules->slack = TAKE(arena, int16_t, 2 * lanes);
    rules->near = TAKE(arena, RuleInterval, rules->open_count);
    rules->losses = TAKE(arena, int16_t, (size_t)rules->open_count * rules->decision_count * lanes);
    int *open_index = TAKE(arena, int, size);
    int16_t *effects = TAKE(arena, int16_t, (size_t)rule_count * size);
    double *scales = ZEROS(arena, double, rule_count + size);
    if (arena->out_of_memory) return false;
    rules->overshoot = rules->slack + lanes;
    const double *zeros = scales + rule_count;

    for (int r = 0; r < rule_count; r++) {
        const Rule *rule = rule_at(set, r);
        scales[r] = lane_scale(rule);
        /* One unit more than needed covers the rounding of the products. */
        rules->slack[r] = rule->slack_ev < 0 ? -1 : (int16_t)(rule->slack_ev * scales[r] + 1);
        rules->overshoot[r] = rounded_loss((rule->most_loss_ev - rule->slack_ev) * scales[r]);
        fill_effects(&set->problem, rule, scales[r], zeros, effects + r * size);
    }
    for (int r = rule_count; r < lanes; r++) {
        rules->slack[r] = LANE_MAX;
        rules->overshoot[r] = 0;
    }
    for (int open = 0; open < rules->open_count; open++) {
        open_index[set->open_dots[open]] = open;
        fill_losses(rules, open, effects + set->open_dots[open], size, rule_count);
    }
    for (int r = 0; r < rule_count; r++) {
        const Rule *rule = rule_at(set, r);
        for (const Term *term = rule->terms; term < rule->terms + rule->term_count; term++)
            decision_losses(rules, open_index[term->dot], term->decision)[r] =
                rounded_loss(term->loss_ev * scales[r]);
    }
    for (int open = 0; open < rules->open_count; open++) rules->near[open] = near_rules(rules, open);
    return true;
}
