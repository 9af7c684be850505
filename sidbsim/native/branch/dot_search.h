/* Branch and bound over single dots: the quickest way through a layout the size of a gate.
 *
 * A node keeps, for each dot, the range of charges still possible, and for each rule of rules.h its slack.
 * A charge whose losses exceed some slack is struck out, which is itself a step with losses; this repeats
 * until nothing changes. Then the node splits in two by one split about one dot. Only charges that
 * break a rule are ever struck out and the two children cover their parent, so no valid state is lost. */
#ifndef SIDBSIM_BRANCH_DOT_SEARCH_H
#define SIDBSIM_BRANCH_DOT_SEARCH_H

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

typedef struct {
    int16_t *slack;
    int16_t *threat;     /* by how much the remaining losses could still overshoot the slack */
    ChargeRange *ranges; /* by open dot */
    int16_t *undecided;  /* indices of open dots */
    int undecided_count;
} Node;

typedef struct {
    const DotRules *rules;
    Node *stack;
    int depth, allocated;
    size_t node_bytes;
    int16_t *weights;
    ValidityChecker checker;
    Arena arena;
} Tree;

static bool tree_init(Tree *tree, const DotRules *rules) {
    *tree = (Tree){.rules = rules};
    tree->node_bytes = sizeof(int16_t) * (size_t)(2 * rules->count + 2 * rules->open_count);
    tree->stack = TAKE(&tree->arena, Node, 2 * rules->open_count + 2);
    tree->weights = TAKE(&tree->arena, int16_t, rules->count);
    checker_init(&tree->checker, &rules->base->problem, &tree->arena);
    if (tree->arena.out_of_memory) return false;
    for (int dot = 0; dot < rules->base->problem.size; dot++)
        tree->checker.charges[dot] = rules->base->ranges[dot].low;
    return true;
}

HOT Node *push_node(Tree *tree) {
    Node *node = &tree->stack[tree->depth];
    if (tree->depth == tree->allocated) {
        node->slack = arena_take(&tree->arena, 1, tree->node_bytes);
        if (!node->slack) return NULL;
        node->threat = node->slack + tree->rules->count;
        node->undecided = node->threat + tree->rules->count;
        node->ranges = (ChargeRange *)(node->undecided + tree->rules->open_count);
        tree->allocated++;
    }
    tree->depth++;
    return node;
}

HOT Node *push_copy(Tree *tree, const Node *original) {
    Node *copy = push_node(tree);
    if (!copy) return NULL;
    memcpy(copy->slack, original->slack, tree->node_bytes);
    copy->undecided_count = original->undecided_count;
    return copy;
}

/* Returns false if a rule breaks. */
HOT bool take_step(const DotRules *rules, Node *node, int open, Decision step) {
    const int16_t *lost = losses(rules, open, step), *spared = losses(rules, open, step ^ 1);
    int16_t *slacks = node->slack, *threats = node->threat;
    Lanes least = splat(0);
    for (int r = 0, count = rules->count; r < count; r += LANES) {
        Lanes slack = minus(load(slacks + r), load(lost + r));
        store(slacks + r, slack);
        store(threats + r, minus(load(threats + r), load(spared + r)));
        least = lesser(least, slack);
    }
    node->ranges[open].low += step & 1;
    node->ranges[open].high -= !(step & 1);
    return !any_negative(least);
}

/* The steps that rule out a range's highest and lowest charge. */
HOT Decision step_down(ChargeRange range) { return range.high > 0 ? NOT_POSITIVE : NEGATIVE; }
HOT Decision step_up(ChargeRange range) { return range.low < 0 ? NOT_NEGATIVE : POSITIVE; }

/* A step that narrows the dot's range, or DECISIONS if both of its ends are still affordable. */
HOT Decision forced_step(const DotRules *rules, const Node *node, int open) {
    ChargeRange range = node->ranges[open];
    Stretch near = rules->near[open];
    const int16_t *down = losses(rules, open, step_down(range)), *up = losses(rules, open, step_up(range));
    Lanes at_low = splat(0), at_high = splat(0);
    if (range.high - range.low == 1) {
        for (int r = near.start; r < near.stop; r += LANES) {
            Lanes slack = load(node->slack + r);
            at_low = lesser(at_low, minus(slack, load(down + r)));
            at_high = lesser(at_high, minus(slack, load(up + r)));
        }
    } else {
        const int16_t *down_again = losses(rules, open, NEGATIVE), *up_again = losses(rules, open, POSITIVE);
        for (int r = near.start; r < near.stop; r += LANES) {
            Lanes slack = load(node->slack + r);
            at_low = lesser(at_low, minus(minus(slack, load(down + r)), load(down_again + r)));
            at_high = lesser(at_high, minus(minus(slack, load(up + r)), load(up_again + r)));
        }
    }
    if (!any_negative(lesser(at_low, at_high))) return DECISIONS;
    return any_negative(at_low) ? step_up(range) : step_down(range);
}

/* Goes round the undecided dots until a whole round strikes nothing out. */
HOT bool propagate(const DotRules *rules, Node *node) {
    for (int i = 0, quiet = 0; quiet < node->undecided_count;) {
        if (i >= node->undecided_count) i = 0;
        int open = node->undecided[i];
        if (node->ranges[open].low == node->ranges[open].high) {
            node->undecided[i] = node->undecided[--node->undecided_count];
            quiet = 0;
            continue;
        }
        Decision step = forced_step(rules, node, open);
        if (step == DECISIONS) {
            quiet++;
            i++;
        } else if (take_step(rules, node, open, step)) {
            quiet = 0;
        } else {
            return false;
        }
    }
    return true;
}

