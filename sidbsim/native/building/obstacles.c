/* Implements obstacles.h, which describes the method. */
#include "building/obstacles.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "building/rivals.h"
#include "support/compiler.h"

static const float WEIGHT_STEP = 0.3f, WEIGHT_KEPT = 0.98f;

HOT float level_slack_ev(const Draft *draft, int row, int dot) {
    float sign = row_at(draft, draft->signs, row)[dot];
    if (sign == 0 || !is_placed(draft, dot)) return INFINITY;
    return sign * (row_at(draft, draft->potentials, row)[dot] - level_v(draft, row)) - level_margin_v(draft);
}

/* The row of the positive level counts with the last pattern. */
HOT int pattern_of_row(const Draft *draft, int row) { return MIN(row, draft->pattern_count - 1); }

HOT void note_slack(Obstacles *obstacles, float slack_ev, int pattern, int dot) {
    if (slack_ev >= obstacles->least_slack_ev) return;
    obstacles->least_slack_ev = slack_ev;
    obstacles->worst_pattern = pattern;
    obstacles->worst_dot = dot;
}

Obstacles find_obstacles(const Draft *draft) {
    Obstacles found = {.least_slack_ev = INFINITY};
    for (int row = 0; row <= draft->pattern_count; row++) {
        for (int dot = 0; dot < draft->size; dot++) {
            float slack_ev = level_slack_ev(draft, row, dot);
            if (!(slack_ev < 0)) continue;
            if (!flips_dot(&found.troubled, dot)) toggle_flip(&found.troubled, dot);
            note_slack(&found, slack_ev, pattern_of_row(draft, row), dot);
        }
    }
    for (int pattern = 0; pattern < draft->pattern_count; pattern++) {
        for (int i = 0; i < draft->leg->rival_counts[pattern]; i++) {
            const Rival *rival = &rivals_of(draft->leg, pattern)[i];
            note_slack(&found, rival->slack_ev, pattern, rival->middle_dot);
            for (int word = 0; rival->slack_ev < 0 && word < FLIP_WORDS; word++)
                found.troubled.flips[word] |= rival->flips[word];
        }
    }
    return found;
}

HOT float next_weight(float weight, float slack_ev) {
    return slack_ev < 0 ? weight + WEIGHT_STEP : 1 + (weight - 1) * WEIGHT_KEPT;
}

void weigh_obstacles(const Draft *draft) {
    Leg *leg = draft->leg;
    for (int row = 0; row <= draft->pattern_count; row++) {
        double *weights = leg->level_weights + row * draft->size;
        for (int dot = 0; dot < draft->size; dot++)
            weights[dot] = next_weight((float)weights[dot], level_slack_ev(draft, row, dot));
    }
    for (int pattern = 0; pattern < draft->pattern_count; pattern++) {
        Rival *rivals = rivals_of(leg, pattern);
        for (int i = 0; i < leg->rival_counts[pattern]; i++)
            rivals[i].weight = next_weight(rivals[i].weight, rivals[i].slack_ev);
    }
}

void report_heaviest_obstacle(const Draft *draft, int pattern) {
    Leg *leg = draft->leg;
    Rival heaviest = {0};
    for (int i = 0; i < leg->rival_counts[pattern]; i++)
        if (rivals_of(leg, pattern)[i].weight > heaviest.weight) heaviest = rivals_of(leg, pattern)[i];
    for (int row = pattern; row <= draft->pattern_count && pattern_of_row(draft, row) == pattern; row++) {
        for (int dot = 0; dot < draft->size; dot++) {
            float weight = (float)leg->level_weights[row * draft->size + dot];
            if (weight <= heaviest.weight) continue;
            heaviest = (Rival){.weight = weight};
            toggle_flip(&heaviest, dot);
        }
    }
    leg->obstacle_weights[pattern] = heaviest.weight;
    for (int dot = 0; dot < draft->size; dot++) {
        int change = leg->wanted[pattern * draft->size + dot] < 0 ? 1 : -1;
        leg->obstacles[pattern * draft->size + dot] = (int8_t)(flips_dot(&heaviest, dot) ? change : 0);
    }
}
