/* Makes a tiling from an outline: regions with their lists of states, and the rules that can still break.
 *
 * Costs are taken around a reference configuration r. With d = n - r,
 *     energy = E(r) + sum of d[i] V[i](r) + sum over pairs of v[i][j] d[i] d[j].
 * For regions that are not linked, v d[i] d[j] >= -v (d[i]^2 + d[j]^2) / 2, which is a cost of single states.
 * So far couplings are never stored, and the bound is exact at r. As dots settle, renewing the tiling makes
 * it exact everywhere. The first outline of a large layout comes from blocks, each tiled alone. */
#ifndef SIDBSIM_BRANCH_REGIONS_BUILDER_H
#define SIDBSIM_BRANCH_REGIONS_BUILDER_H

#include "branch/regions/derivation.h"
#include "branch/regions/refinement.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "branch/rules.h"
#include "model/neighbours.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

enum { BLOCK_STEPS = 5, BLOCK_STATES_A_DOT = 4, BLOCK_NEAR = 6 };

typedef struct {
    int size, count;
    size_t dots, charges; /* where they begin in the outline's buffers */
} Listing;

typedef struct {
    const RuleSet *rules;
    Buffer listings, dots, charges, rule_numbers;
    int8_t *reference;   /* by dot; for a settled dot, its charge */
    ChargeRange *ranges; /* by dot; NULL takes those of the rules */
    bool dead;
} Outline;

static void outline_close(Outline *o) {
    free(o->listings.bytes), free(o->dots.bytes), free(o->charges.bytes), free(o->rule_numbers.bytes);
}

static void outline_dot(Outline *o, int dot) {
    ChargeRange range = o->rules->ranges[dot];
    Listing listing = {1, range.high - range.low + 1, o->dots.used, o->charges.used};
    buffer_append(&o->listings, &listing, sizeof listing);
    buffer_append(&o->dots, &dot, sizeof dot);
    for (int8_t charge = range.low; charge <= range.high; charge++) buffer_append(&o->charges, &charge, 1);
    o->reference[dot] = 0;
}

/* Adds the tiling's living states and breakable rules. Its settled dots must be in the outline already. A dot
 * that is the same in all of its region's states becomes one of those. */
static void outline_tiling(Outline *o, const Tiling *t, int32_t *left) {
    EACH_REGION(t, region) {
        Listing listing = {0, 0, o->dots.used, o->charges.used};
        int cheapest = cheapest_state(region);
        for (int i = 0; i < region->size; i++) {
            ChargeRange range = o->ranges[region->dots[i]] = living_range(region, i);
            o->reference[region->dots[i]] = state_charges(region, cheapest)[i];
            if (range.low < range.high)
                buffer_append(&o->dots, region->dots + i, sizeof(int)), listing.size++;
        }
        for (int state = 0; state < region->count; state++) {
            listing.count += is_alive(region, state);
            for (int i = 0; is_alive(region, state) && i < region->size; i++)
                if (o->ranges[region->dots[i]].low < o->ranges[region->dots[i]].high)
                    buffer_append(&o->charges, state_charges(region, state) + i, 1);
        }
        if (listing.size) buffer_append(&o->listings, &listing, sizeof listing);
    }
    least_slack(t, left);
    for (int r = 0; r < t->rule_count; r++)
        if (left[r] < 0 && t->rule_numbers[r] >= 0)
            buffer_append(&o->rule_numbers, &t->rule_numbers[r], sizeof(int));
}

typedef struct {
    double place;
    int index;
} Placed;

static int by_place(const void *first, const void *second) {
    const Placed *one = first, *two = second;
    return one->place != two->place ? (one->place < two->place ? -1 : 1) : one->index - two->index;
}

/* Sorts rules by their dots, along the longer side of the box around them. */
static void sort_lengthwise(const RuleSet *rules, int *items, int count, Placed *placed) {
    const double *places = rules->problem.places_am;
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (int pass = 0; pass < 2; pass++)
        for (int i = 0; i < count; i++) {
            const double *place = places + 2 * anchor_of(rule_at(rules, items[i]));
            for (int k = 0; k < 2; k++) low[k] = MIN(low[k], place[k]), high[k] = MAX(high[k], place[k]);
            placed[i] = (Placed){place[high[1] - low[1] > high[0] - low[0]], items[i]};
        }
    qsort(placed, (size_t)count, sizeof *placed, by_place);
    for (int i = 0; i < count; i++) items[i] = placed[i].index;
}

