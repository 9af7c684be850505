/* One leg of the search for a working layout. docs/repair.md gives the method.
 *
 * Each round finds rivals, simulates exactly, raises the weight of what is still in the way, and anneals the
 * dots' places. The leg ends early on a layout that the exact verdict passes. */
#ifndef SIDBSIM_BUILDING_SEARCH_H
#define SIDBSIM_BUILDING_SEARCH_H

#include "building/annealing.h"
#include "building/brief.h"
#include "building/draft.h"
#include "building/penalty.h"
#include "building/rival_search.h"
#include "building/rivals.h"
#include "building/wanted_states.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "gates/verdict.h"
#include "spanning/window.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { MOST_STATES_LEARNT = 12 };

typedef struct {
    Draft draft;
    Settling settling;
    RivalPool pool;
    RivalSearch rival_search;
    Penalty penalty;
    Annealing annealing;
    uint64_t random;

    GateSpec gate; /* It is the brief's, with the dots that are not on the surface absent. */
    uint8_t *by_pattern, *is_watched;
    Judge judge;
    double *places_am, *external, *couplings;
    int32_t *exact_sites; /* The exact couplings are for the dots on these sites. */
    Arena arena;
} Builder;

static void builder_open(Builder *builder, const Brief *brief, Leg *leg) {
    int size = brief->gate.size;
    *builder = (Builder){.random = leg->seed, .gate = brief->gate};
    Arena *arena = &builder->arena;
    builder->gate.by_pattern = builder->by_pattern = TAKE(arena, uint8_t, brief->gate.pattern_count * size);
    judge_open(&builder->judge, &builder->gate);
    builder->judge.guesses = TAKE(arena, int8_t, brief->gate.pattern_count * size);
    builder->judge.variant_couplings = builder->couplings = ZEROS(arena, double, size * size);
    builder->external = ZEROS(arena, double, size);
    builder->exact_sites = TAKE(arena, int32_t, size);
    builder->is_watched = ZEROS(arena, uint8_t, size);
    draft_open(&builder->draft, brief, leg, arena);
    settling_allocate(&builder->settling, &builder->draft, arena);
    pool_allocate(&builder->pool, &builder->draft, arena);
    rival_search_allocate(&builder->rival_search, &builder->pool, arena);
    penalty_allocate(&builder->penalty, &builder->draft, arena);
    builder->annealing = (Annealing){&builder->penalty, &builder->random, TAKE(arena, int, size), 0,
                                     TAKE(arena, uint8_t, size)};
    if (arena->out_of_memory) return;
    builder->rival_search.is_watched = builder->is_watched;
    for (int dot = 0; dot < size; dot++) {
        builder->exact_sites[dot] = NO_SITE;
        bool is_read = false;
        for (int pattern = 0; pattern < brief->gate.pattern_count; pattern++)
            is_read |= is_present(&brief->gate, pattern, dot) && good_charges(&brief->gate, pattern, brief->gate.wanted[pattern], dot) != 7;
        builder->is_watched[dot] = leg->is_strict || is_read;
    }
}

static void update_exact_problem(Builder *builder) {
    const Brief *brief = builder->draft.brief;
    const int32_t *sites = builder->draft.leg->sites;
    const double *places_am = brief->sites.places_am;
    int size = builder->gate.size;
    for (int dot = 0; dot < size; dot++) {
        for (int i = dot; i < builder->gate.pattern_count * size; i += size)
            builder->by_pattern[i] = sites[dot] == NO_SITE ? ABSENT : brief->gate.by_pattern[i];
        if (sites[dot] == builder->exact_sites[dot]) continue;
        builder->exact_sites[dot] = sites[dot];
        if (sites[dot] == NO_SITE) continue;
        builder->external[dot] = brief->sites.external[sites[dot]];
        for (int other = 0; other < size; other++)
            if (other != dot && sites[other] != NO_SITE)
                builder->couplings[dot * size + other] = builder->couplings[other * size + dot] =
                    coupling_ev(places_am + 2 * sites[dot], places_am + 2 * sites[other], brief->material);
    }
    memcpy(builder->judge.guesses, builder->draft.leg->wanted, (size_t)builder->gate.pattern_count * size);
}

static void adopt_state(Builder *builder, int pattern, const int8_t *charges) {
    Leg *leg = builder->draft.leg;
    int8_t *wanted = leg->wanted + pattern * builder->gate.size;
    bool is_new = false;
    for (int i = 0; i < builder->judge.problem.size; i++) {
        is_new |= wanted[builder->judge.dots[i]] != charges[i];
        wanted[builder->judge.dots[i]] = charges[i];
    }
    if (!is_new) return;
    leg->rival_counts[pattern] = 0;
    refresh_pattern(&builder->draft, pattern);
    find_likely_rivals(&builder->rival_search, pattern, 1, &builder->random);
}

