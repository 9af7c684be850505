/* One step of the search for the lowest states: restrict a tiling, join regions, and tighten the result.
 * Joining two regions makes their interplay exact, so the bound rises. Where the joint lists would be too
 * long, the tiling is stalled, and engines/regions.py splits it by the charge of one dot. */
#ifndef SIDBSIM_BRANCH_REGIONS_REFINEMENT_H
#define SIDBSIM_BRANCH_REGIONS_REFINEMENT_H

#include "branch/regions/conflicts.h"
#include "branch/regions/derivation.h"
#include "branch/regions/lagrangian.h"
#include "branch/regions/tightening.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/potentials.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/compiler.h"
#include "support/memory.h"

/* StateList by trial; they decide only the speed. */
enum { FEWEST_FULL_REGIONS = 8 }; /* no join yields more than this fraction of all states allowed */
enum { MOST_A_REGION = 700 };
static const double IDLE_GROWTH = 1.5;   /* of the states, at most, in a join that settles no conflict */
static const double CONFLICT = 1e6;      /* more than any affinity or score */
static const double CLOSE_SHARE = 0.2;   /* of a region's greatest affinity */
static const double STALLED_SHARE = 0.9; /* of the states survived a step */

typedef struct {
    int a, b;
    double affinity;
} Couple;

/* The states of one region that are alive, within the ranges, and cheap enough. */
static RegionPlan surviving_states(const Tiling *t, int a, const ChargeRange *within, int64_t room,
                                   Arena *arena) {
    const Region *region = &t->regions[a];
    RegionPlan recipe = {.source_count = 1, .sources = {a}, .states = {TAKE(arena, int, region->count)}};
    int *states = recipe.states[0];
    for (int state = 0; states && state < region->count; state++)
        if (is_alive(region, state) && region->costs[state] <= room) states[recipe.count++] = state;
    for (int place = 0; within && place < region->size; place++) {
        ChargeRange range = within[region->dots[place]];
        int kept = 0;
        if (range.high - range.low == 2) continue;
        for (int i = 0; i < recipe.count; i++) {
            int charge = state_charges(region, states[i])[place];
            if (range.low <= charge && charge <= range.high) states[kept++] = states[i];
        }
        recipe.count = kept;
    }
    return recipe;
}

/* Lists the affordable pairs of states in `joint`, unless there are more than `most`. */
static bool join_states(const Tiling *t, const RegionPlan *first, const RegionPlan *second, int64_t room,
                        int most, RegionPlan *joint) {
    int a = first->sources[0], b = second->sources[0];
    uint32_t limit = (uint32_t)MIN(room, (int64_t)IMPOSSIBLE - 1);
    joint->count = 0;
    for (int i = 0; i < first->count; i++) {
        int state = first->states[0][i];
        const uint32_t *row = pair_row(t, a, b, state);
        for (int j = 0; j < second->count; j++) {
            int other = second->states[0][j];
            if (row[other] + t->regions[a].costs[state] + t->regions[b].costs[other] > limit) continue;
            if (joint->count == most) return false;
            joint->states[0][joint->count] = state;
            joint->states[1][joint->count++] = other;
        }
    }
    joint->source_count = 2;
    joint->sources[0] = a;
    joint->sources[1] = b;
    return true;
}

static int by_falling_affinity(const void *first, const void *second) {
    const Couple *one = first, *two = second;
    if (one->affinity != two->affinity) return one->affinity < two->affinity ? 1 : -1;
    return one->a != two->a ? one->a - two->a : one->b - two->b;
}

/* Pairs of unsettled regions of which one counts the other among its closest, the closest first. */
static int close_couples(const Tiling *t, const RegionPlan *recipes, const double *conflicts, Couple *couples,
                         double *closest) {
    int count = 0;
    for (int pass = 0; pass < 2; pass++)
        EACH_PAIR(t, a, b) {
            double affinity = t->affinity[a * t->region_count + b];
            if (recipes[a].count == 1 || recipes[b].count == 1) continue;
            closest[a] = MAX(closest[a], affinity);
            closest[b] = MAX(closest[b], affinity);
            if (pass && conflicts && conflicts[a * t->region_count + b])
                couples[count++] = (Couple){a, b, CONFLICT + conflicts[a * t->region_count + b]};
            else if (pass && affinity >= CLOSE_SHARE * MIN(closest[a], closest[b]))
                couples[count++] = (Couple){a, b, affinity};
        }
    qsort(couples, (size_t)count, sizeof *couples, by_falling_affinity);
    return count;
}