/* What making one tiling takes. Arrays by rule follow the tiling's order. */
typedef struct {
    Tiling *tiling;
    const Outline *outline;
    const Problem *problem;
    int *owners, *varying, *dots; /* by dot: its region or -1; the dots of linked regions, end to end */
    int *rising, *falling;        /* by rule; the problem's size stands for no dot */
    double *row, *potentials;     /* by dot, and one more that stays 0 */
    double *scales, *slack_ev, *unseen_ev, *losses_ev;
    int32_t *losses;
    int rule_count;
    Arena arena;
} TilingBuilder;

/* Links regions that are near enough, and finds each one's stretch of rules. Returns the bytes it will take.
 */
static double link_regions(TilingBuilder *w, const int *dots, double least_link_ev) {
    Tiling *t = w->tiling;
    const Problem *p = w->problem;
    double near_am = least_link_ev > 0 ? reach_am(p->material, least_link_ev) : INFINITY, bytes = 0;
    int dot_count = BUFFER_COUNT(w->outline->dots, int);
    for (int a = 0, start = 0; a < t->region_count; start += t->regions[a++].size) {
        int first = w->rule_count, stop = 0, end = start + t->regions[a].size;
        for (const int *dot = dots + start; dot < dots + end; dot++) {
            for (const int *other = dots + end; other < dots + dot_count; other++) {
                double coupling = squared_distance_am(p, *dot, *other) < near_am * near_am
                                      ? coupling_of(p, *dot, *other)
                                      : -1;
                if (coupling >= 0)
                    t->affinity[a * t->region_count + w->owners[*other]] += coupling * coupling + 1e-300;
            }
            for (int r = 0; r < first; r++)
                if (squared_distance_am(p, *dot, MIN(w->rising[r], w->falling[r])) < near_am * near_am)
                    first = r;
            for (int r = w->rule_count; r > stop; r--)
                if (squared_distance_am(p, *dot, MIN(w->rising[r - 1], w->falling[r - 1])) <
                    near_am * near_am)
                    stop = r;
        }
        set_stretch(&t->regions[a], first, stop);
    }
    for (int a = 0; a < t->region_count; a++)
        bytes += 4.0 * t->regions[a].count * (double)(linked_width(t, a) + (size_t)t->regions[a].rule_count);
    return bytes;
}

/* The losses, on every rule, of all the steps that lead one dot to one charge. */
static void fill_charge_losses(const TilingBuilder *w, int dot, int charge, double *restrict losses_ev) {
    const RuleSet *rules = w->outline->rules;
    ChargeRange range = rules->ranges[dot], only = {(int8_t)charge, (int8_t)charge};
    const double *restrict row = w->row;
    for (int r = 0; r < w->rule_count; r++) {
        double effect = row[w->rising[r]] - row[w->falling[r]];
        losses_ev[r] = effect * ((effect > 0 ? range.high : range.low) - charge);
    }
    for (int r = 0; r < w->rule_count; r++) {
        if (w->rising[r] != dot && w->falling[r] != dot) continue;
        const Rule *rule = rule_at(rules, w->tiling->rule_numbers[r]);
        losses_ev[r] = 0;
        for (const Term *term = rule->terms; term < rule->terms + rule->term_count; term++)
            if (term->dot == dot && is_taken_decision(only, term->decision)) losses_ev[r] += term->loss_ev;
    }
}

/* A dot's losses go to its region's states within the stretch. Elsewhere the least comes off the slack. */
static void charge_dot(TilingBuilder *w, int dot, Region *region, int place) {
    ChargeRange range = (w->outline->ranges ? w->outline->ranges : w->outline->rules->ranges)[dot];
    int first = region ? region->first_rule : 0, count = w->rule_count, charges = range.high - range.low + 1;
    int stop = region ? MIN(first + region->rule_count, count) : 0;
    for (int c = 0; c < charges; c++) fill_charge_losses(w, dot, range.low + c, w->losses_ev + c * count);
    const double *low = w->losses_ev, *middle = low + (charges / 2) * count,
                 *high = low + (charges - 1) * count;
    for (int r = 0; r < count; r++) {
        double least = MIN(MIN(low[r], middle[r]), high[r]), most = MAX(MAX(low[r], middle[r]), high[r]);
        bool far = r < first || r >= stop;
        w->slack_ev[r] -= far ? least : 0;
        w->unseen_ev[r] += far ? most - least : 0;
    }
    for (int c = 0; region && c < charges; c++) {
        for (int r = first; r < stop; r++)
            w->losses[r - first] = (int32_t)MIN(w->losses_ev[c * count + r] * w->scales[r], MOST_LOSS);
        for (int state = 0; state < region->count; state++) {
            int32_t *restrict sum = state_losses(region, state);
            if (state_charges(region, state)[place] != range.low + c) continue;
            for (int r = 0; r < stop - first; r++) sum[r] = MIN(sum[r] + w->losses[r], MOST_LOSS);
        }
    }
}

