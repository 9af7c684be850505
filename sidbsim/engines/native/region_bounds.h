/* Tightening a tiling in place: by the rules, and by the energy. Each step keeps the invariant of regions.h. */

/* Most sweeps visit only pairs of regions that are close: coupled by about 10 meV or more. */
enum { SWEEPS = 5, SWEEPS_PER_FULL_ONE = 3 };
static const double CLOSE_AFFINITY = 1e-4;

/* How much cost a configuration can have above the bound and still lie below the ceiling. */
static int64_t room_below(const Tiling *t, double ceiling_ev) {
    double units = (ceiling_ev - t->offset_ev) / t->unit_ev + 2;
    return (int64_t)MAX(-1e18, MIN(units, 1e18)) - t->bound;
}

/* The loss that all of a region's states share comes off the slack. */
static void charge_common_losses(Tiling *t, Region *region, int32_t *restrict least) {
    int count = padded(t->rule_count);
    int32_t *restrict peak = region->peak;
    for (int r = 0; r < count; r++) least[r] = MOST_LOSS, peak[r] = 0;
    for (int state = 0; state < region->count; state++) {
        if (!is_alive(region, state)) continue;
        const int32_t *restrict lost = state_losses(t, region, state);
        for (int r = 0; r < count; r++) least[r] = MIN(least[r], lost[r]), peak[r] = MAX(peak[r], lost[r]);
    }
    take_losses(t, t->slack, least);
    take_losses(t, peak, least);
    for (int state = 0; state < region->count; state++) take_losses(t, state_losses(t, region, state), least);
}

static void strike_unaffordable_states(const Tiling *t, Region *region) {
    for (int r = 0; r < t->rule_count; r++)
        for (int state = 0; region->peak[r] > t->slack[r] && state < region->count; state++)
            if (state_losses(t, region, state)[r] > t->slack[r]) region->costs[state] = IMPOSSIBLE;
}

static void strike_pairs_by_rule(const Tiling *t, int a, int b, int rule, int32_t *restrict column) {
    const Region *first = &t->regions[a], *second = &t->regions[b];
    int width = cost_width(second->count);
    for (int other = 0; other < width; other++)
        column[other] = other < second->count ? state_losses(t, second, other)[rule] : 0;
    for (int state = 0; state < first->count; state++) {
        int32_t left = t->slack[rule] - state_losses(t, first, state)[rule];
        if (left >= second->peak[rule] || !is_alive(first, state)) continue;
        uint32_t *restrict row = pair_row(t, a, b, state);
        for (int other = 0; other < width; other++) row[other] = column[other] > left ? IMPOSSIBLE : row[other];
    }
}

static void strike_unaffordable_pairs(const Tiling *t, int a, int b, int32_t *column) {
    const int32_t *first = t->regions[a].peak, *second = t->regions[b].peak, *slack = t->slack;
    for (int start = 0; start < t->rule_count; start += PAD_LANES) {
        int32_t signs = 0;
        for (int r = start; r < start + PAD_LANES; r++) signs |= slack[r] - first[r] - second[r];
        for (int r = start; signs < 0 && r < start + PAD_LANES; r++)
            if (first[r] + second[r] > slack[r] && first[r] && second[r]) strike_pairs_by_rule(t, a, b, r, column);
    }
}

/* The cost that all of a region's states share goes to the bound. */
static void charge_common_cost(Tiling *t, Region *region) {
    uint32_t least = IMPOSSIBLE;
    for (int state = 0; state < region->count; state++) least = MIN(least, region->costs[state]);
    t->dead |= least == IMPOSSIBLE;
    t->bound += least;
    region->alive = 0;
    for (int state = 0; state < region->count; state++)
        if (is_alive(region, state)) region->costs[state] -= least, region->alive++;
}

/* An impossible sum less one possible cost is still above any sum of three possible costs. */
HOT uint32_t cost_from_sum(uint32_t sum) { return sum > 3 * MOST_COST ? IMPOSSIBLE : MIN(sum, MOST_COST); }

/* Moves as much of two regions' joint cost as will go from their pairs to their single states, shared
 * evenly. The sum for each pair of states stays the same or falls. This is the "handshake" update of dual
 * block-coordinate ascent. */
