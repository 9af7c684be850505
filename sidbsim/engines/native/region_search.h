/* One step of the search for the lowest states: restrict a tiling, join regions, and tighten the result.
 * Joining two regions makes their interplay exact, so the bound rises. Where the joint lists would be too
 * long, the tiling is stalled, and engines/regions.py splits it by the charge of one dot. */

/* Found by trial; they decide only the speed. */
enum { FEWEST_FULL_REGIONS = 8 };        /* no join yields more than this fraction of all states allowed */
static const double CLOSE_SHARE = 0.2;   /* of a region's greatest affinity */
static const double STALLED_SHARE = 0.9; /* of the states survived a step */

typedef struct {
    int a, b;
    double affinity;
} Couple;

/* The states of one region that are alive, within the ranges, and cheap enough. */
static Recipe surviving_states(const Tiling *t, int a, const Range *within, int64_t room, Arena *arena) {
    const Region *region = &t->regions[a];
    Recipe recipe = {.source_count = 1, .sources = {a}, .states = {TAKE(arena, int, region->count)}};
    int *states = recipe.states[0];
    for (int state = 0; states && state < region->count; state++)
        if (is_alive(region, state) && region->costs[state] <= room) states[recipe.count++] = state;
    for (int open = 0; open < t->rules->open_count; open++) {
        if (t->owner[open] != a || within[open].high - within[open].low == 2) continue;
        int kept = 0;
        for (int i = 0; i < recipe.count; i++) {
            int charge = state_charges(t, region, states[i])[open];
            if (within[open].low <= charge && charge <= within[open].high) states[kept++] = states[i];
        }
        recipe.count = kept;
    }
    return recipe;
}