/* Writes the values as costs, less their least, which goes to the offset. */
static void round_costs(Tiling *t, const double *values_ev, int rows, int columns, int width,
                        uint32_t *costs) {
    double least = INFINITY, per_ev = 1 / t->unit_ev;
    for (int i = 0; i < rows * columns; i++) least = MIN(least, values_ev[i]);
    t->offset_ev += least;
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < columns; i++)
            costs[row * width + i] =
                (uint32_t)(int32_t)MIN((values_ev[row * columns + i] - least) * per_ev, MOST_COST);
}

/* `fields` has, by dot of this and the later linked regions, the change of potential under each state. */
static void fill_region_costs(TilingBuilder *w, int a, const double *fields, double *own_ev,
                              double *values_ev) {
    Tiling *t = w->tiling;
    const Region *region = &t->regions[a];
    const int8_t *reference = w->outline->reference;
    int count = region->count;
    for (int i = 0; i < region->size; i++, fields += count)
        for (int s = 0; s < count; s++)
            own_ev[s] += 0.5 * fields[s] * (state_charges(region, s)[i] - reference[region->dots[i]]);
    round_costs(t, own_ev, 1, count, count, region->costs);
    for (int b = a + 1; b < t->region_count; b++) {
        if (!are_linked(t, a, b)) continue;
        const Region *second = &t->regions[b];
        for (int other = 0; other < second->count; other++) {
            memset(own_ev, 0, sizeof(double) * (size_t)count);
            for (int j = 0; j < second->size; j++) {
                double change = state_charges(second, other)[j] - reference[second->dots[j]];
                for (int s = 0; change && s < count; s++) own_ev[s] += change * fields[j * count + s];
            }
            for (int s = 0; s < count; s++) values_ev[s * second->count + other] = own_ev[s];
        }
        round_costs(t, values_ev, count, second->count, second->width, pair_row(t, a, b, 0));
        fields += second->size * count;
    }
}

HOT void load_row(TilingBuilder *w, int dot) {
    const double *row = row_of(w->problem, dot, w->row);
    if (row != w->row) memcpy(w->row, row, sizeof(double) * (size_t)w->problem->size);
}

/* Late in a search few rules are left, and a settled dot's other couplings need not be worked out. */
HOT void load_row_at_rules(TilingBuilder *w, int dot) {
    int size = w->problem->size;
    if (2 * w->rule_count >= size) {
        load_row(w, dot);
        return;
    }
    for (int r = 0; r < w->rule_count; r++) {
        if (w->rising[r] < size) w->row[w->rising[r]] = coupling_of(w->problem, dot, w->rising[r]);
        if (w->falling[r] < size) w->row[w->falling[r]] = coupling_of(w->problem, dot, w->falling[r]);
    }
}

static void fill_region(TilingBuilder *w, int a, double *fields, double *own_ev, double *values_ev) {
    Tiling *t = w->tiling;
    Region *region = &t->regions[a];
    int dot_count = 0, count = region->count;
    for (int b = a; b < t->region_count; b++)
        for (int j = 0; (a == b || are_linked(t, a, b)) && j < t->regions[b].size; j++)
            w->dots[dot_count++] = t->regions[b].dots[j];
    memset(fields, 0, sizeof(double) * (size_t)dot_count * count);
    memset(own_ev, 0, sizeof(double) * (size_t)count);
    for (int i = 0; i < region->size; i++) {
        int dot = region->dots[i];
        double far_ev = 0, *changes = values_ev;
        load_row(w, dot);
        charge_dot(w, dot, region, i);
        for (int b = 0; b < t->region_count; b++)
            for (int j = 0; a != b && !are_linked(t, a, b) && j < t->regions[b].size; j++)
                far_ev += w->row[t->regions[b].dots[j]] * w->varying[t->regions[b].dots[j]];
        for (int s = 0; s < count; s++) {
            changes[s] = state_charges(region, s)[i] - w->outline->reference[dot];
            own_ev[s] += changes[s] * (w->potentials[dot] - 0.5 * changes[s] * far_ev);
        }
        for (int k = 0; w->varying[dot] && k < dot_count; k++)
            for (int s = 0; s < count; s++) fields[k * count + s] += w->row[w->dots[k]] * changes[s];
    }
    fill_region_costs(w, a, fields, own_ev, values_ev);
    for (int s = 0; s < count; s++)
        for (int r = 0; r < region->rule_count; r++)
            region->peak[r] = MAX(region->peak[r], state_losses(region, s)[r]);
}

