/* Tilings: the open dots divided into regions, each with a list of the states that it may still be in.
 *
 * Invariant: for every valid configuration below the ceiling (and within the tiling's part of the search),
 * each region lists its restriction, and
 *     energy >= offset_ev + unit_ev * (bound + sum of the states' costs + sum of their pair costs),
 * with no cost below zero. Costs are integers, rounded down once; after that they are only moved about or
 * lowered. A cost of IMPOSSIBLE marks a state, or a pair of states, that no such configuration contains.
 * This file makes tilings; region_bounds.h tightens them. */

enum { COST_LANES = 8 };
/* Slack and losses have 32 bits here. At 16, the rounding of hundreds of losses adds up to a meV, and cheap
 * configurations that are just invalid survive in their thousands. */
enum { FINER = 1 << 13, MOST_LOSS = LANE_MAX * FINER };
static const uint32_t IMPOSSIBLE = 1u << 29, MOST_COST = (1u << 27) - 1;
static const double WORTH_DROPPING = 0.75;

struct Region {
    int count, width; /* states, and that rounded up to COST_LANES */
    int alive;
    uint32_t *costs;
    int64_t *bounds; /* by state: how far above the tiling's bound any configuration with it lies */
    int8_t *charges; /* by state and open dot; 0 outside the region */
    int32_t *losses; /* by state and rule, beyond what Tiling.slack has already lost */
    int32_t *peak;   /* by rule: the greatest of those */
};

HOT int cost_width(int count) { return (count + COST_LANES - 1) / COST_LANES * COST_LANES; }
HOT bool is_alive(const Region *region, int state) { return region->costs[state] < IMPOSSIBLE; }
HOT int32_t *state_losses(const Tiling *t, const Region *region, int state) {
    return region->losses + (size_t)state * t->rule_count;
}
HOT int8_t *state_charges(const Tiling *t, const Region *region, int state) {
    return region->charges + (size_t)state * t->rules->open_count;
}

/* For a < b. */
HOT uint32_t *pair_row(const Tiling *t, int a, int b, int state) {
    return t->pair_costs[a * t->region_count + b] + (size_t)state * t->regions[b].width;
}

HOT uint32_t pair_cost(const Tiling *t, int a, int state, int b, int other) {
    return a < b ? pair_row(t, a, b, state)[other] : pair_row(t, b, a, other)[state];
}

/* Four possible costs sum to less than IMPOSSIBLE, and four impossible ones do not overflow. */
HOT uint32_t capped(uint32_t sum) { return sum >= IMPOSSIBLE ? IMPOSSIBLE : MIN(sum, MOST_COST); }

static bool allocate_tiling(Tiling *t, const Rules *rules, int rule_count, int region_count,
                            const int *counts) {
    Arena *arena = &t->arena;
    t->rules = rules;
    t->region_count = region_count;
    t->regions = TAKE(arena, Region, region_count);
    t->pair_costs = TAKE(arena, uint32_t *, region_count *region_count);
    t->affinity = ZEROS(arena, double, region_count *region_count);
    t->owner = TAKE(arena, int, rules->open_count);
    t->settled = ZEROS(arena, int8_t, rules->open_count);
    t->rule_count = padded(rule_count);
    t->slack = ZEROS(arena, int32_t, t->rule_count);
    size_t later_width = 0;
    for (int a = region_count - 1; a >= 0 && !arena->out_of_memory; a--) {
        Region *region = &t->regions[a];
        *region = (Region){.count = counts[a], .alive = counts[a], .width = cost_width(counts[a])};
        region->costs = TAKE(arena, uint32_t, region->width);
        region->bounds = ZEROS(arena, int64_t, region->count);
        region->charges = ZEROS(arena, int8_t, (size_t)region->count * rules->open_count);
        region->losses = ZEROS(arena, int32_t, (size_t)(region->count + 1) * t->rule_count);
        uint32_t *rows = ZEROS(arena, uint32_t, region->count *later_width);
        if (!rows) break;
        region->peak = state_losses(t, region, region->count);
        for (int state = 0; state < region->width; state++) region->costs[state] = IMPOSSIBLE;
        for (int b = a + 1; b < region_count; b++) {
            t->pair_costs[a * region_count + b] = rows;
            rows += (size_t)region->count * t->regions[b].width;
        }
        later_width += region->width;
        t->state_count += region->count;
    }
    return !arena->out_of_memory;
}

