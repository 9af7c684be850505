/* Implements builder.h, which describes the method. */
#include "branch/regions/builder.h"
#include "branch/regions/allocation.h"
#include "branch/regions/outline.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"
#include "support/sorting.h"

enum { NO_REGION = -1 };

/* Arrays by rule follow the tiling's order of rules. */
typedef struct {
    Tiling *tiling;
    const Outline *outline;
    const Problem *problem;
    int rule_count;

    int *region_of; /* For each dot: its region, or NO_REGION. */
    double *row;    /* For each dot, and one more that stays 0: the couplings of the current dot. */

    int *rising, *falling;          /* For each rule: its dots, where the problem's size stands for no dot. */
    double *scales;                 /* For each rule: the units of a loss for each eV. */
    double *slack_ev, *far_loss_ev; /* Indexed by rule. */
    double *losses_ev;              /* Indexed by charge of the current dot, and rule. */
    int32_t *losses;                /* For each rule: those of one charge, rounded. */

    int *linked_dots; /* These are the dots of the current region, and then those of later linked ones. */
    /* For each linked dot and current state: how the state changes that dot's potential. */
    double *changes_v;
    double *own_costs_ev;  /* Indexed by current state. */
    double *pair_costs_ev; /* Indexed by current state and state of one other region. */
    Arena arena;
} TilingBuilder;

/* Sorts the rules along the longer side of the box around them, so that a region's near rules lie together.
 */
static void sort_rules_lengthwise(const RuleSet *set, int *rule_numbers, int count, KeyedIndex *scratch) {
    const double *places_am = set->problem.places_am;
    double low_am[2] = {INFINITY, INFINITY};
    double high_am[2] = {-INFINITY, -INFINITY};
    for (int r = 0; r < count; r++) {
        const double *place_am = places_am + 2 * anchor_of(rule_at(set, rule_numbers[r]));
        for (int axis = 0; axis < 2; axis++) {
            low_am[axis] = MIN(low_am[axis], place_am[axis]);
            high_am[axis] = MAX(high_am[axis], place_am[axis]);
        }
    }
    int longer_axis = high_am[1] - low_am[1] > high_am[0] - low_am[0] ? 1 : 0;
    for (int r = 0; r < count; r++) {
        int dot = anchor_of(rule_at(set, rule_numbers[r]));
        scratch[r] = (KeyedIndex){places_am[2 * dot + longer_axis], rule_numbers[r]};
    }
    sort_by_key(scratch, count);
    for (int r = 0; r < count; r++) rule_numbers[r] = scratch[r].index;
}

static bool load_rules(TilingBuilder *builder, bool sorts) {
    const RuleSet *set = builder->outline->set;
    Arena *arena = &builder->arena;
    int size = builder->problem->size;
    int count = builder->rule_count;
    builder->rising = TAKE(arena, int, count);
    builder->falling = TAKE(arena, int, count);
    builder->scales = TAKE(arena, double, count);
    builder->slack_ev = TAKE(arena, double, count);
    builder->far_loss_ev = ZEROS(arena, double, count);
    builder->losses_ev = TAKE(arena, double, 3 * count);
    builder->losses = TAKE(arena, int32_t, count);
    KeyedIndex *scratch = TAKE(arena, KeyedIndex, count);
    if (arena->out_of_memory) return false;
    int *rule_numbers = builder->tiling->rule_numbers;
    for (int r = 0; r < count; r++) rule_numbers[r] = ((const int *)builder->outline->rule_numbers.bytes)[r];
    if (sorts) sort_rules_lengthwise(set, rule_numbers, count, scratch);
    for (int r = 0; r < count; r++) {
        const Rule *rule = rule_at(set, rule_numbers[r]);
        builder->rising[r] = rule->rising == NO_DOT ? size : rule->rising;
        builder->falling[r] = rule->falling == NO_DOT ? size : rule->falling;
        builder->scales[r] = lane_scale(rule) * LOSS_REFINEMENT;
        builder->slack_ev[r] = rule->slack_ev;
    }
    return true;
}

static bool size_regions(TilingBuilder *builder) {
    const OutlineRegion *outlined = (const OutlineRegion *)builder->outline->regions.bytes;
    builder->region_of = TAKE(&builder->arena, int, builder->problem->size);
    if (!builder->region_of) return false;
    for (int dot = 0; dot < builder->problem->size; dot++) builder->region_of[dot] = NO_REGION;
    for (int a = 0; a < builder->tiling->region_count; a++) {
        const int *dots = (const int *)(builder->outline->dots.bytes + outlined[a].dots_offset);
        builder->tiling->regions[a].size = outlined[a].size;
        builder->tiling->regions[a].count = outlined[a].count;
        for (int i = 0; i < outlined[a].size; i++) builder->region_of[dots[i]] = a;
    }
    return true;
}