static bool open_workshop(TilingBuilder *w, bool sorted) {
    const RuleSet *rules = w->outline->rules;
    Arena *arena = &w->arena;
    int size = w->problem->size, count = w->rule_count;
    w->owners = TAKE(arena, int, size), w->varying = ZEROS(arena, int, size), w->dots = TAKE(arena, int, size);
    w->row = ZEROS(arena, double, size + 1), w->potentials = TAKE(arena, double, size);
    w->rising = TAKE(arena, int, count), w->falling = TAKE(arena, int, count);
    w->scales = TAKE(arena, double, count), w->slack_ev = TAKE(arena, double, count);
    w->unseen_ev = ZEROS(arena, double, count), w->losses_ev = TAKE(arena, double, 3 * count);
    w->losses = TAKE(arena, int32_t, count);
    Placed *placed = TAKE(arena, Placed, count);
    if (arena->out_of_memory) return false;
    for (int r = 0; r < count; r++)
        w->tiling->rule_numbers[r] = ((const int *)w->outline->rule_numbers.bytes)[r];
    if (sorted) sort_lengthwise(rules, w->tiling->rule_numbers, count, placed);
    for (int r = 0; r < count; r++) {
        const Rule *rule = rule_at(rules, w->tiling->rule_numbers[r]);
        w->rising[r] = rule->rising < 0 ? size : rule->rising;
        w->falling[r] = rule->falling < 0 ? size : rule->falling;
        w->scales[r] = lane_scale(rule) * FINER;
        w->slack_ev[r] = rule->slack_ev;
    }
    for (int dot = 0; dot < size; dot++) w->owners[dot] = -1;
    return true;
}

/* A block's rules can lose all that its own dots do not account for. */
static void round_slack(TilingBuilder *w) {
    Tiling *t = w->tiling;
    for (int r = 0; r < w->rule_count; r++) {
        double unseen = w->unseen_ev[r] * w->scales[r];
        if (t->is_block) {
            unseen = rule_at(t->rules, t->rule_numbers[r])->span_ev * w->scales[r];
            EACH_REGION(t, region) unseen -= peak_loss(region, r);
        }
        /* A nanovolt and one unit cover the rounding of the sums. */
        double slack = (w->slack_ev[r] + 1e-9) * w->scales[r];
        t->slack[r] = slack < 0 ? -1 : (int32_t)MIN(slack + 1, MOST_LOSS);
        t->unseen[r] = (int32_t)MAX(0, MIN(unseen, MOST_LOSS));
    }
}

