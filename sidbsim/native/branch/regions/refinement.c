/* Implements refinement.h, which describes the method. */
#include "branch/regions/refinement.h"
#include "branch/regions/derivation.h"
#include "branch/regions/joins.h"
#include "branch/regions/lagrangian.h"
#include "branch/regions/splits.h"
#include "branch/regions/tightening.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Refining has stalled if a step joins nothing, and more than this share of the states survives it. */
static const double STALLED_SHARE = 0.9;

/* Plans to keep those of a region's states that are alive, cheap enough, and within the ranges. */
static RegionPlan surviving_states(const Tiling *tiling, int a, const ChargeRange *within, int64_t room,
                                   Arena *arena) {
    const Region *region = &tiling->regions[a];
    RegionPlan plan = plan_for_states(tiling, a, room, arena);
    int *states = plan.states[0];
    if (!within) return plan;
    for (int place = 0; place < region->size; place++) {
        ChargeRange range = within[region->dots[place]];
        if (allows_three_charges(range)) continue;
        int kept = 0;
        for (int i = 0; i < plan.count; i++) {
            int charge = state_charges(region, states[i])[place];
            if (range.low <= charge && charge <= range.high) {
                states[kept] = states[i];
                kept++;
            }
        }
        plan.count = kept;
    }
    return plan;
}

/* Tells whether the settled dots lie within the ranges. `is_in_region` must be all false. */
static bool is_settled_within(const Tiling *tiling, const ChargeRange *within, bool *is_in_region) {
    EACH_REGION(tiling, region)
        for (int i = 0; i < region->size; i++) is_in_region[region->dots[i]] = true;
    for (int dot = 0; dot < tiling->set->problem.size; dot++) {
        int charge = tiling->settled[dot];
        if (!is_in_region[dot] && (charge < within[dot].low || charge > within[dot].high)) return false;
    }
    return true;
}

/* Makes a plan for each of the parent's regions. Returns false if some region is left without a state. */
static bool restrict_regions(const Tiling *parent, const ChargeRange *within, int64_t room, RegionPlan *plans,
                             Arena *arena) {
    bool *is_in_region = ZEROS(arena, bool, parent->set->problem.size);
    if (arena->out_of_memory || parent->is_exhausted) return false;
    if (within && !is_settled_within(parent, within, is_in_region)) return false;
    for (int a = 0; a < parent->region_count; a++) {
        plans[a] = surviving_states(parent, a, within, room, arena);
        if (plans[a].count == 0) return false;
    }
    return true;
}

HOT bool is_settled(const RegionPlan *plan) { return plan->source_count == 1 && plan->count == 1; }

/* Copies the plans to `sorted`, first those that stay regions and then those that settle. */
static Derivation sort_plans(const Tiling *parent, const RegionPlan *plans, RegionPlan *sorted) {
    int count = 0;
    for (int a = 0; a < parent->region_count; a++) {
        if (plans[a].source_count > 0 && !is_settled(&plans[a])) {
            sorted[count] = plans[a];
            count++;
        }
    }
    int plan_count = count;
    for (int a = 0; a < parent->region_count; a++) {
        if (is_settled(&plans[a])) {
            sorted[count] = plans[a];
            count++;
        }
    }
    return (Derivation){
        .parent = parent,
        .plans = sorted,
        .plan_count = plan_count,
        .settled = sorted + plan_count,
        .settled_count = count - plan_count,
    };
}

static int count_varying_dots(const Tiling *tiling) {
    int count = 0;
    EACH_REGION(tiling, region)
        for (int place = 0; place < region->size; place++)
            if (is_open(living_range(region, place))) count++;
    return count;
}

/* The tiling's states are close to its reference, so their potentials are quick to compute from the
 * reference's. */
static bool begin_at_reference(ValidityChecker *checker, const Tiling *tiling, Arena *arena) {
    checker_init(checker, &tiling->set->problem, arena);
    if (arena->out_of_memory) return false;
    copy_state(checker->problem, checker->previous, tiling->reference);
    return true;
}

/* The tiling must have one region or none, so that its states are whole configurations. */
static void offer_all_states(const Tiling *tiling, StateList *found, Arena *arena) {
    ValidityChecker checker;
    if (!begin_at_reference(&checker, tiling, arena)) return;
    memcpy(checker.charges, tiling->settled, (size_t)tiling->set->problem.size);
    if (tiling->region_count == 0) {
        checker_offer(&checker, found);
        return;
    }
    const Region *region = &tiling->regions[0];
    for (int state = 0; state < region->count; state++) {
        if (!is_alive(region, state)) continue;
        write_state(region, state, checker.charges);
        checker_offer(&checker, found);
    }
}

static void offer_cheapest_states(const Tiling *tiling, StateList *found, Arena *arena) {
    ValidityChecker checker;
    if (!begin_at_reference(&checker, tiling, arena)) return;
    fill_cheapest_charges(tiling, checker.charges);
    checker_offer(&checker, found);
}

/* Ends a step: a last small region is tested, and a tiling that has stalled gets its split. */
static void conclude_step(Tiling *tiling, const Tiling *parent, bool has_joined, RefinementLimits limits,
                          StateList *found, Arena *scratch) {
    int alive = 0;
    EACH_REGION(tiling, region) alive += region->alive;
    if (tiling->region_count <= 1 && tiling->is_piece) return;
    if (tiling->region_count <= 1 && alive <= MAX(limits.most_tested, 1)) {
        offer_all_states(tiling, found, scratch);
        tiling->is_exhausted = true;
        return;
    }
    if (tiling->relaxed_at_dots) tiling->open_count = count_varying_dots(tiling);
    if (parent->is_renewed && limits.ceiling_ev < INFINITY) offer_cheapest_states(tiling, found, scratch);
    bool has_stalled = !has_joined && alive > STALLED_SHARE * tiling->state_count;
    tiling->split =
        has_stalled ? choose_tiling_split(tiling, limits.ceiling_ev, scratch) : (Split){NO_DOT, NEGATIVE};
}

static bool refine_with_scratch(Tiling *tiling, const Tiling *parent, const ChargeRange *within,
                                RefinementLimits limits, StateList *found, Arena *scratch) {
    int64_t room = room_below(parent, limits.ceiling_ev);
    RegionPlan *plans = TAKE(scratch, RegionPlan, parent->region_count);
    RegionPlan *sorted_plans = TAKE(scratch, RegionPlan, parent->region_count);
    if (!restrict_regions(parent, within, room, plans, scratch)) {
        tiling->is_exhausted = true;
        return !scratch->out_of_memory;
    }
    bool has_joined = plan_joins(parent, plans, room, limits.most_states, scratch) > 0;
    Derivation derivation = sort_plans(parent, plans, sorted_plans);
    if (!derive_tiling(tiling, &derivation, scratch)) return false;
    if (!tighten(tiling, limits.ceiling_ev, scratch)) return false;
    bool multipliers_may_pay = !has_joined && !tiling->is_exhausted && tiling->region_count > 2;
    if (limits.uses_multipliers && multipliers_may_pay &&
        !tighten_by_multipliers(tiling, limits.ceiling_ev, scratch))
        return false;
    if (!tiling->is_exhausted && !tiling->is_block)
        conclude_step(tiling, parent, has_joined, limits, found, scratch);
    return !scratch->out_of_memory;
}

bool refine_tiling(Tiling *tiling, const Tiling *parent, const ChargeRange *within, RefinementLimits limits,
                   StateList *found) {
    Arena scratch = {0};
    bool refined = refine_with_scratch(tiling, parent, within, limits, found, &scratch);
    arena_free(&scratch);
    return refined;
}
