/* Implements division.h, which describes the method. */
#include "spanning/division.h"
#include "model/descent.h"
#include "model/problem.h"
#include "model/states.h"
#include "spanning/grouping.h"
#include "spanning/regrouping.h"
#include "spanning/round.h"
#include "spanning/tree.h"
#include "support/compiler.h"

typedef struct {
    int group;
    bool is_first[MOST_GROUP_STATES]; /* These states are searched first, and the group's others later. */
} Division;

/* Marks the states in which a dot has another charge than in the chosen one. Returns how many are affordable.
 */
static int divide_at_dot(const Tree *tree, const Round *round, const int *choice, int dot,
                         Division *division) {
    int g = round->owners[dot];
    const Group *group = &round->grouping->groups[g];
    int count = 0;
    division->group = g;
    for (int s = 0; s < group->count; s++) {
        division->is_first[s] = (group->states[s] ^ group->states[choice[g]]) & round->slots[dot];
        count += division->is_first[s] && is_affordable(tree, group, s);
    }
    return count;
}

/* Returns how much a state hinders the move. */
HOT int32_t hindrance(const Round *round, int g, int state, Move move) {
    const int32_t *drops = drops_by_state(round, &round->grouping->groups[g], state);
    return (move.to == NO_DOT ? 0 : drops[move.to]) - (move.from == NO_DOT ? 0 : drops[move.from]);
}

/* The cheapest choice is invalid, as this move gains. It divides at the move's own dots while they are open,
 * and then at the group that could hinder the move most. Returns false if none could. */
static bool divide_by_move(const Tree *tree, const Round *round, const int *choice, Move move,
                           Division *division) {
    const Group *groups = round->grouping->groups;
    const int dots[2] = {move.to, move.from};
    for (int i = 0; i < 2; i++) {
        bool is_open = dots[i] != NO_DOT && round->owners[dots[i]] != SETTLED;
        if (is_open && divide_at_dot(tree, round, choice, dots[i], division) > 0) return true;
    }
    int32_t greatest_help = 0;
    for (int g = 0; g < round->grouping->group_count; g++) {
        for (int s = 0; s < groups[g].count; s++) {
            int32_t help = hindrance(round, g, s, move) - hindrance(round, g, choice[g], move);
            if (help <= greatest_help || !is_affordable(tree, &groups[g], s)) continue;
            greatest_help = help;
            division->group = g;
        }
    }
    if (greatest_help == 0) return false;
    int g = division->group;
    for (int s = 0; s < groups[g].count; s++)
        division->is_first[s] =
            hindrance(round, g, s, move) - hindrance(round, g, choice[g], move) > greatest_help / 2;
    return true;
}

/* Returns the group whose affordable states gain most from the bound on far pair costs. */
static int loosest_group(const Tree *tree, const Grouping *grouping) {
    int loosest = NO_GROUP;
    double lowest = INFINITY;
    for (int g = 0; g < grouping->group_count; g++) {
        const Group *group = &grouping->groups[g];
        double sum = 0;
        for (int s = 0; s < group->count; s++)
            sum += is_affordable(tree, group, s) ? tree->far_shares[group->first_state + s] : 0;
        if (sum < lowest && tree->affordable_counts[g] > 1) {
            lowest = sum;
            loosest = g;
        }
    }
    return loosest;
}

/* Divides the loosest group at the dot that splits its states most evenly. Some group must have two
 * states. */
static void divide_evenly(const Tree *tree, const Round *round, const int *choice, Division *division) {
    int g = loosest_group(tree, round->grouping);
    const Group *group = &round->grouping->groups[g];
    int best_dot = group->dots[0];
    int best_evenness = 0;
    for (int slot = 0; slot < group->slot_count; slot++) {
        int count = divide_at_dot(tree, round, choice, group->dots[slot], division);
        int evenness = count * (tree->affordable_counts[g] - count);
        if (evenness > best_evenness) {
            best_evenness = evenness;
            best_dot = group->dots[slot];
        }
    }
    divide_at_dot(tree, round, choice, best_dot, division);
}

static void restrict_grouping(const Tree *tree, const Round *round, const Division *division,
                              Grouping *next) {
    const Grouping *grouping = round->grouping;
    begin_grouping(next, grouping->empty_charges, round->conditions->problem->size);
    for (int g = 0; g < grouping->group_count; g++)
        copy_group(next, tree, &grouping->groups[g], g == division->group ? division->is_first : NULL);
}

void divide_grouping(const Tree *tree, const Round *round, const int *choice, Move move, Grouping *first,
                     Grouping *later) {
    Division division;
    if (!is_move(move) || !divide_by_move(tree, round, choice, move, &division))
        divide_evenly(tree, round, choice, &division);
    restrict_grouping(tree, round, &division, first);
    for (int s = 0; s < round->grouping->groups[division.group].count; s++)
        division.is_first[s] = !division.is_first[s];
    restrict_grouping(tree, round, &division, later);
}