static Outcome tile_in(TilingBuilder *w, TilingLimits scale, const double *potentials) {
    Tiling *t = w->tiling;
    const Outline *o = w->outline;
    const Problem *p = w->problem;
    const Listing *listings = (const Listing *)o->listings.bytes;
    const int *dots = (const int *)o->dots.bytes;
    int region_count = BUFFER_COUNT(o->listings, Listing), most = 1;
    if (16.0 * region_count * region_count > scale.most_bytes) return TOO_MANY;
    if (!begin_tiling(t, o->rules, w->rule_count, region_count) || !open_workshop(w, scale.least_link_ev > 0))
        return NO_MEMORY;
    for (int a = 0, i = 0; a < region_count; a++) {
        t->regions[a].size = listings[a].size;
        most = MAX(most, t->regions[a].count = listings[a].count);
        for (int stop = i + listings[a].size; i < stop; i++) {
            w->owners[dots[i]] = a;
            w->varying[dots[i]] = !o->ranges || o->ranges[dots[i]].low < o->ranges[dots[i]].high;
        }
    }
    if (link_regions(w, dots, scale.least_link_ev) > scale.most_bytes) return TOO_MANY;
    double *fields = TAKE(&w->arena, double, (size_t)most * BUFFER_COUNT(o->dots, int));
    double *values_ev = TAKE(&w->arena, double, most * (most + 1)), largest_ev = 0.25;
    if (!values_ev || !allocate_regions(t)) return NO_MEMORY;
    memcpy(t->settled, o->reference, (size_t)p->size);
    if (potentials)
        memcpy(w->potentials, potentials, sizeof(double) * (size_t)p->size);
    else
        compute_potentials(p, o->reference, w->potentials);
    copy_state(p, t->reference, (State){o->reference, w->potentials});
    for (int a = 0; a < region_count; a++) {
        Region *region = &t->regions[a];
        memcpy(region->dots, o->dots.bytes + listings[a].dots, sizeof(int) * (size_t)region->size);
        memcpy(region->charges, o->charges.bytes + listings[a].charges, (size_t)region->size * region->count);
        for (int i = 0; i < region->size; i++)
            largest_ev = MAX(largest_ev, fabs(w->potentials[region->dots[i]]));
        for (int b = a + 1; b < region_count; b++) {
            if (!are_linked(t, a, b)) t->rough_from = t->open_count;
            if (!o->ranges) largest_ev = MAX(largest_ev, sqrt(t->affinity[a * region_count + b]));
        }
    }
    t->unit_ev = ldexp(1, ilogb(largest_ev) - 23); /* a power of two divides without rounding */
    t->offset_ev = state_energy_ev(p, t->reference);
    for (int a = 0; a < region_count; a++) fill_region(w, a, fields, values_ev + most * most, values_ev);
    for (int dot = 0; o->ranges && dot < p->size; dot++) {
        if (w->owners[dot] >= 0 || o->rules->ranges[dot].low == o->rules->ranges[dot].high) continue;
        load_row_at_rules(w, dot);
        charge_dot(w, dot, NULL, 0);
    }
    round_slack(w);
    return DONE;
}

/* Closes the outline. `potentials`, if given, stand in for those of its reference. */
static Outcome tile_outline(Tiling *t, Outline *o, TilingLimits scale, const double *potentials) {
    TilingBuilder w = {.tiling = t,
                       .outline = o,
                       .problem = &o->rules->problem,
                       .rule_count = BUFFER_COUNT(o->rule_numbers, int)};
    bool whole = !(o->listings.out_of_memory || o->dots.out_of_memory || o->charges.out_of_memory ||
                   o->rule_numbers.out_of_memory);
    t->rules = o->rules;
    t->dead = o->dead;
    Outcome outcome = !whole ? NO_MEMORY : o->dead ? DONE : tile_in(&w, scale, potentials);
    arena_free(&w.arena);
    outline_close(o);
    return outcome;
}

/* Each open dot of these is a region, under the rules about these dots. */
static Outcome tile_by_dots(Tiling *t, const RuleSet *rules, const bool *chosen, int8_t *reference,
                            const double *potentials) {
    Outline o = {.rules = rules, .reference = reference};
    for (int dot = 0; dot < rules->problem.size; dot++) {
        reference[dot] = rules->ranges[dot].low;
        if ((!chosen || chosen[dot]) && rules->ranges[dot].low < rules->ranges[dot].high)
            outline_dot(&o, dot);
    }
    for (int r = 0; r < count_rules(rules); r++)
        if (!chosen || chosen[anchor_of(rule_at(rules, r))]) buffer_append(&o.rule_numbers, &r, sizeof r);
    t->is_block = chosen;
    return tile_outline(t, &o, (TilingLimits){0, 0, INFINITY}, potentials);
}

/* Finds the states that a block's regions can be in, whatever lies outside. Its energies count for nothing.
 */
static bool outline_block(Outline *whole, const int *dots, int count, Arena *arena) {
    const RuleSet *rules = whole->rules;
    bool *chosen = ZEROS(arena, bool, rules->problem.size);
    int8_t *reference = TAKE(arena, int8_t, rules->problem.size);
    double *potentials = ZEROS(arena, double, rules->problem.size);
    if (arena->out_of_memory) return false;
    for (int i = 0; i < count; i++) chosen[dots[i]] = true;
    Tiling t = {0};
    bool made = tile_by_dots(&t, rules, chosen, reference, potentials) == DONE;
    for (int step = 0; step < BLOCK_STEPS && made && !t.dead; step++) {
        Tiling parent = t;
        t = (Tiling){0};
        made =
            refine_tiling(&t, &parent, NULL,
                          (RefinementLimits){INFINITY, MAX(BLOCK_STATES_A_DOT * count, 400), 0, false}, NULL);
        arena_free(&parent.arena);
    }
    int32_t *left = TAKE(arena, int32_t, t.rule_count);
    whole->dead |= t.dead;
    if (made && left && !t.dead) {
        for (int i = 0; i < count; i++) {
            int8_t charge = whole->reference[dots[i]] = t.settled[dots[i]];
            whole->ranges[dots[i]] = (ChargeRange){charge, charge};
        }
        outline_tiling(whole, &t, left);
    }
    arena_free(&t.arena);
    return made && left;
}