/* StateList by trial. The fourth power keeps the search in the neighbourhood that it has begun to decide,
 * which on circuits takes several times fewer nodes than the first. */
static const float TIGHT_SLACK = 8000, FULL_WEIGHT = 16000;

/* A rule weighs more the less slack it has, and nothing once it cannot break. */
HOT void weigh_rules(const DotRules *rules, const Node *node, int16_t *restrict weights) {
    const int16_t *restrict slacks = node->slack, *restrict threats = node->threat;
    for (int r = 0, count = padded(rules->count); r < count; r++) {
        float slack = slacks[r], threat = MAX(threats[r], 0);
        float tightness = TIGHT_SLACK / (slack + TIGHT_SLACK), danger = threat / (threat + slack + 1);
        tightness *= tightness;
        weights[r] = (int16_t)(int32_t)(FULL_WEIGHT * tightness * tightness * danger);
    }
}

HOT float pressure(const DotRules *rules, const int16_t *weights, int open, Decision step) {
    const int16_t *lost = losses(rules, open, step);
    Sums sums = no_sums();
    for (int r = rules->near[open].start; r < rules->near[open].stop; r += LANES)
        sums = add_products(sums, load(lost + r), load(weights + r));
    return total(sums);
}

/* The split for which both answers press hardest on the rules. It decides only the speed. */
HOT Split best_question(Tree *tree, const Node *node) {
    const DotRules *rules = tree->rules;
    weigh_rules(rules, node, tree->weights);
    Split best = {0, NEGATIVE};
    float best_score = -1;
    for (int i = 0; i < node->undecided_count; i++) {
        int open = node->undecided[i];
        ChargeRange range = node->ranges[open];
        float down = pressure(rules, tree->weights, open, step_down(range));
        float up = pressure(rules, tree->weights, open, step_up(range));
        Decision step = step_down(range);
        float score = (down + 1) * (up + 1);
        if (range.high - range.low == 2) {
            float negative = down + pressure(rules, tree->weights, open, NEGATIVE);
            float positive = up + pressure(rules, tree->weights, open, POSITIVE);
            step = negative * up > positive * down ? NEGATIVE : POSITIVE;
            score = MAX(negative * up, positive * down);
        }
        if (score > best_score) {
            best_score = score;
            best = (Split){open, step};
        }
    }
    return best;
}

/* Returns false if a rule breaks. */
HOT bool answer(const DotRules *rules, Node *node, int open, Decision step) {
    ChargeRange range = node->ranges[open];
    if (range.high - range.low == 2 && (step == NEGATIVE || step == POSITIVE))
        if (!take_step(rules, node, open, step == NEGATIVE ? NOT_POSITIVE : NOT_NEGATIVE)) return false;
    return take_step(rules, node, open, step);
}

static void offer_leaf(Tree *tree, const Node *node, StateList *found) {
    const DotRules *rules = tree->rules;
    for (int open = 0; open < rules->open_count; open++)
        tree->checker.charges[rules->base->open_dots[open]] = node->ranges[open].low;
    checker_offer(&tree->checker, found);
}

/* Replaces the top node by its children. */
HOT void expand(Tree *tree, StateList *found) {
    const DotRules *rules = tree->rules;
    Node *node = &tree->stack[tree->depth - 1];
    bool alive = propagate(rules, node);
    if (!alive || node->undecided_count == 0) {
        if (alive) offer_leaf(tree, node, found);
        tree->depth--;
        return;
    }
    Split split = best_question(tree, node);
    Node *child = push_copy(tree, node);
    if (!child) return;
    if (!answer(rules, child, split.dot, split.decision)) tree->depth--;
    if (!answer(rules, node, split.dot, split.decision ^ 1)) {
        Node dead = *node;
        *node = *child;
        *child = dead;
        tree->depth--;
    }
}

static void push_root(Tree *tree) {
    const DotRules *rules = tree->rules;
    Node *node = push_node(tree);
    if (!node) return;
    memcpy(node->slack, rules->slack, 2 * sizeof(int16_t) * (size_t)rules->count);
    node->undecided_count = rules->open_count;
    for (int open = 0; open < rules->open_count; open++) {
        node->ranges[open] = rules->base->ranges[rules->base->open_dots[open]];
        node->undecided[open] = (int16_t)open;
    }
    for (int r = 0; r < rules->count; r++)
        if (node->slack[r] < 0) tree->depth = 0;
}

/* Finds all valid states, unless that takes more than most_nodes or more memory than there is. */
static bool search_by_dots(const Problem *p, HopChoice hops, int most_nodes, StateList *found) {
    RuleSet base = {.problem = *p};
    DotRules rules = {0};
    Tree tree = {0};
    bool ready =
        build_rules(&base, hops) && round_rules(&rules, &base, &base.arena) && tree_init(&tree, &rules);
    if (ready) push_root(&tree);
    while (tree.depth && most_nodes-- && !tree.arena.out_of_memory) expand(&tree, found);
    bool finished = ready && !tree.depth && !tree.arena.out_of_memory;
    arena_free(&tree.arena);
    rule_set_free(&base);
    return finished;
}

#endif