/* Learns from a pattern's lowest states. Returns whether it may work at the least temperature. */
static bool examine_pattern(Builder *builder, int pattern) {
    Judge *judge = &builder->judge;
    const Leg *leg = builder->draft.leg;
    double mu = builder->draft.brief->material.mu;
    if (!build_pattern_problem(judge, pattern, builder->external, mu)) return false;
    if (judge->may_be_positive && passes_the_positive_level(&judge->problem, mu)) return false;
    bool is_whole = list_lowest_states(judge, pattern, (Window){leg->margin_ev, 0}, 1);
    if (judge->found.count == 0 || !state_list_is_whole(&judge->found)) return !is_whole;
    if (!sort_states(&judge->found, judge->problem.size)) return false;
    judge->outputs[pattern] = builder->gate.wanted[pattern];
    mark_good_charges(judge, pattern);
    if (TUNE(ADOPT, 0) && !leg->is_strict && is_whole && !is_bad_state(judge, 0)) adopt_state(builder, pattern, found_state(judge, 0));

    const double *energies_ev = found_energies_ev(judge);
    const int8_t *wanted = leg->wanted + pattern * builder->gate.size;
    TemperatureScale scale = builder->gate.scale;
    double least_gap_ev = -log(scale.bad_share) * scale.boltzmann_ev_per_k * leg->least_temperature_k;
    bool may_work = true;
    int learnt = 0;
    for (int s = 0; s < judge->found.count && energies_ev[s] <= energies_ev[0] + leg->margin_ev; s++) {
        bool is_bad = is_bad_state(judge, s);
        if (is_bad && energies_ev[s] <= energies_ev[0] + least_gap_ev + TOLERANCE_EV) may_work = false;
        if ((s > 0 && !is_bad) || learnt++ >= MOST_STATES_LEARNT) continue;
        Rival rival = {0};
        for (int i = 0; i < judge->problem.size; i++)
            if (found_state(judge, s)[i] != wanted[judge->dots[i]]) toggle_flip(&rival, judge->dots[i]);
        learn_from_state(&builder->rival_search, pattern, &rival, is_bad);
    }
    return may_work;
}

/* The pattern that failed last comes first, and the first that fails ends the turn. */
static bool examine_patterns(Builder *builder) {
    Judge *judge = &builder->judge;
    for (int turn = 0; turn < builder->gate.pattern_count; turn++) {
        int pattern = pattern_in_turn(&builder->gate, judge->first_pattern, turn);
        if (examine_pattern(builder, pattern)) continue;
        judge->first_pattern = pattern + (random_below(&builder->random, 2));
        return false;
    }
    return true;
}

HOT float raised_weight(float weight, bool is_in_the_way) {
    return is_in_the_way ? weight + (float)TUNE(BUMP, 0.3) : 1 + (weight - 1) * (float)TUNE(DECAY, 0.98);
}

/* Raises the weights of all that is in the way, and notes its dots. Returns the least slack. */
static float weigh_obstacles(Builder *builder) {
    const Draft *draft = &builder->draft;
    Leg *leg = draft->leg;
    Rival troubled = {0};
    float least_ev = INFINITY;
    int worst_pattern = 0, worst_dot = 0;
    for (int row = 0; row <= draft->pattern_count; row++) {
        const float *signs = row_at(draft, draft->signs, row), *potentials = row_at(draft, draft->potentials, row);
        for (int dot = 0; dot < draft->size; dot++) {
            float slack_ev = signs[dot] * (potentials[dot] - level_v(draft, row)) - FIRM_EV;
            bool is_unstable = signs[dot] != 0 && slack_ev < 0 && is_placed(draft, dot);
            float *weight = &leg->level_weights[row * draft->size + dot];
            *weight = raised_weight(*weight, is_unstable);
            if (is_unstable && !flips_dot(&troubled, dot)) toggle_flip(&troubled, dot);
            if (is_unstable && slack_ev < least_ev) least_ev = slack_ev, worst_pattern = row, worst_dot = dot;
        }
        for (int i = 0; row < draft->pattern_count && i < leg->rival_counts[row]; i++) {
            Rival *rival = &rivals_of(leg, row)[i];
            rival->weight = raised_weight(rival->weight, rival->slack_ev < 0);
            for (int word = 0; rival->slack_ev < 0 && word < FLIP_WORDS; word++) troubled.flips[word] |= rival->flips[word];
            if (rival->slack_ev < least_ev) least_ev = rival->slack_ev, worst_pattern = row, worst_dot = rival->first_dot;
        }
    }
    builder->annealing.troubled_count = list_flips(troubled.flips, draft->size, builder->annealing.troubled);
    if (least_ev + leg->margin_ev > leg->gap_ev) {
        leg->gap_ev = least_ev + leg->margin_ev;
        leg->worst_pattern = MIN(worst_pattern, draft->pattern_count - 1);
        leg->worst_site = leg->sites[worst_dot];
    }
    return least_ev;
}