HOT void take_losses(const Tiling *t, int32_t *restrict slack, const int32_t *restrict lost) {
    for (int r = 0, count = padded(t->rule_count); r < count; r++) slack[r] = MAX(slack[r] - lost[r], -1);
}

/* The losses of all the steps that lead to one charge. */
static void fill_charge_losses(const Rules *rules, int dot, int charge, int32_t *lost) {
    const double *row = coupling_row(&rules->problem, dot);
    Range range = rules->ranges[dot], only = {(int8_t)charge, (int8_t)charge};
    for (int r = 0; r < draft_count(rules); r++) {
        const Draft *rule = (const Draft *)rules->drafts.bytes + r;
        double loss_ev = 0;
        if (rule->rising != dot && rule->falling != dot) {
            double effect =
                (rule->rising < 0 ? 0 : row[rule->rising]) - (rule->falling < 0 ? 0 : row[rule->falling]);
            loss_ev = effect * ((effect > 0 ? range.high : range.low) - charge);
        }
        for (const Term *term = rule->terms; term < rule->terms + rule->term_count; term++)
            if (term->dot == dot && step_is_taken(only, term->step)) loss_ev += term->loss_ev;
        lost[r] = (int32_t)MIN(loss_ev * lane_scale(rule) * FINER, MOST_LOSS);
    }
}

/* Writes value_ev * factors[i] as costs, less their least, which goes to the offset. */
static void round_costs(Tiling *t, double value_ev, const int *factors, int count, uint32_t *costs) {
    double least = INFINITY;
    for (int i = 0; i < count; i++) least = MIN(least, value_ev * factors[i]);
    t->offset_ev += least;
    for (int i = 0; i < count; i++)
        costs[i] = (uint32_t)MIN((value_ev * factors[i] - least) / t->unit_ev, MOST_COST);
}

static void fill_dot_region(Tiling *t, int a, double fixed_potential) {
    const Rules *rules = t->rules;
    Region *region = &t->regions[a];
    Range range = rules->ranges[rules->open_dots[a]];
    int charges[3], products[9];
    for (int state = 0; state < region->count; state++) {
        charges[state] = state_charges(t, region, state)[a] = (int8_t)(range.low + state);
        fill_charge_losses(rules, rules->open_dots[a], charges[state], state_losses(t, region, state));
        for (int r = 0; r < t->rule_count; r++)
            region->peak[r] = MAX(region->peak[r], state_losses(t, region, state)[r]);
    }
    round_costs(t, fixed_potential, charges, region->count, region->costs);
    for (int b = a + 1; b < t->region_count; b++) {
        int other = rules->open_dots[b], count = t->regions[b].count;
        double coupling = coupling_row(&rules->problem, rules->open_dots[a])[other];
        uint32_t costs[9];
        for (int i = 0; i < region->count * count; i++)
            products[i] = charges[i / count] * (rules->ranges[other].low + i % count);
        round_costs(t, coupling, products, region->count * count, costs);
        for (int i = 0; i < region->count * count; i++) pair_row(t, a, b, i / count)[i % count] = costs[i];
        t->affinity[a * t->region_count + b] = coupling * coupling;
    }
    t->owner[a] = a;
}

/* The first tiling: each open dot is a region. */
static bool tile_by_dots(Tiling *t, const Rules *rules) {
    const Problem *p = &rules->problem;
    int *counts = TAKE(&t->arena, int, rules->open_count);
    int8_t *fixed = TAKE(&t->arena, int8_t, p->size);
    double *potentials = TAKE(&t->arena, double, p->size), largest_ev = 0.25;
    if (t->arena.out_of_memory) return false;
    for (int dot = 0; dot < p->size; dot++) fixed[dot] = rules->ranges[dot].low;
    for (int open = 0; open < rules->open_count; open++) {
        Range range = rules->ranges[rules->open_dots[open]];
        counts[open] = range.high - range.low + 1;
        fixed[rules->open_dots[open]] = 0;
    }
    compute_potentials(p, fixed, potentials);
    for (int open = 0; open < rules->open_count; open++) {
        int dot = rules->open_dots[open];
        largest_ev = MAX(largest_ev, fabs(potentials[dot]));
        for (int other = 0; other < p->size; other++)
            largest_ev = MAX(largest_ev, coupling_row(p, dot)[other]);
    }
    if (!allocate_tiling(t, rules, draft_count(rules), rules->open_count, counts)) return false;
    t->unit_ev = ldexp(1, ilogb(largest_ev) - 23); /* a power of two divides without rounding */
    t->offset_ev = energy_ev(p, fixed, potentials);
    for (int r = 0; r < draft_count(rules); r++) {
        const Draft *rule = (const Draft *)rules->drafts.bytes + r;
        t->slack[r] = rule->slack_ev < 0 ? -1 : (int32_t)(rule->slack_ev * lane_scale(rule) * FINER + 1);
    }
    for (int open = 0; open < rules->open_count; open++)
        fill_dot_region(t, open, potentials[rules->open_dots[open]]);
    return true;
}