/* Lists the affordable pairs of states in `joint`, unless there are more than `most`. */
static bool join_states(const Tiling *t, const Recipe *first, const Recipe *second, int64_t room, int most,
                        Recipe *joint) {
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
static int close_couples(const Tiling *t, const Recipe *recipes, Couple *couples, double *closest) {
    int count = 0;
    for (int pass = 0; pass < 2; pass++)
        EACH_PAIR(t, a, b) {
            double affinity = t->affinity[a * t->region_count + b];
            if (recipes[a].count == 1 || recipes[b].count == 1) continue;
            closest[a] = MAX(closest[a], affinity);
            closest[b] = MAX(closest[b], affinity);
            if (pass && affinity >= CLOSE_SHARE * MIN(closest[a], closest[b]))
                couples[count++] = (Couple){a, b, affinity};
        }
    qsort(couples, (size_t)count, sizeof *couples, by_falling_affinity);
    return count;
}

/* Replaces close couples' recipes by joint ones. Returns how many. */
static int plan_joins(const Tiling *t, Recipe *recipes, int64_t room, int most_states, Arena *arena) {
    Couple *couples = TAKE(arena, Couple, t->region_count * t->region_count / 2);
    double *closest = ZEROS(arena, double, t->region_count);
    int count = closest ? close_couples(t, recipes, couples, closest) : 0, joined = 0, states = 0;
    for (int a = 0; a < t->region_count; a++) states += recipes[a].count;
    Recipe joint = {0};
    for (const Couple *couple = couples; count--; couple++) {
        Recipe *first = &recipes[couple->a], *second = &recipes[couple->b];
        if (first->source_count != 1 || second->source_count != 1) continue;
        int apart = first->count + second->count;
        int most = MAX(apart, MIN(most_states / FEWEST_FULL_REGIONS, apart + most_states - states));
        most = (int)MIN((int64_t)most, (int64_t)first->count * second->count);
        for (int i = 0; i < 2; i++) joint.states[i] = TAKE(arena, int, most);
        if (arena->out_of_memory) break;
        if (!join_states(t, first, second, room, most, &joint)) continue;
        states += joint.count - apart;
        *first = joint;
        second->source_count = 0;
        joined++;
    }
    return joined;
}

/* The question that halves the largest number of states, counting cheap states more. */
static Question halving_question(const Tiling *t, int64_t room) {
    Question best = {-1, NEGATIVE};
    double best_score = -1;
    for (int open = 0; open < t->rules->open_count; open++) {
        if (t->owner[open] < 0) continue;
        const Region *region = &t->regions[t->owner[open]];
        double weights[3] = {0};
        for (int state = 0; state < region->count; state++) {
            double w = MAX(1e-3, 1 - (double)region->bounds[state] / ((double)room + 1));
            if (is_alive(region, state)) weights[state_charges(t, region, state)[open] + 1] += w * w;
        }
        for (int positive = 0; positive < 2; positive++) {
            double lower = weights[0] + (positive ? weights[1] : 0),
                   upper = weights[2] + (positive ? 0 : weights[1]);
            double score = lower * upper / (lower + upper);
            if (lower <= 0 || upper <= 0 || score <= best_score) continue;
            best_score = score;
            best = (Question){open, (Step)(2 * positive + (upper > lower))};
        }
    }
    return best;
}

/* With one region or none, the tiling's states are whole configurations. */
static bool offer_states(const Tiling *t, Found *found, Arena *arena) {
    const Rules *rules = t->rules;
    Judge judge;
    judge_init(&judge, &rules->problem, arena);
    if (arena->out_of_memory) return false;
    for (int dot = 0; dot < rules->problem.size; dot++) judge.charges[dot] = rules->ranges[dot].low;
    for (int state = 0; state < (t->region_count ? t->regions->count : 1); state++) {
        if (t->region_count && !is_alive(t->regions, state)) continue;
        for (int open = 0; open < rules->open_count; open++)
            judge.charges[rules->open_dots[open]] =
                t->owner[open] < 0 ? t->settled[open] : state_charges(t, t->regions, state)[open];
        judge_offer(&judge, found);
    }
    return true;
}

static bool refine_with(Tiling *t, const Tiling *parent, const Range *within, double ceiling_ev,
                        int most_states, Found *found, Arena *scratch) {
    int64_t room = room_below(parent, ceiling_ev);
    Recipe *recipes = TAKE(scratch, Recipe, 2 * parent->region_count);
    if (!recipes) return false;
    for (int open = 0; open < parent->rules->open_count; open++)
        if (parent->owner[open] < 0)
            t->dead |= parent->settled[open] < within[open].low || parent->settled[open] > within[open].high;
    for (int a = 0; a < parent->region_count; a++) {
        recipes[a] = surviving_states(parent, a, within, room, scratch);
        t->dead |= recipes[a].count == 0;
    }
    if (t->dead) return !scratch->out_of_memory;
    int joined = plan_joins(parent, recipes, room, most_states, scratch), region_count = 0, all_count = 0;
    Recipe *ordered = recipes + parent->region_count;
    for (int settled = 0; settled < 2; settled++) {
        for (const Recipe *recipe = recipes; recipe < ordered; recipe++)
            if (recipe->source_count && settled == (recipe->source_count == 1 && recipe->count == 1))
                ordered[all_count++] = *recipe;
        if (!settled) region_count = all_count;
    }
    Heritage heritage = {ordered, ordered + region_count, region_count, all_count - region_count, NULL, 0};
    if (!derive_tiling(t, parent, &heritage, scratch)) return false;
    if (!tighten(t, ceiling_ev, scratch)) return false;
    if (t->dead) return true;
    if (t->region_count <= 1) {
        t->dead = true;
        return offer_states(t, found, scratch);
    }
    int alive = 0;
    EACH_REGION(t, region) alive += region->alive;
    bool stalled = !joined && alive > STALLED_SHARE * t->state_count;
    t->question = stalled ? halving_question(t, room_below(t, ceiling_ev)) : (Question){-1, NEGATIVE};
    return true;
}

/* `within` has a range for each open dot. The new tiling is dead when nothing is left to find in it. */
static bool refine_tiling(Tiling *t, const Tiling *parent, const Range *within, double ceiling_ev,
                          int most_states, Found *found) {
    Arena scratch = {0};
    bool refined = refine_with(t, parent, within, ceiling_ev, most_states, found, &scratch);
    arena_free(&scratch);
    return refined;
}