static void mark_steady_dots(Builder *builder) {
    const Draft *draft = &builder->draft;
    for (int dot = 0; dot < draft->size; dot++) {
        bool is_steady = true;
        for (int pattern = 1; pattern < draft->pattern_count; pattern++)
            is_steady &= draft->leg->wanted[pattern * draft->size + dot] == draft->leg->wanted[dot];
        builder->annealing.is_steady[dot] = is_steady;
    }
}

/* Returns whether the layout in hand works, or is for gates/check.py to judge. */
static bool play_building_round(Builder *builder, int round) {
    Draft *draft = &builder->draft;
    Leg *leg = draft->leg;
    refresh_draft(draft);
    for (int pattern = 0; pattern < draft->pattern_count; pattern++) {
        refresh_rivals(&builder->pool, pattern);
        find_likely_rivals(&builder->rival_search, pattern, leg->rival_counts[pattern] ? TUNE(CHANCE, 0.3) : 1, &builder->random);
    }
    bool has_few_edits = edit_count(draft) <= leg->most_edits;
    update_exact_problem(builder);
    bool may_work = has_few_edits && examine_patterns(builder);
    if (may_work) {
        leg->verdict = judge_gate(&builder->judge, builder->external, draft->brief->material.mu);
        if (leg->verdict.status == UNDECIDED) return true;
        if (leg->verdict.status == WORKS && leg->verdict.temperature_k >= leg->least_temperature_k) return true;
        leg->verdict = (Verdict){FAILS, 0, 0};
    }
    float least_ev = weigh_obstacles(builder);
    if (may_work && least_ev >= 0) leg->margin_ev *= 1.1;
    mark_steady_dots(builder);
    build_penalty(&builder->penalty);
    if (TUNE(V, 0) && round % (int)TUNE(V, 1) == 0) {
        int n = 0, bad = 0;
        for (int p = 0; p < draft->pattern_count; p++) { n += leg->rival_counts[p]; for (int i = 0; i < leg->rival_counts[p]; i++) bad += rivals_of(leg, p)[i].slack_ev < 0; }
        printf("r%d edits %d rivals %d bad %d cols %d least %.1f pen %.1f troubled %d\n", round, edit_count(draft), n, bad, builder->penalty.column_count, least_ev * 1e3, builder->penalty.total_ev * 1e3, builder->annealing.troubled_count);
    }
    while (edit_count(draft) > leg->most_edits && undo_an_edit(&builder->annealing, false)) continue;
    if (has_few_edits && edit_count(draft) == leg->most_edits && random_unit(&builder->random) < TUNE(KICK, 0.3)) undo_an_edit(&builder->annealing, true);
    anneal(&builder->annealing, (int)TUNE(MOVES, 1000), (float)TUNE(PRICE, 0.003), (float)TUNE(KT0, 0.001), (float)TUNE(KT1, 0.0002));
    return false;
}

/* Returns false for lack of memory. */
static bool run_leg(const Brief *brief, Leg *leg) {
    Builder builder;
    builder_open(&builder, brief, leg);
    bool has_memory = !builder.arena.out_of_memory && !builder.judge.arena.out_of_memory;
    leg->verdict = (Verdict){FAILS, 0, 0};
    leg->gap_ev = -INFINITY;
    float instability_weight = (float)(TUNE(IW, 10) * exp(2 * random_unit(&builder.random) - 1));
    for (int pattern = 0; has_memory && pattern < brief->gate.pattern_count; pattern++) {
        if (leg->rival_counts[pattern] >= 0) continue;
        choose_wanted_state(&builder.settling, pattern, instability_weight, &builder.random);
        leg->rival_counts[pattern] = 0;
    }
    for (leg->rounds_played = 0; has_memory && leg->rounds_played < leg->rounds;)
        if (play_building_round(&builder, leg->rounds_played++)) break;
    judge_close(&builder.judge);
    arena_free(&builder.arena);
    return has_memory;
}

#endif