HOT bool is_near_rule(const TilingBuilder *builder, int dot, int rule, double near_am) {
    int anchor = MIN(builder->rising[rule], builder->falling[rule]);
    return squared_distance_am(builder->problem, dot, anchor) < near_am * near_am;
}

/* Links the regions that are near enough, and finds the interval of rules that are near each. */
static void link_regions(TilingBuilder *builder, double least_link_ev) {
    Tiling *tiling = builder->tiling;
    const Problem *problem = builder->problem;
    const int *dots = (const int *)builder->outline->dots.bytes;
    int dot_count = BUFFER_COUNT(builder->outline->dots, int);
    double near_am = least_link_ev > 0 ? reach_am(problem->material, least_link_ev) : INFINITY;
    int start = 0;
    for (int a = 0; a < tiling->region_count; a++) {
        int end = start + tiling->regions[a].size;
        int first_rule = builder->rule_count;
        int stop_rule = 0;
        for (int i = start; i < end; i++) {
            for (int j = end; j < dot_count; j++) {
                if (!(squared_distance_am(problem, dots[i], dots[j]) < near_am * near_am)) continue;
                double coupling = coupling_of(problem, dots[i], dots[j]);
                /* Even a coupling that rounds to 0 must leave an affinity above 0. */
                tiling->affinity[pair_index(tiling, a, builder->region_of[dots[j]])] +=
                    coupling * coupling + 1e-300;
            }
            for (int r = 0; r < first_rule; r++)
                if (is_near_rule(builder, dots[i], r, near_am)) first_rule = r;
            for (int r = builder->rule_count - 1; r >= stop_rule; r--)
                if (is_near_rule(builder, dots[i], r, near_am)) stop_rule = r + 1;
        }
        set_rule_interval(&tiling->regions[a], first_rule, stop_rule);
        start = end;
    }
}

static double bytes_of_regions(const Tiling *tiling) {
    double bytes = 0;
    for (int a = 0; a < tiling->region_count; a++) {
        size_t numbers_a_state = linked_width(tiling, a) + (size_t)tiling->regions[a].rule_count;
        bytes += (double)sizeof(uint32_t) * tiling->regions[a].count * (double)numbers_a_state;
    }
    return bytes;
}

static bool allocate_scratch(TilingBuilder *builder) {
    Arena *arena = &builder->arena;
    int most_states = 1;
    EACH_REGION(builder->tiling, region) most_states = MAX(most_states, region->count);
    int dot_count = BUFFER_COUNT(builder->outline->dots, int);
    builder->row = ZEROS(arena, double, builder->problem->size + 1);
    builder->linked_dots = TAKE(arena, int, dot_count);
    builder->changes_v = TAKE(arena, double, (size_t)most_states * dot_count);
    builder->own_costs_ev = TAKE(arena, double, most_states);
    builder->pair_costs_ev = TAKE(arena, double, most_states * most_states);
    return !arena->out_of_memory;
}

static void copy_outlined_states(TilingBuilder *builder, const double *reference_v) {
    Tiling *tiling = builder->tiling;
    const Outline *outline = builder->outline;
    const OutlineRegion *outlined = (const OutlineRegion *)outline->regions.bytes;
    size_t size = (size_t)builder->problem->size;
    memcpy(tiling->settled, outline->reference, size);
    memcpy(tiling->reference.charges, outline->reference, size);
    if (reference_v) {
        memcpy(tiling->reference.potentials, reference_v, sizeof(double) * size);
    } else {
        compute_potentials(builder->problem, outline->reference, tiling->reference.potentials);
    }
    for (int a = 0; a < tiling->region_count; a++) {
        Region *region = &tiling->regions[a];
        memcpy(region->dots, outline->dots.bytes + outlined[a].dots_offset,
               sizeof(int) * (size_t)region->size);
        memcpy(region->charges, outline->charges.bytes + outlined[a].charges_offset,
               (size_t)region->size * region->count);
    }
}