static void share_costs(Tiling *t, int a, int b, uint32_t *restrict fresh) {
    Region *first = &t->regions[a];
    uint32_t *restrict old = t->regions[b].costs;
    int width = cost_width(t->regions[b].count);
    for (int other = 0; other < width; other++) fresh[other] = IMPOSSIBLE;
    for (int state = 0; state < first->count; state++) {
        if (!is_alive(first, state)) continue;
        const uint32_t *restrict row = pair_row(t, a, b, state);
        uint32_t least = IMPOSSIBLE, own = first->costs[state];
        for (int other = 0; other < width; other++) least = MIN(least, row[other] + old[other]);
        if (least == IMPOSSIBLE) {
            first->costs[state] = IMPOSSIBLE;
            continue;
        }
        uint32_t half = MIN((own + least) / 2, MOST_COST);
        for (int other = 0; other < width; other++) fresh[other] = MIN(fresh[other], row[other] + old[other] + own - half);
    }
    for (int other = 0; other < width; other++) fresh[other] = cost_from_sum(fresh[other]);
    for (int state = 0; state < first->count; state++) {
        if (!is_alive(first, state)) continue;
        uint32_t *restrict row = pair_row(t, a, b, state);
        uint32_t least = IMPOSSIBLE, own = first->costs[state];
        for (int other = 0; other < width; other++) {
            uint32_t sum = row[other] + old[other] + own;
            row[other] = sum >= IMPOSSIBLE ? IMPOSSIBLE : sum - fresh[other];
            least = MIN(least, row[other]);
        }
        first->costs[state] = least = capped(least);
        for (int other = 0; other < width; other++)
            row[other] = row[other] == IMPOSSIBLE ? IMPOSSIBLE : MIN(row[other] - least, MOST_COST);
    }
    memcpy(old, fresh, sizeof(uint32_t) * (size_t)width);
}

/* A state's bound is its own cost and, for each other region, the cheapest way to go with it. */
static void add_cheapest_partners(Tiling *t, int a, int b, uint32_t *restrict cheapest) {
    Region *first = &t->regions[a], *second = &t->regions[b];
    const uint32_t *restrict costs = second->costs;
    int width = cost_width(second->count);
    for (int other = 0; other < width; other++) cheapest[other] = IMPOSSIBLE;
    for (int state = 0; state < first->count; state++) {
        if (!is_alive(first, state)) continue;
        const uint32_t *restrict row = pair_row(t, a, b, state);
        uint32_t least = IMPOSSIBLE, own = first->costs[state];
        for (int other = 0; other < width; other++) {
            least = MIN(least, row[other] + costs[other]);
            cheapest[other] = MIN(cheapest[other], row[other] + own);
        }
        first->bounds[state] += least;
        if (least == IMPOSSIBLE) first->costs[state] = IMPOSSIBLE;
    }
    for (int other = 0; other < second->count; other++) {
        second->bounds[other] += cheapest[other];
        if (cheapest[other] == IMPOSSIBLE) second->costs[other] = IMPOSSIBLE;
    }
}

#define EACH_REGION(t, region) for (Region *region = (t)->regions; region < (t)->regions + (t)->region_count; region++)
#define EACH_PAIR(t, a, b) \
    for (int a = 0; a < (t)->region_count; a++) for (int b = a + 1; b < (t)->region_count; b++)

static void strike_dear_states(Tiling *t, double ceiling_ev, uint32_t *scratch) {
    EACH_REGION(t, region) for (int state = 0; state < region->count; state++) region->bounds[state] = region->costs[state];
    EACH_PAIR(t, a, b) add_cheapest_partners(t, a, b, scratch);
    int64_t room = room_below(t, ceiling_ev);
    EACH_REGION(t, region) {
        for (int state = 0; state < region->count; state++)
            if (region->bounds[state] > room) region->costs[state] = IMPOSSIBLE;
        charge_common_cost(t, region);
    }
}

static void sweep(Tiling *t, double least_affinity, uint32_t *scratch) {
    EACH_PAIR(t, a, b) if (t->affinity[a * t->region_count + b] >= least_affinity) share_costs(t, a, b, scratch);
    EACH_REGION(t, region) charge_common_cost(t, region);
}

static bool tighten(Tiling *t, double ceiling_ev, Arena *arena) {
    int32_t *least = TAKE(arena, int32_t, t->rule_count);
    uint32_t *scratch = TAKE(arena, uint32_t, cost_width(t->state_count));
    if (arena->out_of_memory) return false;
    EACH_REGION(t, region) charge_common_losses(t, region, least);
    for (int r = 0; r < t->rule_count; r++) t->dead |= t->slack[r] < 0;
    if (t->dead) return true;
    EACH_REGION(t, region) strike_unaffordable_states(t, region);
    EACH_PAIR(t, a, b) strike_unaffordable_pairs(t, a, b, (int32_t *)scratch);
    for (int round = 0; round < SWEEPS && !t->dead; round++) {
        sweep(t, round % SWEEPS_PER_FULL_ONE ? CLOSE_AFFINITY : 0, scratch);
        t->dead |= room_below(t, ceiling_ev) < 0;
    }
    if (!t->dead) strike_dear_states(t, ceiling_ev, scratch);
    t->dead |= room_below(t, ceiling_ev) < 0;
    return true;
}
