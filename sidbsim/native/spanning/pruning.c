/* Implements pruning.h, which describes the method. */
#include "spanning/pruning.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/round.h"
#include "support/compiler.h"

enum { PRUNING_PASSES = 3 };

/* Marks the states of a group that break one of its own conditions, or a settled one. */
static void mark_invalid_states(const Round *round, int g, int32_t *restrict breaks) {
    const Group *group = &round->grouping->groups[g];
    int count = group->count;
    for (int s = 0; s < count; s++) breaks[s] = 0;
    EACH_OWN_CONDITION(round, g, condition) {
        Allowance allowance = round->allowances[condition];
        DropRange others = drop_by_others(round, g, condition);
        if (others.most >= allowance.by_all.least && others.least <= allowance.by_all.most) continue;
        for (int s = 0; s < count; s++)
            breaks[s] |= (others.most < allowance.least[s]) | (others.least > allowance.most[s]);
    }
    for (int i = 0; i < round->tight_count; i++) {
        int condition = round->tight_conditions[i];
        DropRange allowed = left_over(round->tight_ranges[i], drop_by_others(round, g, condition));
        if (lies_within(drop_by_group(round, g, condition), allowed)) continue;
        for (int s = 0; s < count; s++) {
            int32_t drop = drops_by_state(round, group, s)[condition];
            breaks[s] |= (drop < allowed.least) | (drop > allowed.most);
        }
    }
}

/* `kept` lists the numbers of the states that stay, in their order. */
static void keep_states(Round *round, int g, const int32_t *kept, int count) {
    Group *group = &round->grouping->groups[g];
    int32_t *row_starts = round->row_starts + group->first_state;
    group->count = count;
    for (int s = 0; s < count; s++) {
        group->states[s] = group->states[kept[s]];
        row_starts[s] = row_starts[kept[s]];
    }
    EACH_OWN_CONDITION(round, g, condition) {
        Allowance *allowance = &round->allowances[condition];
        DropRange by_all = {-NO_BOUND, NO_BOUND};
        for (int s = 0; s < count; s++) {
            allowance->least[s] = allowance->least[kept[s]];
            allowance->most[s] = allowance->most[kept[s]];
            by_all =
                (DropRange){MAX(by_all.least, allowance->least[s]), MIN(by_all.most, allowance->most[s])};
        }
        allowance->by_all = by_all;
    }
    update_extremes(round, g, false);
}

/* Closes the gaps in the numbers of the states. */
static void renumber_states(Round *round) {
    Grouping *grouping = round->grouping;
    grouping->state_count = 0;
    for (Group *group = grouping->groups; group < grouping->groups + grouping->group_count; group++) {
        memmove(round->row_starts + grouping->state_count, round->row_starts + group->first_state,
                sizeof(int32_t) * (size_t)group->count);
        group->first_state = grouping->state_count;
        grouping->state_count += group->count;
    }
}

bool strike_invalid_states(Round *round) {
    bool has_struck = true;
    for (int pass = 0; pass < PRUNING_PASSES && has_struck; pass++) {
        has_struck = false;
        for (int g = 0; g < round->grouping->group_count; g++) {
            int32_t breaks[MOST_GROUP_STATES], kept[MOST_GROUP_STATES];
            mark_invalid_states(round, g, breaks);
            int count = 0;
            for (int s = 0; s < round->grouping->groups[g].count; s++) {
                kept[count] = s;
                count += !breaks[s];
            }
            if (count == 0) return false;
            if (count == round->grouping->groups[g].count) continue;
            keep_states(round, g, kept, count);
            has_struck = true;
        }
    }
    renumber_states(round);
    return true;
}

/* Gives the drop that the groups other than these two can cause, and tells whether the second can make a
 * state of the first break its condition. */
HOT bool can_break_together(const Round *round, int own, int other, int condition, DropRange *by_rest) {
    DropRange by_other = drop_by_group(round, other, condition);
    DropRange by_both = drop_by_others(round, own, condition);
    *by_rest = (DropRange){by_both.least - by_other.least, by_both.most - by_other.most};
    return !lies_within(by_other, left_over(round->allowances[condition].by_all, *by_rest));
}

void strike_invalid_pairs(const Round *round, int first, int second, double *costs) {
    const Group *rows = &round->grouping->groups[first];
    const Group *columns = &round->grouping->groups[second];
    int width = columns->count;
    int32_t drops[MOST_GROUP_STATES];
    DropRange by_rest;
    EACH_OWN_CONDITION(round, first, condition) {
        if (!can_break_together(round, first, second, condition, &by_rest)) continue;
        Allowance allowance = round->allowances[condition];
        gather_drops(round, columns->first_state, width, condition, drops);
        for (int t = 0; t < rows->count; t++) {
            DropRange allowed = left_over((DropRange){allowance.least[t], allowance.most[t]}, by_rest);
            if (lies_within(drop_by_group(round, second, condition), allowed)) continue;
            double *restrict row = costs + t * width;
            for (int s = 0; s < width; s++)
                row[s] = ((drops[s] < allowed.least) | (drops[s] > allowed.most)) ? INFINITY : row[s];
        }
    }
    EACH_OWN_CONDITION(round, second, condition) {
        if (!can_break_together(round, second, first, condition, &by_rest)) continue;
        Allowance allowance = round->allowances[condition];
        for (int t = 0; t < rows->count; t++) {
            int32_t drop = drops_by_state(round, rows, t)[condition];
            DropRange sum = {drop + by_rest.least, drop + by_rest.most};
            if (sum.most >= allowance.by_all.least && sum.least <= allowance.by_all.most) continue;
            double *restrict row = costs + t * width;
            for (int s = 0; s < width; s++)
                row[s] =
                    ((sum.most < allowance.least[s]) | (sum.least > allowance.most[s])) ? INFINITY : row[s];
        }
    }
}
