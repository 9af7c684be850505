/* Implements costs.h, which describes the method. */
#include "spanning/costs.h"
#include "model/problem.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "spanning/shifts.h"
#include "spanning/tree.h"
#include "support/bits.h"
#include "support/compiler.h"

/* Gives what an electron in this slot adds to the charge costs. A dot's two slots lie side by side. */
HOT double filling_cost_ev(const Round *round, const Group *group, int slot) {
    const Problem *problem = round->conditions->problem;
    int dot = group->dots[slot];
    int charge = round->grouping->empty_charges[dot] - (slot > 0 && group->dots[slot - 1] == dot);
    return charge_cost_ev(problem, charge - 1) - charge_cost_ev(problem, charge);
}

/* Each changed slot lowers the cost by an allowance for the rounding of its drops. */
static void fill_own_costs(Tree *tree, const Round *round, int g) {
    const Group *group = &round->grouping->groups[g];
    SlotSet reference = round->reference_slots[g];
    double error = 0.5 * round->grouping->slot_count + 1;
    for (int s = 0; s < group->count; s++) {
        const int32_t *drops = drops_by_state(round, group, s);
        double cost = 0;
        EACH_BIT(slot, group->states[s] ^ reference) {
            int dot = group->dots[slot];
            double gain_ev = round->reference.potentials[dot] - filling_cost_ev(round, group, (int)slot);
            double gain = gain_ev * round->conditions->units_per_v - 0.5 * drops[dot];
            cost += (has_bit(reference, (int)slot) ? gain : -gain) - error;
        }
        tree->subtree_costs[group->first_state + s] = (double)(int64_t)cost - 1;
        tree->far_shares[group->first_state + s] = 0;
        tree->changes_count[group->first_state + s] = count_bits(group->states[s]) != count_bits(reference);
    }
}

/* Gives each slot of the group a column: the drop on its dot by every state of the grouping. */
static void gather_columns(Tree *tree, const Round *round, const Group *group, int width) {
    int count = round->grouping->state_count;
    for (int slot = 0; slot < group->slot_count; slot++) {
        int32_t *column = tree->columns + slot * width;
        gather_drops(round, 0, count, group->dots[slot], column);
        for (int s = count; s < width; s++) column[s] = 0;
    }
}

HOT void clear_group(int32_t *restrict one, int32_t *restrict two, const Group *group) {
    for (int s = group->first_state; s < group->first_state + group->count; s++) {
        one[s] = 0;
        two[s] = 0;
    }
}

/* Computes the pair costs of one group's states with all others. Those with its parent go to its edge. Any
 * other pair cost is split equally between the two states. The exception is a state that changes the number
 * of electrons. It is costly and has a long reach, so it takes the whole cost of a pair with a state that
 * does not. */
static void share_pair_costs(Tree *tree, const Round *round, int g) {
    const Grouping *grouping = round->grouping;
    const Group *group = &grouping->groups[g];
    const Edge *edge = &tree->edges[g];
    int width = padded_to_drop_lanes(grouping->state_count);
    int32_t *costs = tree->pair_costs;
    gather_columns(tree, round, group, width);
    memset(costs, 0, sizeof *costs * (size_t)width);
    for (int kind = 0; kind < 2; kind++)
        memset(tree->least_pair_costs[kind], 0, sizeof *costs * (size_t)width);

    SlotSet previous = round->reference_slots[g];
    for (int t = 0; t < group->count; t++) {
        SlotSet state = group->states[t];
        EACH_BIT(slot, state ^ previous)
            add_signed(costs, costs, tree->columns + slot * width, has_bit(state, (int)slot), width);
        previous = state;
        int32_t *restrict least = tree->least_pair_costs[tree->changes_count[group->first_state + t]];
        for (int s = 0; s < width; s++) least[s] = MIN(least[s], costs[s]);
        if (edge->parent == NO_GROUP) continue;
        const Group *parent = &grouping->groups[edge->parent];
        for (int s = 0; s < parent->count; s++)
            edge->costs[t * parent->count + s] = costs[parent->first_state + s];
    }

    int32_t *restrict with_same_count = tree->least_pair_costs[0];
    int32_t *restrict with_other_count = tree->least_pair_costs[1];
    for (int other = 0; other < grouping->group_count; other++)
        if (other == g || other == edge->parent || tree->edges[other].parent == g)
            clear_group(with_same_count, with_other_count, &grouping->groups[other]);
    const int32_t *restrict changes_count = tree->changes_count;
    double *restrict far_shares = tree->far_shares;
    for (int s = 0; s < width; s++) {
        int32_t if_changed = MIN(with_same_count[s], (with_other_count[s] - 1) / 2);
        int32_t if_unchanged = (with_same_count[s] - 1) / 2;
        far_shares[s] += changes_count[s] ? if_changed : if_unchanged;
    }
}

void clear_costs(Tree *tree, const Grouping *grouping) {
    for (int s = 0; s < grouping->state_count; s++) {
        tree->subtree_costs[s] = 0;
        tree->far_shares[s] = -1;
    }
    for (int g = 1; g < grouping->group_count; g++) {
        int count = grouping->groups[g].count * grouping->groups[tree->edges[g].parent].count;
        memset(tree->edges[g].costs, 0, sizeof(double) * (size_t)count);
    }
}

/* Each state begins from the one before it. */
static void add_least_shift_costs(Tree *tree, const Round *round, int g) {
    const Group *group = &round->grouping->groups[g];
    const Shifts *shifts = round->conditions->shifts;
    double energies_ev[MOST_SHIFTS];
    memset(energies_ev, 0, sizeof(double) * (size_t)shifts->count);
    SlotSet previous = round->reference_slots[g];
    for (int s = 0; s < group->count; s++) {
        EACH_BIT(slot, group->states[s] ^ previous)
            add_shift_energies(shifts, group->dots[slot], has_bit(previous, (int)slot) ? 1 : -1, energies_ev);
        previous = group->states[s];
        double least = range_of_shifts(energies_ev, shifts->count).least_v * round->conditions->units_per_v;
        tree->subtree_costs[group->first_state + s] += (double)(int64_t)least - 2;
    }
}

void fill_costs(Tree *tree, const Round *round) {
    const Grouping *grouping = round->grouping;
    for (int g = 0; g < grouping->group_count; g++) fill_own_costs(tree, round, g);
    for (int g = 0; g < grouping->group_count && round->conditions->shifts; g++)
        add_least_shift_costs(tree, round, g);
    for (int g = 0; g < grouping->group_count; g++) share_pair_costs(tree, round, g);
    for (int s = 0; s < grouping->state_count; s++) tree->subtree_costs[s] += tree->far_shares[s];
}