/* How a region of a new tiling is made: from one or two of the parent's, by listing their states. */
typedef struct {
    int source_count, count;
    int sources[2];
    int *states[2];
} Recipe;

/* What a new tiling takes from its parent. */
typedef struct {
    const Recipe *regions, *settled; /* the latter have one state each */
    int region_count, settled_count;
    int *rules, rule_count; /* no list means all of them */
} Heritage;

HOT void inherit_losses(const Heritage *heritage, int32_t *restrict sum, const int32_t *restrict old) {
    const int *restrict rules = heritage->rules;
    int count = heritage->rule_count;
    if (rules)
        for (int r = 0; r < count; r++) sum[r] = MIN(sum[r] + old[rules[r]], MOST_LOSS);
    else
        for (int r = 0; r < count; r++) sum[r] = MIN(sum[r] + old[r], MOST_LOSS);
}

static void fill_states(Tiling *t, const Tiling *parent, Region *region, const Recipe *recipe,
                        const Heritage *heritage) {
    for (int state = 0; state < region->count; state++) {
        uint32_t cost = 0;
        for (int i = 0; i < recipe->source_count; i++) {
            int source = recipe->sources[i], from = recipe->states[i][state];
            const Region *old = &parent->regions[source];
            const int8_t *restrict charges = state_charges(parent, old, from);
            int8_t *restrict sum = state_charges(t, region, state);
            for (int open = 0, count = t->rules->open_count; open < count; open++) sum[open] += charges[open];
            inherit_losses(heritage, state_losses(t, region, state), state_losses(parent, old, from));
            cost = capped(cost + old->costs[from]);
            if (i)
                cost = capped(cost +
                              pair_cost(parent, source, from, recipe->sources[0], recipe->states[0][state]));
            for (const Recipe *one = heritage->settled; one < heritage->settled + heritage->settled_count;
                 one++)
                cost = capped(cost + pair_cost(parent, source, from, one->sources[0], one->states[0][0]));
        }
        region->costs[state] = cost;
    }
}

/* Adds what one state of a parent's region costs together with each state of a new region. */
HOT void add_pair_costs(const Tiling *parent, int source, int state, const Recipe *second,
                        uint32_t *restrict row) {
    for (int j = 0, count = second->count; j < second->source_count; j++) {
        int partner = second->sources[j], across = parent->regions[source].width;
        const int *restrict others = second->states[j];
        if (source > partner) {
            const uint32_t *restrict from = pair_row(parent, partner, source, 0) + state;
            for (int other = 0; other < count; other++) row[other] += from[others[other] * across];
            continue;
        }
        const uint32_t *restrict from = pair_row(parent, source, partner, state);
        if (second->source_count == 1 && count == parent->regions[partner].count)
            for (int other = 0; other < count; other++) row[other] += from[other];
        else
            for (int other = 0; other < count; other++) row[other] += from[others[other]];
    }
}

/* `halves` is scratch: many states of a joined region share a half, whose costs are gathered only once. */
static void fill_pair_costs(Tiling *t, const Tiling *parent, int a, int b, const Recipe *recipes,
                            uint32_t *halves) {
    const Recipe *first = &recipes[a], *second = &recipes[b];
    int width = cost_width(second->count);
    uint32_t *restrict rows = pair_row(t, a, b, 0);
    for (int i = 0; i < first->source_count; i++) {
        int source = first->sources[i], old_count = parent->regions[source].count;
        for (int j = 0; j < second->source_count; j++) {
            int low = MIN(source, second->sources[j]), high = MAX(source, second->sources[j]);
            t->affinity[a * t->region_count + b] += parent->affinity[low * parent->region_count + high];
        }
        if (2 * old_count > first->count) {
            for (int state = 0; state < first->count; state++)
                add_pair_costs(parent, source, first->states[i][state], second, rows + state * width);
            continue;
        }
        memset(halves, 0, sizeof(uint32_t) * (size_t)old_count * width);
        for (int old = 0; old < old_count; old++)
            add_pair_costs(parent, source, old, second, halves + old * width);
        for (int state = 0; state < first->count; state++) {
            const uint32_t *restrict half = halves + first->states[i][state] * width;
            for (int other = 0; other < width; other++) rows[state * width + other] += half[other];
        }
    }
    for (int entry = 0, count = first->count * width; entry < count; entry++)
        rows[entry] = capped(rows[entry]);
}

