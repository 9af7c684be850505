/* Implements dot_search.h, which describes the method. */
#include "branch/dot_search.h"
#include "branch/dot_rules.h"
#include "branch/rule_set.h"
#include "branch/rules.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "simd/int16_lanes.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

/* A node's arrays lie in one block that begins at `slack`, so that one memcpy copies them. */
typedef struct {
    int16_t *slack;
    int16_t *overshoot;  /* For each rule: how far the remaining losses could still pass the slack. */
    ChargeRange *ranges; /* Indexed by open dot. */
    int16_t *undecided;  /* This lists open dots. */
    int undecided_count;
} Node;

typedef struct {
    const DotRules *rules;
    Node *stack;
    int depth, allocated;
    size_t node_bytes;
    int16_t *weights; /* For each rule: how much it counts in the choice of a split. */
    ValidityChecker checker;
    Arena arena;
} DotSearch;

static bool begin_dot_search(DotSearch *search, const DotRules *rules) {
    const RuleSet *set = rules->set;
    *search = (DotSearch){.rules = rules};
    search->node_bytes = sizeof(int16_t) * (size_t)(2 * rules->count + 2 * rules->open_count);
    search->stack = TAKE(&search->arena, Node, 2 * rules->open_count + 2);
    search->weights = TAKE(&search->arena, int16_t, rules->count);
    checker_init(&search->checker, &set->problem, &search->arena);
    if (search->arena.out_of_memory) return false;
    for (int dot = 0; dot < set->problem.size; dot++) search->checker.charges[dot] = set->ranges[dot].low;
    return true;
}

/* Returns NULL if memory runs out. */
HOT Node *push_node(DotSearch *search) {
    /* Each level removes a charge, and an open dot can lose at most two. */
    assert(search->depth < 2 * search->rules->open_count + 2);
    Node *node = &search->stack[search->depth];
    if (search->depth == search->allocated) {
        node->slack = arena_take(&search->arena, 1, search->node_bytes);
        if (!node->slack) return NULL;
        node->overshoot = node->slack + search->rules->count;
        node->undecided = node->overshoot + search->rules->count;
        node->ranges = (ChargeRange *)(node->undecided + search->rules->open_count);
        search->allocated++;
    }
    search->depth++;
    return node;
}

HOT Node *push_copy(DotSearch *search, const Node *original) {
    Node *copy = push_node(search);
    if (!copy) return NULL;
    memcpy(copy->slack, original->slack, search->node_bytes);
    copy->undecided_count = original->undecided_count;
    return copy;
}

/* Strikes one charge off an end of the dot's range. Returns false if a rule breaks. */
HOT bool narrow(const DotRules *rules, Node *node, int open, Decision decision) {
    const int16_t *lost = decision_losses(rules, open, decision);
    const int16_t *spared = decision_losses(rules, open, opposite(decision));
    int16_t *slacks = node->slack;
    int16_t *overshoots = node->overshoot;
    int count = rules->count;
    Lanes least = splat(0);
    for (int r = 0; r < count; r += LANES) {
        Lanes slack = minus(load(slacks + r), load(lost + r));
        store(slacks + r, slack);
        store(overshoots + r, minus(load(overshoots + r), load(spared + r)));
        least = lesser(least, slack);
    }
    ChargeRange *range = &node->ranges[open];
    assert(is_open(*range));
    range->low += raises_charge(decision) ? 1 : 0;
    range->high -= raises_charge(decision) ? 0 : 1;
    return !any_negative(least);
}

HOT Decision striking_highest(ChargeRange range) { return range.high > 0 ? NOT_POSITIVE : NEGATIVE; }
HOT Decision striking_lowest(ChargeRange range) { return range.low < 0 ? NOT_NEGATIVE : POSITIVE; }

/* Returns the decision that a near rule forces on the dot, or DECISIONS if both ends of its range can stay.
 */
HOT Decision forced_decision(const DotRules *rules, const Node *node, int open) {
    ChargeRange range = node->ranges[open];
    RuleInterval near = rules->near[open];
    const int16_t *down = decision_losses(rules, open, striking_highest(range));
    const int16_t *up = decision_losses(rules, open, striking_lowest(range));
    Lanes at_low = splat(0);
    Lanes at_high = splat(0);
    if (!allows_three_charges(range)) {
        for (int r = near.start; r < near.stop; r += LANES) {
            Lanes slack = load(node->slack + r);
            at_low = lesser(at_low, minus(slack, load(down + r)));
            at_high = lesser(at_high, minus(slack, load(up + r)));
        }
    } else {
        const int16_t *down_again = decision_losses(rules, open, NEGATIVE);
        const int16_t *up_again = decision_losses(rules, open, POSITIVE);
        for (int r = near.start; r < near.stop; r += LANES) {
            Lanes slack = load(node->slack + r);
            at_low = lesser(at_low, minus(minus(slack, load(down + r)), load(down_again + r)));
            at_high = lesser(at_high, minus(minus(slack, load(up + r)), load(up_again + r)));
        }
    }
    if (!any_negative(lesser(at_low, at_high))) return DECISIONS;
    return any_negative(at_low) ? striking_lowest(range) : striking_highest(range);
}

/* Cycles through the undecided dots until a whole pass removes nothing. Returns false if a rule breaks. */
HOT bool propagate(const DotRules *rules, Node *node) {
    int place = 0;
    int unchanged_count = 0;
    while (unchanged_count < node->undecided_count) {
        if (place >= node->undecided_count) place = 0;
        int open = node->undecided[place];
        if (!is_open(node->ranges[open])) {
            node->undecided_count--;
            node->undecided[place] = node->undecided[node->undecided_count];
            unchanged_count = 0;
            continue;
        }
        Decision decision = forced_decision(rules, node, open);
        if (decision == DECISIONS) {
            unchanged_count++;
            place++;
            continue;
        }
        if (!narrow(rules, node, open, decision)) return false;
        unchanged_count = 0;
    }
    return true;
}