/* The unit is a power of two, which divides without rounding. The largest term has about 2^23 units. */
static void choose_cost_unit(TilingBuilder *builder) {
    Tiling *tiling = builder->tiling;
    double largest_ev = 0.25;
    EACH_REGION(tiling, region)
        for (int i = 0; i < region->size; i++)
            largest_ev = MAX(largest_ev, fabs(tiling->reference.potentials[region->dots[i]]));
    bool has_single_dots = !builder->outline->ranges;
    if (has_single_dots) {
        EACH_PAIR(tiling, a, b)
            largest_ev = MAX(largest_ev, sqrt(tiling->affinity[pair_index(tiling, a, b)]));
    }
    tiling->unit_ev = ldexp(1, ilogb(largest_ev) - 23);
}

static bool are_all_linked(const Tiling *tiling) {
    for (int a = 0; a < tiling->region_count; a++)
        for (int b = a + 1; b < tiling->region_count; b++)
            if (!are_linked(tiling, a, b)) return false;
    return true;
}

HOT void load_row(TilingBuilder *builder, int dot) {
    const double *row = row_of(builder->problem, dot, builder->row);
    if (row != builder->row) memcpy(builder->row, row, sizeof(double) * (size_t)builder->problem->size);
}

/* Late in a search few rules are left, and a settled dot's other couplings need not be computed. */
HOT void load_row_at_rules(TilingBuilder *builder, int dot) {
    int size = builder->problem->size;
    if (2 * builder->rule_count >= size) {
        load_row(builder, dot);
        return;
    }
    for (int r = 0; r < builder->rule_count; r++) {
        int rising = builder->rising[r];
        int falling = builder->falling[r];
        if (rising < size) builder->row[rising] = coupling_of(builder->problem, dot, rising);
        if (falling < size) builder->row[falling] = coupling_of(builder->problem, dot, falling);
    }
}

/* Computes what each rule loses by all the decisions that lead the current dot to one charge. */
static void fill_charge_losses(const TilingBuilder *builder, int dot, int charge,
                               double *restrict losses_ev) {
    const RuleSet *set = builder->outline->set;
    const double *restrict row = builder->row;
    ChargeRange range = set->ranges[dot];
    for (int r = 0; r < builder->rule_count; r++) {
        double effect_ev = row[builder->rising[r]] - row[builder->falling[r]];
        int best_charge = effect_ev > 0 ? range.high : range.low;
        losses_ev[r] = effect_ev * (best_charge - charge);
    }
    ChargeRange decided = {(int8_t)charge, (int8_t)charge};
    for (int r = 0; r < builder->rule_count; r++) {
        if (builder->rising[r] != dot && builder->falling[r] != dot) continue;
        const Rule *rule = rule_at(set, builder->tiling->rule_numbers[r]);
        losses_ev[r] = 0;
        for (const Term *term = rule->terms; term < rule->terms + rule->term_count; term++)
            if (term->dot == dot && is_taken_decision(decided, term->decision)) losses_ev[r] += term->loss_ev;
    }
}

/* Fills builder->losses_ev for the current dot. Outside the interval of rules from `first` to `stop`, the
 * least loss comes off the slack, and the rest is noted as a far loss. */
static void take_far_losses(TilingBuilder *builder, int dot, int first, int stop) {
    ChargeRange range = outlined_range(builder->outline, dot);
    int count = builder->rule_count;
    int charge_count = range.high - range.low + 1;
    for (int c = 0; c < charge_count; c++)
        fill_charge_losses(builder, dot, range.low + c, builder->losses_ev + c * count);
    const double *low = builder->losses_ev;
    const double *middle = low + (charge_count / 2) * count;
    const double *high = low + (charge_count - 1) * count;
    for (int r = 0; r < count; r++) {
        double least_ev = MIN(MIN(low[r], middle[r]), high[r]);
        double most_ev = MAX(MAX(low[r], middle[r]), high[r]);
        bool is_far = r < first || r >= stop;
        builder->slack_ev[r] -= is_far ? least_ev : 0;
        builder->far_loss_ev[r] += is_far ? most_ev - least_ev : 0;
    }
}

/* Gives the losses of the current dot to its region's states, on the region's interval of rules. */
static void add_dot_losses(TilingBuilder *builder, Region *region, int place) {
    int dot = region->dots[place];
    int first = region->first_rule;
    int stop = MIN(first + region->rule_count, builder->rule_count);
    take_far_losses(builder, dot, first, stop);
    ChargeRange range = outlined_range(builder->outline, dot);
    int32_t *losses = builder->losses;
    for (int charge = range.low; charge <= range.high; charge++) {
        const double *losses_ev = builder->losses_ev + (charge - range.low) * builder->rule_count;
        for (int r = first; r < stop; r++)
            losses[r - first] = (int32_t)MIN(losses_ev[r] * builder->scales[r], MOST_LOSS);
        for (int state = 0; state < region->count; state++) {
            if (state_charges(region, state)[place] != charge) continue;
            int32_t *restrict sum = state_losses(region, state);
            for (int r = 0; r < stop - first; r++) sum[r] = MIN(sum[r] + losses[r], MOST_LOSS);
        }
    }
}