/* Regions with one state leave the tiling; their costs and losses are no longer in doubt. */
static void absorb_settled(Tiling *t, const Tiling *parent, const Heritage *heritage, int32_t *lost) {
    const Recipe *settled = heritage->settled;
    for (const Recipe *one = settled; one < settled + heritage->settled_count; one++) {
        const Region *old = &parent->regions[one->sources[0]];
        int state = one->states[0][0];
        t->bound += old->costs[state];
        for (const Recipe *other = settled; other < one; other++) {
            uint32_t cost = pair_cost(parent, one->sources[0], state, other->sources[0], other->states[0][0]);
            t->dead |= cost >= IMPOSSIBLE;
            t->bound += cost;
        }
        for (int open = 0; open < t->rules->open_count; open++)
            t->settled[open] += state_charges(parent, old, state)[open];
        inherit_losses(heritage, lost, state_losses(parent, old, state));
    }
    take_losses(t, t->slack, lost);
}

/* The rules that the regions' greatest losses, all together, would break. Picking them out is slower than
 * copying, so the others are dropped only when there are many. */
static void list_breakable_rules(const Tiling *t, Heritage *heritage, int32_t *left) {
    memcpy(left, t->slack, sizeof(int32_t) * (size_t)t->rule_count);
    for (int a = 0; a < t->region_count; a++) take_losses(t, left, t->regions[a].peak);
    for (int r = 0; r < t->rule_count; r++)
        if (left[r] < 0) heritage->rules[heritage->rule_count++] = r;
    if (padded(heritage->rule_count) < WORTH_DROPPING * t->rule_count) return;
    heritage->rules = NULL;
    heritage->rule_count = t->rule_count;
}

static bool derive_tiling(Tiling *t, const Tiling *parent, Heritage *heritage, Arena *scratch) {
    const Rules *rules = parent->rules;
    const Recipe *recipes = heritage->regions;
    int region_count = heritage->region_count;
    int *counts = TAKE(scratch, int, region_count), *heirs = TAKE(scratch, int, parent->region_count);
    int32_t *left = TAKE(scratch, int32_t, parent->rule_count),
            *lost = ZEROS(scratch, int32_t, parent->rule_count);
    heritage->rules = TAKE(scratch, int, parent->rule_count);
    if (scratch->out_of_memory) return false;
    list_breakable_rules(parent, heritage, left);
    for (int a = 0; a < parent->region_count; a++) heirs[a] = -1;
    int most = 0;
    for (int a = 0; a < region_count; a++) {
        counts[a] = recipes[a].count;
        most = MAX(most, counts[a]);
        for (int i = 0; i < recipes[a].source_count; i++) heirs[recipes[a].sources[i]] = a;
    }
    uint32_t *halves = TAKE(scratch, uint32_t, (size_t)most / 2 * cost_width(most));
    if (!halves || !allocate_tiling(t, rules, heritage->rule_count, region_count, counts)) return false;
    t->bound = parent->bound;
    t->unit_ev = parent->unit_ev;
    t->offset_ev = parent->offset_ev;
    for (int r = 0; r < heritage->rule_count; r++)
        t->slack[r] = parent->slack[heritage->rules ? heritage->rules[r] : r];
    memcpy(t->settled, parent->settled, (size_t)rules->open_count);
    for (int open = 0; open < rules->open_count; open++)
        t->owner[open] = parent->owner[open] < 0 ? -1 : heirs[parent->owner[open]];
    absorb_settled(t, parent, heritage, lost);
    for (int a = 0; a < region_count; a++) {
        fill_states(t, parent, &t->regions[a], &recipes[a], heritage);
        for (int b = a + 1; b < region_count; b++) fill_pair_costs(t, parent, a, b, recipes, halves);
    }
    return true;
}