/* These were found by trial. The fourth power of the tightness keeps the search among the dots that it has
 * begun to decide, which on circuits takes several times fewer nodes than the first power. */
static const float TIGHT_SLACK = 8000;
static const float FULL_WEIGHT = 16000;

/* A rule weighs more the less slack it has, and nothing once it cannot break. */
HOT void weigh_rules(const DotRules *rules, const Node *node, int16_t *restrict weights) {
    const int16_t *restrict slacks = node->slack;
    const int16_t *restrict overshoots = node->overshoot;
    int count = padded(rules->count);
    for (int r = 0; r < count; r++) {
        float slack = slacks[r];
        float overshoot = MAX(overshoots[r], 0);
        float tightness = TIGHT_SLACK / (slack + TIGHT_SLACK);
        float squared = tightness * tightness;
        float risk = overshoot / (overshoot + slack + 1);
        weights[r] = (int16_t)(int32_t)(FULL_WEIGHT * squared * squared * risk);
    }
}

HOT float weighted_loss(const DotSearch *search, int open, Decision decision) {
    const DotRules *rules = search->rules;
    const int16_t *lost = decision_losses(rules, open, decision);
    Sums sums = no_sums();
    for (int r = rules->near[open].start; r < rules->near[open].stop; r += LANES)
        sums = add_products(sums, load(lost + r), load(search->weights + r));
    return total(sums);
}

/* Chooses the split whose two halves both lose most on the tight rules. This decides only the speed. */
HOT Split choose_split(DotSearch *search, const Node *node) {
    weigh_rules(search->rules, node, search->weights);
    Split best = {0, NEGATIVE};
    float best_score = -1;
    for (int i = 0; i < node->undecided_count; i++) {
        int open = node->undecided[i];
        ChargeRange range = node->ranges[open];
        float down = weighted_loss(search, open, striking_highest(range));
        float up = weighted_loss(search, open, striking_lowest(range));
        Decision decision = striking_highest(range);
        float score = (down + 1) * (up + 1);
        if (allows_three_charges(range)) {
            float if_negative = (down + weighted_loss(search, open, NEGATIVE)) * up;
            float if_positive = (up + weighted_loss(search, open, POSITIVE)) * down;
            decision = if_negative > if_positive ? NEGATIVE : POSITIVE;
            score = MAX(if_negative, if_positive);
        }
        if (score > best_score) {
            best_score = score;
            best = (Split){open, decision};
        }
    }
    return best;
}

/* A dot that has three charges left may lose two of them at once. Returns false if a rule breaks. */
HOT bool decide(const DotRules *rules, Node *node, int open, Decision decision) {
    if (allows_three_charges(node->ranges[open]) && (decision == NEGATIVE || decision == POSITIVE)) {
        Decision implied = decision == NEGATIVE ? NOT_POSITIVE : NOT_NEGATIVE;
        if (!narrow(rules, node, open, implied)) return false;
    }
    return narrow(rules, node, open, decision);
}

static void offer_leaf(DotSearch *search, const Node *node, StateList *found) {
    const RuleSet *set = search->rules->set;
    for (int open = 0; open < set->open_count; open++) {
        assert(!is_open(node->ranges[open]));
        search->checker.charges[set->open_dots[open]] = node->ranges[open].low;
    }
    checker_offer(&search->checker, found);
}

/* Replaces the top node by those of its children that break no rule. */
HOT void expand(DotSearch *search, StateList *found) {
    const DotRules *rules = search->rules;
    Node *node = &search->stack[search->depth - 1];
    bool is_feasible = propagate(rules, node);
    if (!is_feasible || node->undecided_count == 0) {
        if (is_feasible) offer_leaf(search, node, found);
        search->depth--;
        return;
    }
    Split split = choose_split(search, node);
    Node *child = push_copy(search, node);
    if (!child) return;
    if (!decide(rules, child, split.dot, split.decision)) search->depth--;
    if (!decide(rules, node, split.dot, opposite(split.decision))) {
        /* The two swap places, so that each block of memory keeps one owner. */
        Node dropped = *node;
        *node = *child;
        *child = dropped;
        search->depth--;
    }
}

static void push_root(DotSearch *search) {
    const DotRules *rules = search->rules;
    for (int r = 0; r < rules->count; r++)
        if (rules->slack[r] < 0) return;
    Node *node = push_node(search);
    if (!node) return;
    memcpy(node->slack, rules->slack, 2 * sizeof(int16_t) * (size_t)rules->count);
    node->undecided_count = rules->open_count;
    for (int open = 0; open < rules->open_count; open++) {
        node->ranges[open] = rules->set->ranges[rules->set->open_dots[open]];
        node->undecided[open] = (int16_t)open;
    }
}

bool search_by_dots(const Problem *problem, HopChoice hops, int most_nodes, StateList *found) {
    RuleSet set = {.problem = *problem};
    DotRules rules = {0};
    DotSearch search = {0};
    bool ready =
        build_rules(&set, hops) && round_rules(&rules, &set, &set.arena) && begin_dot_search(&search, &rules);
    if (ready) push_root(&search);
    for (int nodes = 0; nodes < most_nodes && search.depth > 0 && !search.arena.out_of_memory; nodes++)
        expand(&search, found);
    bool finished = ready && search.depth == 0 && !search.arena.out_of_memory;
    arena_free(&search.arena);
    rule_set_free(&set);
    return finished;
}