HOT int root_of(int *parents, int dot) {
    for (; parents[dot] != dot; dot = parents[dot]) parents[dot] = parents[parents[dot]];
    return dot;
}

/* Gathers the closest dots first, so that blocks part where the couplings are weakest. */
static bool outline_blocks(Outline *whole, int block_dots, Arena *arena) {
    const Problem *p = &whole->rules->problem;
    int *parents = TAKE(arena, int, p->size), *sizes = TAKE(arena, int, p->size), count = p->size * BLOCK_NEAR;
    Placed *links = TAKE(arena, Placed, count);
    Buffer near = {0};
    list_near_dots(p, BLOCK_NEAR, &near);
    const int32_t *others = (const int32_t *)near.bytes;
    bool made = links && !near.out_of_memory;
    for (int i = 0; made && i < count; i++)
        links[i] = (Placed){squared_distance_am(p, i / BLOCK_NEAR, others[i]), i};
    for (int dot = 0; made && dot < p->size; dot++) parents[dot] = dot, sizes[dot] = 1;
    if (made) qsort(links, (size_t)count, sizeof *links, by_place);
    for (int i = 0; made && i < count; i++) {
        int one = root_of(parents, links[i].index / BLOCK_NEAR),
            two = root_of(parents, others[links[i].index]);
        if (one != two && sizes[one] + sizes[two] <= block_dots) parents[two] = one, sizes[one] += sizes[two];
    }
    free(near.bytes);
    for (int root = 0, *dots = sizes; made && root < p->size && !whole->dead; root++) {
        Arena own = {0};
        count = 0;
        for (int dot = 0; parents[root] == root && dot < p->size; dot++)
            if (root_of(parents, dot) == root) dots[count++] = dot;
        made = !count || outline_block(whole, dots, count, &own);
        arena_free(&own);
    }
    return made;
}

static Outcome first_tiling(Tiling *t, const RuleSet *rules, TilingLimits scale) {
    Arena arena = {0};
    int size = rules->problem.size;
    Outline whole = {.rules = rules, .reference = TAKE(&arena, int8_t, size), .ranges = TAKE(&arena, ChargeRange, size)};
    Outcome outcome = NO_MEMORY;
    if (!arena.out_of_memory && rules->open_count <= scale.block_dots)
        outcome = tile_by_dots(t, rules, NULL, whole.reference, NULL);
    else if (!arena.out_of_memory && outline_blocks(&whole, scale.block_dots, &arena))
        outcome = tile_outline(t, &whole, scale, NULL);
    else
        outline_close(&whole);
    arena_free(&arena);
    return outcome;
}

/* The same lists, with costs and losses worked out anew around the cheapest states. */
static Outcome renew_tiling(Tiling *t, const Tiling *parent, TilingLimits scale) {
    Arena arena = {0};
    int size = parent->rules->problem.size;
    int32_t *left = TAKE(&arena, int32_t, parent->rule_count);
    Outline o = {.rules = parent->rules, .reference = TAKE(&arena, int8_t, size), .ranges = TAKE(&arena, ChargeRange, size)};
    double *potentials = TAKE(&arena, double, size);
    Outcome outcome = NO_MEMORY;
    if (!arena.out_of_memory) {
        for (int dot = 0; dot < size; dot++) {
            int8_t charge = o.reference[dot] = parent->settled[dot];
            o.ranges[dot] = (ChargeRange){charge, charge};
        }
        outline_tiling(&o, parent, left);
        potentials_from(&parent->rules->problem, parent->reference, (State){o.reference, potentials});
        outcome = tile_outline(t, &o, scale, potentials);
        t->is_renewed = true;
    }
    arena_free(&arena);
    return outcome;
}

#endif
