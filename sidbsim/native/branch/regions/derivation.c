/* Implements derivation.h, which describes the method. */
#include "branch/regions/derivation.h"
#include "branch/regions/allocation.h"
#include "branch/regions/tiling.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Selecting the rules that can still break is slower than copying all, unless less than this share
 * remains. */
static const double MOST_RULES_LEFT = 0.75;

/* Adds the losses of one of the parent's states to `sum`, which begins at the new tiling's rule `first`. */
HOT void inherit_losses(const Derivation *derivation, int32_t *restrict sum, int first, const Region *source,
                        int state) {
    const int32_t *restrict lost = state_losses(source, state);
    const int *restrict kept = derivation->kept_rules;
    int source_first = source->first_rule;
    int start = derivation->kept_before[source_first];
    int count = derivation->kept_before[source_first + source->rule_count] - start;
    if (count == 0) return;
    sum += start - first;
    if (kept) {
        for (int r = 0; r < count; r++)
            sum[r] = MIN(sum[r] + lost[kept[start + r] - source_first], MOST_LOSS);
    } else {
        for (int r = 0; r < count; r++) sum[r] = MIN(sum[r] + lost[r], MOST_LOSS);
    }
}

/* What a source's states cost together with the settled regions becomes their own cost. */
HOT void add_settled_costs(const Derivation *derivation, Region *region, int source,
                           const int *source_states) {
    const Tiling *parent = derivation->parent;
    for (int i = 0; i < derivation->settled_count; i++) {
        int partner = derivation->settled[i].sources[0];
        int partner_state = derivation->settled[i].states[0][0];
        if (!are_linked(parent, source, partner)) continue;
        for (int state = 0; state < region->count; state++) {
            uint32_t cost = *pair_entry(parent, source, source_states[state], partner, partner_state);
            region->costs[state] = capped(region->costs[state] + cost);
        }
    }
}

static void fill_states(const Derivation *derivation, Region *region, const RegionPlan *plan) {
    const Tiling *parent = derivation->parent;
    for (int state = 0; state < region->count; state++) region->costs[state] = 0;
    int dots_before = 0;
    for (int i = 0; i < plan->source_count; i++) {
        const Region *source = &parent->regions[plan->sources[i]];
        memcpy(region->dots + dots_before, source->dots, sizeof(int) * (size_t)source->size);
        for (int state = 0; state < region->count; state++) {
            int old = plan->states[i][state];
            memcpy(state_charges(region, state) + dots_before, state_charges(source, old),
                   (size_t)source->size);
            inherit_losses(derivation, state_losses(region, state), region->first_rule, source, old);
            uint32_t cost = region->costs[state] + source->costs[old];
            if (i == 1)
                cost += pair_cost(parent, plan->sources[1], old, plan->sources[0], plan->states[0][state]);
            region->costs[state] = capped(cost);
        }
        add_settled_costs(derivation, region, plan->sources[i], plan->states[i]);
        dots_before += source->size;
    }
}

/* Adds to `row` what one state of a parent's region costs together with each state of a planned region. */
HOT void add_pair_costs(const Tiling *parent, int source, int state, const RegionPlan *plan,
                        uint32_t *restrict row) {
    int count = plan->count;
    for (int j = 0; j < plan->source_count; j++) {
        int partner = plan->sources[j];
        const int *restrict partner_states = plan->states[j];
        if (!are_linked(parent, source, partner)) continue;
        if (source > partner) {
            const uint32_t *restrict column = pair_row(parent, partner, source, 0) + state;
            int stride = parent->regions[source].width;
            for (int other = 0; other < count; other++) row[other] += column[partner_states[other] * stride];
            continue;
        }
        const uint32_t *restrict old_row = pair_row(parent, source, partner, state);
        bool is_unchanged = plan->source_count == 1 && count == parent->regions[partner].count;
        if (is_unchanged) {
            for (int other = 0; other < count; other++) row[other] += old_row[other];
        } else {
            for (int other = 0; other < count; other++) row[other] += old_row[partner_states[other]];
        }
    }
}

/* Where many states of a joined region share a source's state, its row is gathered once, in `gathered`. */
static void fill_pair_costs(Tiling *tiling, const Derivation *derivation, int a, int b, uint32_t *gathered) {
    const Tiling *parent = derivation->parent;
    const RegionPlan *first = &derivation->plans[a];
    const RegionPlan *second = &derivation->plans[b];
    int width = cost_width(second->count);
    uint32_t *restrict rows = pair_row(tiling, a, b, 0);
    for (int i = 0; i < first->source_count; i++) {
        int source = first->sources[i];
        int old_count = parent->regions[source].count;
        if (2 * old_count > first->count) {
            for (int state = 0; state < first->count; state++)
                add_pair_costs(parent, source, first->states[i][state], second, rows + state * width);
            continue;
        }
        memset(gathered, 0, sizeof(uint32_t) * (size_t)old_count * width);
        for (int old = 0; old < old_count; old++)
            add_pair_costs(parent, source, old, second, gathered + old * width);
        for (int state = 0; state < first->count; state++) {
            const uint32_t *restrict row = gathered + first->states[i][state] * width;
            for (int other = 0; other < width; other++) rows[state * width + other] += row[other];
        }
    }
    int entry_count = first->count * width;
    for (int entry = 0; entry < entry_count; entry++) rows[entry] = capped(rows[entry]);
}