/* Replaces close couples' recipes by joint ones. Returns how many. */
static int plan_joins(const Tiling *t, RegionPlan *recipes, int64_t room, int most_states, Arena *arena) {
    Couple *couples = TAKE(arena, Couple, t->region_count * t->region_count / 2);
    double *closest = ZEROS(arena, double, t->region_count);
    bool is_choosy = seeks_conflicts(t, room);
    const double *conflicts = is_choosy ? find_conflicts(t, arena) : NULL;
    int count = !arena->out_of_memory ? close_couples(t, recipes, conflicts, couples, closest) : 0,
        joined = 0, states = 0;
    for (int a = 0; a < t->region_count; a++) states += recipes[a].count;
    RegionPlan joint = {0};
    for (const Couple *couple = couples; count--; couple++) {
        RegionPlan *first = &recipes[couple->a], *second = &recipes[couple->b];
        if (first->source_count != 1 || second->source_count != 1) continue;
        int apart = first->count + second->count;
        int most = MAX(
            apart, MIN(MIN(most_states / FEWEST_FULL_REGIONS, MOST_A_REGION), apart + most_states - states));
        most = (int)MIN((int64_t)most, (int64_t)first->count * second->count);
        for (int i = 0; i < 2; i++) joint.states[i] = TAKE(arena, int, most);
        if (arena->out_of_memory) break;
        if (!join_states(t, first, second, room, most, &joint)) continue;
        if (is_choosy && couple->affinity < CONFLICT && joint.count > IDLE_GROWTH * apart) continue;
        states += joint.count - apart;
        *first = joint;
        second->source_count = 0;
        joined++;
    }
    return joined;
}

static int count_varying_dots(const Tiling *t) {
    int count = 0;
    EACH_REGION(t, region)
        for (int place = 0; place < region->size; place++) {
            ChargeRange range = living_range(region, place);
            count += range.low < range.high;
        }
    return count;
}

/* The split that halves the largest number of states, counting cheap states more; if there are
 * conflicts, within the worst. */
static Split halving_question(const Tiling *t, int64_t room, const double *conflicts) {
    int worst = 0;
    for (int i = 0; conflicts && i < t->region_count * t->region_count; i++)
        worst = conflicts[i] > conflicts[worst] ? i : worst;
    Split best = {-1, NEGATIVE};
    double best_score = -1;
    EACH_REGION(t, region)
        for (int place = 0; place < region->size; place++) {
            double weights[3] = {0};
            bool is_worst = region == t->regions + worst / t->region_count ||
                            region == t->regions + worst % t->region_count;
            double urgency = conflicts && is_worst ? CONFLICT : 1;
            for (int state = 0; state < region->count; state++) {
                double w = MAX(1e-3, 1 - (double)region->bounds[state] / ((double)room + 1));
                if (is_alive(region, state)) weights[state_charges(region, state)[place] + 1] += w * w;
            }
            for (int positive = 0; positive < 2; positive++) {
                double lower = weights[0] + (positive ? weights[1] : 0),
                       upper = weights[2] + (positive ? 0 : weights[1]);
                double score = urgency * lower * upper / (lower + upper);
                if (lower <= 0 || upper <= 0 || score <= best_score) continue;
                best_score = score;
                bool upward = state_charges(region, cheapest_state(region))[place] >= positive;
                best = (Split){region->dots[place],
                               (Decision)(2 * positive + (room < IMPOSSIBLE ? upward : upper > lower))};
            }
        }
    return best;
}

static bool judge_from_reference(ValidityChecker *checker, const Tiling *t, Arena *arena) {
    checker_init(checker, &t->rules->problem, arena);
    if (arena->out_of_memory) return false;
    copy_state(checker->problem, checker->previous, t->reference);
    return true;
}