/* Converts a matrix of energies to costs. Their minimum is subtracted, and added to the offset. */
static void round_costs(Tiling *tiling, const double *values_ev, int rows, int columns, int width,
                        uint32_t *costs) {
    double units_per_ev = 1 / tiling->unit_ev;
    double least_ev = INFINITY;
    for (int i = 0; i < rows * columns; i++) least_ev = MIN(least_ev, values_ev[i]);
    tiling->offset_ev += least_ev;
    for (int row = 0; row < rows; row++) {
        for (int i = 0; i < columns; i++) {
            double units = (values_ev[row * columns + i] - least_ev) * units_per_ev;
            costs[row * width + i] = (uint32_t)(int32_t)MIN(units, MOST_COST);
        }
    }
}

HOT int change_of_charge(const TilingBuilder *builder, const Region *region, int state, int place) {
    return state_charges(region, state)[place] - builder->outline->reference[region->dots[place]];
}

/* `changes_v` begins at the first dot of region b. It overwrites builder->own_costs_ev. */
static void build_pair_costs(TilingBuilder *builder, int a, int b, const double *changes_v) {
    Tiling *tiling = builder->tiling;
    const Region *second = &tiling->regions[b];
    int count = tiling->regions[a].count;
    double *column_ev = builder->own_costs_ev;
    for (int other = 0; other < second->count; other++) {
        memset(column_ev, 0, sizeof(double) * (size_t)count);
        for (int j = 0; j < second->size; j++) {
            double change = change_of_charge(builder, second, other, j);
            if (change == 0) continue;
            for (int s = 0; s < count; s++) column_ev[s] += change * changes_v[j * count + s];
        }
        for (int s = 0; s < count; s++) builder->pair_costs_ev[s * second->count + other] = column_ev[s];
    }
    round_costs(tiling, builder->pair_costs_ev, count, second->count, second->width,
                pair_row(tiling, a, b, 0));
}

/* Completes a region's own costs by the couplings within it, and builds its pair costs with later regions. */
static void build_costs(TilingBuilder *builder, int a) {
    Tiling *tiling = builder->tiling;
    const Region *region = &tiling->regions[a];
    const double *changes_v = builder->changes_v;
    int count = region->count;
    for (int i = 0; i < region->size; i++) {
        for (int s = 0; s < count; s++)
            builder->own_costs_ev[s] += 0.5 * changes_v[s] * change_of_charge(builder, region, s, i);
        changes_v += count;
    }
    round_costs(tiling, builder->own_costs_ev, 1, count, count, region->costs);
    for (int b = a + 1; b < tiling->region_count; b++) {
        if (!are_linked(tiling, a, b)) continue;
        build_pair_costs(builder, a, b, changes_v);
        changes_v += tiling->regions[b].size * count;
    }
}

static int list_linked_dots(TilingBuilder *builder, int a) {
    const Tiling *tiling = builder->tiling;
    int count = 0;
    for (int b = a; b < tiling->region_count; b++) {
        if (b != a && !are_linked(tiling, a, b)) continue;
        for (int j = 0; j < tiling->regions[b].size; j++) {
            builder->linked_dots[count] = tiling->regions[b].dots[j];
            count++;
        }
    }
    return count;
}

/* Adds up the couplings of the current dot to the regions that are not linked to region a. */
static double unlinked_coupling_ev(const TilingBuilder *builder, int a) {
    const Tiling *tiling = builder->tiling;
    double sum_ev = 0;
    for (int b = 0; b < tiling->region_count; b++) {
        if (b == a || are_linked(tiling, a, b)) continue;
        for (int j = 0; j < tiling->regions[b].size; j++) sum_ev += builder->row[tiling->regions[b].dots[j]];
    }
    return sum_ev;
}