/* Adds the costs and losses of the settled regions, which are now certain. `lost` must be all zeros. */
static void absorb_settled(Tiling *tiling, const Derivation *derivation, int32_t *lost) {
    const Tiling *parent = derivation->parent;
    const RegionPlan *settled = derivation->settled;
    for (int i = 0; i < derivation->settled_count; i++) {
        int a = settled[i].sources[0];
        int state = settled[i].states[0][0];
        const Region *source = &parent->regions[a];
        tiling->bound += source->costs[state];
        for (int j = 0; j < i; j++) {
            uint32_t cost = pair_cost(parent, a, state, settled[j].sources[0], settled[j].states[0][0]);
            if (cost >= IMPOSSIBLE) tiling->is_exhausted = true;
            tiling->bound += cost;
        }
        write_state(source, state, tiling->settled);
        inherit_losses(derivation, lost, 0, source, state);
    }
    take_losses(tiling->slack, lost, tiling->rule_count);
}

static void choose_kept_rules(Derivation *derivation, int32_t *left) {
    int rule_count = derivation->parent->rule_count;
    fill_least_slack(derivation->parent, left);
    for (int r = 0; r < rule_count; r++) {
        derivation->kept_before[r] = derivation->kept_count;
        if (left[r] < 0) {
            derivation->kept_rules[derivation->kept_count] = r;
            derivation->kept_count++;
        }
    }
    derivation->kept_before[rule_count] = derivation->kept_count;
    if (padded(derivation->kept_count) < MOST_RULES_LEFT * rule_count) return;
    derivation->kept_rules = NULL;
    derivation->kept_count = rule_count;
    for (int r = 0; r <= rule_count; r++) derivation->kept_before[r] = r;
}

/* Sets what allocate_regions needs. `successors` is scratch for the new region of each old one. */
static void lay_out_regions(Tiling *tiling, const Derivation *derivation, int *successors) {
    const Tiling *parent = derivation->parent;
    for (int a = 0; a < parent->region_count; a++) successors[a] = -1;
    for (int a = 0; a < tiling->region_count; a++) {
        const RegionPlan *plan = &derivation->plans[a];
        Region *region = &tiling->regions[a];
        int first = tiling->rule_count;
        int stop = 0;
        region->count = plan->count;
        for (int i = 0; i < plan->source_count; i++) {
            const Region *source = &parent->regions[plan->sources[i]];
            successors[plan->sources[i]] = a;
            region->size += source->size;
            if (source->rule_count == 0) continue;
            first = MIN(first, derivation->kept_before[source->first_rule]);
            stop = MAX(stop, derivation->kept_before[source->first_rule + source->rule_count]);
        }
        set_rule_interval(region, first, stop);
    }
    EACH_PAIR(parent, a, b) {
        int low = MIN(successors[a], successors[b]);
        int high = MAX(successors[a], successors[b]);
        if (0 <= low && low < high)
            tiling->affinity[pair_index(tiling, low, high)] += parent->affinity[pair_index(parent, a, b)];
    }
}

static void inherit_from_parent(Tiling *tiling, const Derivation *derivation) {
    const Tiling *parent = derivation->parent;
    const Problem *problem = &parent->set->problem;
    tiling->bound = parent->bound;
    tiling->unit_ev = parent->unit_ev;
    tiling->offset_ev = parent->offset_ev;
    tiling->relaxed_at_dots = parent->relaxed_at_dots;
    tiling->is_block = parent->is_block;
    tiling->is_piece = parent->is_piece;
    for (int r = 0; r < derivation->kept_count; r++) {
        int old = derivation->kept_rules ? derivation->kept_rules[r] : r;
        tiling->slack[r] = parent->slack[old];
        tiling->far_losses[r] = parent->far_losses[old];
        tiling->rule_numbers[r] = parent->rule_numbers[old];
    }
    memcpy(tiling->settled, parent->settled, (size_t)problem->size);
    copy_state(problem, tiling->reference, parent->reference);
}

bool derive_tiling(Tiling *tiling, Derivation *derivation, Arena *scratch) {
    const Tiling *parent = derivation->parent;
    int most_states = 0;
    for (int a = 0; a < derivation->plan_count; a++)
        most_states = MAX(most_states, derivation->plans[a].count);
    int *successors = TAKE(scratch, int, parent->region_count);
    int32_t *left = TAKE(scratch, int32_t, parent->rule_count);
    int32_t *lost = ZEROS(scratch, int32_t, parent->rule_count);
    derivation->kept_rules = TAKE(scratch, int, parent->rule_count);
    derivation->kept_before = TAKE(scratch, int, parent->rule_count + 1);
    uint32_t *gathered = TAKE(scratch, uint32_t, (size_t)most_states / 2 * cost_width(most_states));
    if (scratch->out_of_memory) return false;

    choose_kept_rules(derivation, left);
    if (!begin_tiling(tiling, parent->set, derivation->kept_count, derivation->plan_count)) return false;
    lay_out_regions(tiling, derivation, successors);
    if (!allocate_regions(tiling)) return false;
    inherit_from_parent(tiling, derivation);
    absorb_settled(tiling, derivation, lost);
    for (int a = 0; a < tiling->region_count; a++)
        fill_states(derivation, &tiling->regions[a], &derivation->plans[a]);
    EACH_PAIR(tiling, a, b) fill_pair_costs(tiling, derivation, a, b, gathered);
    return true;
}
