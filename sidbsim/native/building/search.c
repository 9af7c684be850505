/* Implements search.h, which describes the method. */
#include "building/search.h"
#include "building/annealing.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "building/examination.h"
#include "building/obstacles.h"
#include "building/penalty.h"
#include "building/rival_search.h"
#include "building/rivals.h"
#include "building/wanted_states.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { ROUNDS_PER_EXAMINATION = 10, QUICKLY_EXAMINED_DOTS = 200 };
/* A chain takes longer in a larger draft, so beyond these sizes no more chains are begun in a round. */
enum { FULLY_SURVEYED_DOTS = 400, FULLY_SURVEYED_PATTERNS = 16 };
static const double CHAIN_CHANCE = 0.3, MARGIN_GROWTH = 1.1;
/* An undecided draft is worth a `check` if no obstacle takes more than this share of the margin. */
static const double PROMISING_SHARE = 0.25;
/* A wanted state is penalised by about this factor times the energy that its instabilities would gain. Each
 * start draws its own factor. */
static const double INSTABILITY_WEIGHT = 10;

typedef struct {
    Draft draft;
    Settling settling;
    RivalPool pool;
    RivalSearch rival_search;
    Examination examination;
    Penalty penalty;
    Annealing annealing;
    uint64_t random;
    Arena arena;
} Builder;

/* Returns false if memory runs out. It must be closed in any case. */
static bool builder_open(Builder *builder, const LayoutProblem *problem, Leg *leg) {
    *builder = (Builder){.random = leg->seed};
    Arena *arena = &builder->arena;
    draft_open(&builder->draft, problem, leg, arena);
    settling_allocate(&builder->settling, &builder->draft, arena);
    pool_allocate(&builder->pool, &builder->draft, arena);
    rival_search_allocate(&builder->rival_search, &builder->pool, arena);
    examination_open(&builder->examination, &builder->rival_search, arena);
    penalty_allocate(&builder->penalty, &builder->draft, arena);
    builder->annealing = (Annealing){.penalty = &builder->penalty, .random = &builder->random};
    builder->annealing.troubled = TAKE(arena, int, problem->gate.size);
    builder->annealing.is_steady = TAKE(arena, uint8_t, problem->gate.size);
    return !arena->out_of_memory && !builder->examination.judge.arena.out_of_memory;
}

static void builder_close(Builder *builder) {
    judge_close(&builder->examination.judge);
    arena_free(&builder->arena);
}

static void settle_wanted_states(Builder *builder) {
    const Draft *draft = &builder->draft;
    Leg *leg = draft->leg;
    float instability_weight = (float)(INSTABILITY_WEIGHT * exp(2 * random_unit(&builder->random) - 1));
    for (int pattern = 0; pattern < draft->pattern_count; pattern++) {
        if (leg->rival_counts[pattern] >= 0) continue;
        choose_wanted_state(&builder->settling, pattern, instability_weight, &builder->random);
        leg->rival_counts[pattern] = 0;
    }
    for (int dot = 0; dot < draft->size; dot++) {
        bool is_steady = true;
        for (int pattern = 1; pattern < draft->pattern_count; pattern++)
            is_steady &= leg->wanted[pattern * draft->size + dot] == leg->wanted[dot];
        builder->annealing.is_steady[dot] = is_steady;
    }
}

static void survey_rivals(Builder *builder) {
    refresh_draft(&builder->draft);
    double usual_chance = CHAIN_CHANCE;
    if (builder->draft.size > FULLY_SURVEYED_DOTS) {
        usual_chance *= (double)FULLY_SURVEYED_DOTS / builder->draft.size;
        usual_chance *= MIN(1, (double)FULLY_SURVEYED_PATTERNS / builder->draft.pattern_count);
    }
    for (int pattern = 0; pattern < builder->draft.pattern_count; pattern++) {
        refresh_rivals(&builder->pool, pattern);
        double chance = builder->draft.leg->rival_counts[pattern] > 0 ? usual_chance : 1;
        find_likely_rivals(&builder->rival_search, pattern, chance, &builder->random);
    }
}

static void note_nearness(const Draft *draft, const Obstacles *obstacles) {
    Leg *leg = draft->leg;
    double gap_ev = obstacles->least_slack_ev + leg->margin_ev;
    if (!(gap_ev > leg->nearest_gap_ev && gap_ev < INFINITY)) return;
    leg->nearest_gap_ev = gap_ev;
    leg->nearest_pattern = obstacles->worst_pattern;
    leg->nearest_dot = obstacles->worst_dot;
    memcpy(leg->nearest_sites, leg->sites, sizeof(int32_t) * (size_t)draft->size);
}

/* Returns whether the leg ends with the current draft. The first round never ends it, because it has the
 * draft with which the previous leg ended. */
static bool play_building_round(Builder *builder, int round) {
    const Draft *draft = &builder->draft;
    Leg *leg = draft->leg;
    survey_rivals(builder);
    Obstacles obstacles = find_obstacles(draft);
    double due_ev = leg->margin_ev * (draft->size > QUICKLY_EXAMINED_DOTS ? 0.5 : 1);
    bool is_due = obstacles.least_slack_ev > -due_ev || round % ROUNDS_PER_EXAMINATION == 1;
    if (round > 0 && is_due && edit_count(draft) <= leg->most_edits) {
        Verdict verdict = examine_draft(&builder->examination);
        bool is_warm_enough =
            verdict.status == WORKS &&
            working_temperature_k(&draft->problem->gate, verdict) >= leg->least_temperature_k;
        obstacles = find_obstacles(draft);
        bool is_promising = obstacles.least_slack_ev > -PROMISING_SHARE * leg->margin_ev;
        if (is_warm_enough || (verdict.status == UNDECIDED && is_promising)) {
            leg->verdict = verdict;
            return true;
        }
        note_nearness(draft, &obstacles);
        if (obstacles.least_slack_ev >= 0) leg->margin_ev *= MARGIN_GROWTH;
    }
    weigh_obstacles(draft);
    builder->annealing.troubled_count =
        list_flips(obstacles.troubled.flips, draft->size, builder->annealing.troubled);
    build_penalty(&builder->penalty);
    while (edit_count(draft) > leg->most_edits && undo_an_edit(&builder->annealing)) continue;
    anneal(&builder->annealing);
    return false;
}

bool run_leg(const LayoutProblem *problem, Leg *leg) {
    Builder builder;
    bool has_memory = builder_open(&builder, problem, leg);
    leg->verdict = failed_verdict();
    leg->nearest_gap_ev = -INFINITY;
    if (has_memory) {
        settle_wanted_states(&builder);
        add_counterexamples(&builder.rival_search);
        for (int round = 0; round < leg->rounds && !play_building_round(&builder, round);) round++;
        for (int pattern = 0; pattern < problem->gate.pattern_count; pattern++)
            report_heaviest_obstacle(&builder.draft, pattern);
    }
    builder_close(&builder);
    return has_memory;
}