/* With one region or none, the tiling's states are whole configurations. */
static bool offer_states(const Tiling *t, StateList *found, Arena *arena) {
    ValidityChecker checker;
    if (!judge_from_reference(&checker, t, arena)) return false;
    memcpy(checker.charges, t->settled, (size_t)t->rules->problem.size);
    if (!t->region_count) checker_offer(&checker, found);
    EACH_REGION(t, region)
        for (int state = 0; state < region->count; state++) {
            if (!is_alive(region, state)) continue;
            for (int i = 0; i < region->size; i++)
                checker.charges[region->dots[i]] = state_charges(region, state)[i];
            checker_offer(&checker, found);
        }
    return true;
}

static void offer_cheapest(const Tiling *t, StateList *found, Arena *arena) {
    ValidityChecker checker;
    if (!judge_from_reference(&checker, t, arena)) return;
    fill_cheapest_charges(t, checker.charges);
    checker_offer(&checker, found);
}

static bool settled_within(const Tiling *t, const ChargeRange *within, bool *in_region) {
    EACH_REGION(t, region)
        for (int i = 0; i < region->size; i++) in_region[region->dots[i]] = true;
    for (int dot = 0; dot < t->rules->problem.size; dot++)
        if (!in_region[dot] && (t->settled[dot] < within[dot].low || t->settled[dot] > within[dot].high))
            return false;
    return true;
}

static bool refine_with(Tiling *t, const Tiling *parent, const ChargeRange *within, RefinementLimits allowed,
                        StateList *found, Arena *scratch) {
    double ceiling_ev = allowed.ceiling_ev;
    int64_t room = room_below(parent, ceiling_ev);
    RegionPlan *recipes = TAKE(scratch, RegionPlan, 2 * parent->region_count);
    bool *in_region = ZEROS(scratch, bool, parent->rules->problem.size);
    if (!in_region) return false;
    t->dead = parent->dead || (within && !settled_within(parent, within, in_region));
    for (int a = 0; a < parent->region_count; a++) {
        recipes[a] = surviving_states(parent, a, within, room, scratch);
        t->dead |= recipes[a].count == 0;
    }
    if (t->dead) return !scratch->out_of_memory;
    int joined = plan_joins(parent, recipes, room, allowed.most_states, scratch), region_count = 0,
        all_count = 0;
    RegionPlan *ordered = recipes + parent->region_count;
    for (int settled = 0; settled < 2; settled++) {
        for (const RegionPlan *recipe = recipes; recipe < ordered; recipe++)
            if (recipe->source_count && settled == (recipe->source_count == 1 && recipe->count == 1))
                ordered[all_count++] = *recipe;
        if (!settled) region_count = all_count;
    }
    Derivation heritage = {ordered, ordered + region_count, region_count, all_count - region_count, NULL, 0,
                           NULL};
    if (!derive_tiling(t, parent, &heritage, scratch)) return false;
    if (!tighten(t, ceiling_ev, scratch)) return false;
    if (allowed.uses_multipliers && !joined && !t->dead && t->region_count > 2 &&
        !tighten_by_multipliers(t, ceiling_ev, scratch))
        return false;
    if (t->dead || t->is_block) return true;
    int alive = 0;
    EACH_REGION(t, region) alive += region->alive;
    if (t->region_count <= 1 && alive <= MAX(allowed.most_tested, 1)) {
        t->dead = true;
        return offer_states(t, found, scratch);
    }
    if (t->rough_from) t->open_count = count_varying_dots(t);
    if (parent->is_renewed && ceiling_ev < INFINITY) offer_cheapest(t, found, scratch);
    bool stalled = !joined && alive > STALLED_SHARE * t->state_count;
    room = room_below(t, ceiling_ev) - t->lagrangian_gain;
    bool is_choosy = stalled && seeks_conflicts(t, room);
    t->split = is_choosy ? narrowest_miss(t, scratch) : (Split){-1, NEGATIVE};
    if (stalled && t->split.dot < 0)
        t->split = halving_question(t, room, is_choosy ? find_conflicts(t, scratch) : NULL);
    return !scratch->out_of_memory;
}

/* `within` has a range for each dot, or is NULL. The new tiling is dead when nothing is left to find in it.
 */
static bool refine_tiling(Tiling *t, const Tiling *parent, const ChargeRange *within,
                          RefinementLimits allowed, StateList *found) {
    Arena scratch = {0};
    bool refined = refine_with(t, parent, within, allowed, found, &scratch);
    arena_free(&scratch);
    return refined;
}

#endif
