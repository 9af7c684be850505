/* Implements marginals.h, which describes the method. */
#include "spanning/marginals.h"
#include "spanning/costs.h"
#include "spanning/grouping.h"
#include "spanning/pruning.h"
#include "spanning/round.h"
#include "spanning/tree.h"
#include "support/compiler.h"

static void pass_costs_up(Tree *tree, const Round *round, int g) {
    const Edge *edge = &tree->edges[g];
    const Group *group = &round->grouping->groups[g];
    const Group *parent = &round->grouping->groups[edge->parent];
    int count = parent->count;
    strike_invalid_pairs(round, g, edge->parent, edge->costs);
    double *restrict messages = edge->messages;
    for (int s = 0; s < count; s++) messages[s] = INFINITY;
    for (int t = 0; t < group->count; t++) {
        const double *restrict costs = edge->costs + t * count;
        double below = tree->subtree_costs[group->first_state + t];
        for (int s = 0; s < count; s++) messages[s] = MIN(messages[s], costs[s] + below);
    }
    for (int s = 0; s < count; s++) tree->subtree_costs[parent->first_state + s] += messages[s];
}

/* Fills the marginals of the group's states. Its parent must have had its turn. */
static void pass_costs_down(Tree *tree, const Grouping *grouping, int g) {
    const Edge *edge = &tree->edges[g];
    const Group *group = &grouping->groups[g];
    const Group *parent = &grouping->groups[edge->parent];
    double *restrict marginals = tree->marginals + group->first_state;
    for (int t = 0; t < group->count; t++) marginals[t] = INFINITY;
    for (int s = 0; s < parent->count; s++) {
        if (!is_affordable(tree, parent, s)) continue;
        double above = tree->marginals[parent->first_state + s] - edge->messages[s];
        for (int t = 0; t < group->count; t++)
            marginals[t] = MIN(marginals[t], above + edge->costs[t * parent->count + s]);
    }
    for (int t = 0; t < group->count; t++) marginals[t] += tree->subtree_costs[group->first_state + t];
}

void solve_tree(Tree *tree, const Round *round, bool has_energies) {
    const Grouping *grouping = round->grouping;
    span_groups(tree, round);
    if (has_energies) {
        fill_costs(tree, round);
    } else {
        clear_costs(tree, grouping);
    }
    for (int i = grouping->group_count - 1; i > 0; i--) pass_costs_up(tree, round, tree->order[i]);
    tree->least_cost = INFINITY;
    for (int s = 0; s < grouping->groups[0].count; s++)
        tree->least_cost = MIN(tree->least_cost, tree->subtree_costs[s]);
}

void find_cheapest_choice(const Tree *tree, const Grouping *grouping, int *choice) {
    for (int i = 0; i < grouping->group_count; i++) {
        int g = tree->order[i];
        double least = INFINITY;
        for (int t = 0; t < grouping->groups[g].count; t++) {
            double extra = extra_cost_in(tree, grouping, choice, g, t);
            if (extra < least) {
                least = extra;
                choice[g] = t;
            }
        }
    }
}

bool limit_cost(Tree *tree, const Grouping *grouping, double most_cost) {
    tree->most_cost = most_cost;
    tree->affordable_count = 0;
    memcpy(tree->marginals, tree->subtree_costs, sizeof(double) * (size_t)grouping->groups[0].count);
    for (int i = 0; i < grouping->group_count; i++) {
        int g = tree->order[i];
        if (i > 0) pass_costs_down(tree, grouping, g);
        int count = 0;
        for (int s = 0; s < grouping->groups[g].count; s++)
            count += is_affordable(tree, &grouping->groups[g], s);
        if (count == 0) return false;
        tree->affordable_counts[g] = count;
        tree->affordable_count += count;
    }
    return true;
}