static void build_region(TilingBuilder *builder, int a) {
    Region *region = &builder->tiling->regions[a];
    int count = region->count;
    int linked_count = list_linked_dots(builder, a);
    double *changes_v = builder->changes_v;
    double *own_costs_ev = builder->own_costs_ev;
    double *changes = builder->pair_costs_ev; /* This array is unused until build_costs. */
    memset(changes_v, 0, sizeof(double) * (size_t)linked_count * count);
    memset(own_costs_ev, 0, sizeof(double) * (size_t)count);
    for (int i = 0; i < region->size; i++) {
        load_row(builder, region->dots[i]);
        add_dot_losses(builder, region, i);
        double potential = builder->tiling->reference.potentials[region->dots[i]];
        double unlinked_ev = unlinked_coupling_ev(builder, a);
        double reference_ev = charge_cost_ev(builder->problem, builder->outline->reference[region->dots[i]]);
        for (int s = 0; s < count; s++) {
            changes[s] = change_of_charge(builder, region, s, i);
            own_costs_ev[s] += changes[s] * (potential - 0.5 * changes[s] * unlinked_ev);
            own_costs_ev[s] += charge_cost_ev(builder->problem, state_charges(region, s)[i]) - reference_ev;
        }
        for (int k = 0; k < linked_count; k++) {
            double coupling = builder->row[builder->linked_dots[k]];
            for (int s = 0; s < count; s++) changes_v[k * count + s] += coupling * changes[s];
        }
    }
    build_costs(builder, a);
    for (int s = 0; s < count; s++)
        for (int r = 0; r < region->rule_count; r++)
            region->peak_losses[r] = MAX(region->peak_losses[r], state_losses(region, s)[r]);
}

/* The rules have not yet counted the dots that were open in the RuleSet, and have settled since. */
static void take_losses_of_settled_dots(TilingBuilder *builder) {
    if (!builder->outline->ranges) return;
    for (int dot = 0; dot < builder->problem->size; dot++) {
        if (builder->region_of[dot] != NO_REGION || !is_open(builder->outline->set->ranges[dot])) continue;
        load_row_at_rules(builder, dot);
        take_far_losses(builder, dot, 0, 0);
    }
}

static void round_slack(TilingBuilder *builder) {
    Tiling *tiling = builder->tiling;
    for (int r = 0; r < builder->rule_count; r++) {
        double scale = builder->scales[r];
        double far_loss = builder->far_loss_ev[r] * scale;
        if (tiling->is_block) {
            /* Dots outside a block can take from its rules all the slack that its own dots do not. */
            far_loss = rule_at(tiling->set, tiling->rule_numbers[r])->most_loss_ev * scale;
            EACH_REGION(tiling, region) far_loss -= peak_loss(region, r);
        }
        /* A nanovolt and one unit cover the rounding of the sums. */
        double slack = (builder->slack_ev[r] + 1e-9) * scale;
        tiling->slack[r] = slack < 0 ? -1 : (int32_t)MIN(slack + 1, MOST_LOSS);
        tiling->far_losses[r] = (int32_t)MAX(0, MIN(far_loss, MOST_LOSS));
    }
}

static Outcome run_builder(TilingBuilder *builder, TilingLimits limits, const double *reference_v) {
    Tiling *tiling = builder->tiling;
    int region_count = BUFFER_COUNT(builder->outline->regions, OutlineRegion);
    double bytes_a_pair = sizeof *tiling->pair_costs + sizeof *tiling->affinity;
    if (bytes_a_pair * region_count * region_count > limits.most_bytes) return TOO_MANY;
    if (!begin_tiling(tiling, builder->outline->set, builder->rule_count, region_count)) return NO_MEMORY;
    if (!load_rules(builder, limits.least_link_ev > 0) || !size_regions(builder)) return NO_MEMORY;
    link_regions(builder, limits.least_link_ev);
    if (bytes_of_regions(tiling) > limits.most_bytes) return TOO_MANY;
    if (!allocate_scratch(builder) || !allocate_regions(tiling)) return NO_MEMORY;

    copy_outlined_states(builder, reference_v);
    choose_cost_unit(builder);
    if (!are_all_linked(tiling)) tiling->relaxed_at_dots = tiling->open_count;
    tiling->offset_ev = state_energy_ev(builder->problem, tiling->reference);
    for (int a = 0; a < region_count; a++) build_region(builder, a);
    take_losses_of_settled_dots(builder);
    round_slack(builder);
    return DONE;
}

Outcome build_tiling(Tiling *tiling, const Outline *outline, TilingLimits limits, const double *reference_v) {
    tiling->set = outline->set;
    tiling->is_exhausted = outline->is_exhausted;
    if (!outline_is_whole(outline)) return NO_MEMORY;
    if (outline->is_exhausted) return DONE;
    TilingBuilder builder = {
        .tiling = tiling,
        .outline = outline,
        .problem = &outline->set->problem,
        .rule_count = BUFFER_COUNT(outline->rule_numbers, int),
    };
    Outcome outcome = run_builder(&builder, limits, reference_v);
    arena_free(&builder.arena);
    return outcome;
}
