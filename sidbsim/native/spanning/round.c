/* Implements round.h, which describes the method. */
#include "spanning/round.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

void round_allocate(Round *round, int size, Arena *arena) {
    size_t width = (size_t)most_conditions_of(size);
    round->reference = take_state(arena, size);
    round->reference_slots = TAKE(arena, SlotSet, size);
    round->first_conditions = TAKE(arena, int, size);
    round->least_drops = TAKE(arena, int32_t, size * width);
    round->most_drops = TAKE(arena, int32_t, size * width);
    round->drops = TAKE(arena, int32_t, most_states_of(size) * width);
    round->row_starts = TAKE(arena, int32_t, most_states_of(size));
    round->least_sums = TAKE(arena, int32_t, width);
    round->most_sums = TAKE(arena, int32_t, width);
    round->owners = TAKE(arena, int, size);
    round->slots = TAKE(arena, SlotSet, size);
    round->allowances = TAKE(arena, Allowance, width);
    round->allowed_units = TAKE(arena, int32_t, 2 * width * MOST_GROUP_STATES);
    round->tight_conditions = TAKE(arena, int, width);
    round->tight_ranges = TAKE(arena, DropRange, width);
}

/* Each state begins from the one before it, or from the reference if that is nearer. */
static void sum_drops(Round *round, int g) {
    const Group *group = &round->grouping->groups[g];
    int width = round->conditions->width;
    for (int s = 0; s < group->count; s++) {
        SlotSet state = group->states[s];
        SlotSet changed = state ^ round->reference_slots[g];
        round->row_starts[group->first_state + s] = (group->first_state + s) * width;
        int32_t *drops = drops_by_state(round, group, s);
        const int32_t *start = drops;
        if (s > 0 && count_bits(state ^ group->states[s - 1]) <= count_bits(changed)) {
            changed = state ^ group->states[s - 1];
            start = drops - width;
        } else {
            memset(drops, 0, sizeof *drops * (size_t)width);
        }
        EACH_BIT(slot, changed) {
            const int32_t *row = drops_by_dot(round->conditions, group->dots[slot]);
            add_signed(drops, start, row, has_bit(state, (int)slot), width);
            start = drops;
        }
    }
}

void update_extremes(Round *round, int g, bool is_first) {
    const Group *group = &round->grouping->groups[g];
    int32_t *restrict least = least_drops_by(round, g);
    int32_t *restrict most = most_drops_by(round, g);
    int32_t *restrict least_sums = round->least_sums;
    int32_t *restrict most_sums = round->most_sums;
    int width = padded_to_drop_lanes(round->conditions->width);
    for (int c = 0; c < width && !is_first; c++) {
        least_sums[c] -= least[c];
        most_sums[c] -= most[c];
    }
    for (int c = 0; c < width; c++) {
        least[c] = NO_BOUND;
        most[c] = -NO_BOUND;
    }
    for (int s = 0; s < group->count; s++) {
        const int32_t *restrict drops = drops_by_state(round, group, s);
        for (int c = 0; c < width; c++) {
            least[c] = MIN(least[c], drops[c]);
            most[c] = MAX(most[c], drops[c]);
        }
    }
    for (int c = 0; c < width; c++) {
        least_sums[c] += least[c];
        most_sums[c] += most[c];
    }
}

HOT int owner_of(const Round *round, int condition) {
    int second = round->conditions->second[condition];
    int one = round->owners[round->conditions->first[condition]];
    int two = second == NO_DOT ? SETTLED : round->owners[second];
    if (one == SETTLED || two == SETTLED) return MAX(one, two);
    return one == two ? one : SHARED;
}

/* This gives the `order` of allowed_drop, in any state of the condition's group. */
typedef struct {
    int when_empty; /* This is the difference of the charges with no slot filled. */
    SlotSet of_first, of_second;
} OrderTest;

HOT OrderTest order_test_of(const Round *round, int condition) {
    const int8_t *charges = round->grouping->empty_charges;
    int first = round->conditions->first[condition];
    int second = round->conditions->second[condition];
    if (second == NO_DOT) return (OrderTest){charges[first], round->slots[first], 0};
    return (OrderTest){charges[first] - charges[second], round->slots[first], round->slots[second]};
}

HOT int order_in(OrderTest test, SlotSet state) {
    int difference = test.when_empty - count_bits(state & test.of_first) + count_bits(state & test.of_second);
    return (difference > 0) - (difference < 0);
}

HOT DropRange allowed_drop_at(const Round *round, int condition, int order) {
    return allowed_drop(round->conditions, condition, order, round->reference.potentials,
                        round->grouping->slot_count);
}

/* `units` has room for two numbers a state. Returns whether the condition can break. */
static bool fill_allowance(Round *round, int condition, int g, int32_t *units) {
    const Group *group = &round->grouping->groups[g];
    const SlotSet *restrict states = group->states;
    int count = group->count;
    int32_t *restrict least = units;
    int32_t *restrict most = units + count;
    DropRange by_order[3];
    for (int order = -1; order <= 1; order++) by_order[order + 1] = allowed_drop_at(round, condition, order);
    OrderTest test = order_test_of(round, condition);
    DropRange by_all = {-NO_BOUND, NO_BOUND};
    gather_drops(round, group->first_state, count, condition, most);
    for (int s = 0; s < count; s++) {
        DropRange allowed = by_order[order_in(test, states[s]) + 1];
        least[s] = allowed.least - most[s];
        most[s] = allowed.most - most[s];
        by_all = (DropRange){MAX(by_all.least, least[s]), MIN(by_all.most, most[s])};
    }
    if (lies_within(drop_by_others(round, g, condition), by_all)) return false;
    round->allowances[condition] = (Allowance){least, most, by_all, round->first_conditions[g]};
    round->first_conditions[g] = condition;
    return true;
}

static void assign_conditions(Round *round) {
    int32_t *units = round->allowed_units;
    round->tight_count = 0;
    for (int condition = 0; condition < round->conditions->count; condition++) {
        int g = owner_of(round, condition);
        if (g >= 0 && fill_allowance(round, condition, g, units))
            units += 2 * round->grouping->groups[g].count;
        if (g != SETTLED) continue;
        DropRange allowed = allowed_drop_at(round, condition, order_in(order_test_of(round, condition), 0));
        if (lies_within((DropRange){round->least_sums[condition], round->most_sums[condition]}, allowed))
            continue;
        round->tight_conditions[round->tight_count] = condition;
        round->tight_ranges[round->tight_count] = allowed;
        round->tight_count++;
    }
}

void begin_round(Round *round, Grouping *grouping, const int8_t *guide, int8_t *charges) {
    const Problem *problem = round->conditions->problem;
    round->grouping = grouping;
    for (int dot = 0; dot < problem->size; dot++) {
        round->owners[dot] = SETTLED;
        round->slots[dot] = 0;
    }
    for (int c = 0; c < round->conditions->width; c++) {
        round->least_sums[c] = round->conditions->shift_drops[c].least;
        round->most_sums[c] = round->conditions->shift_drops[c].most;
    }
    for (int g = 0; g < grouping->group_count; g++) {
        const Group *group = &grouping->groups[g];
        for (int slot = 0; slot < group->slot_count; slot++) {
            round->owners[group->dots[slot]] = g;
            round->slots[group->dots[slot]] |= only_bit(slot);
        }
        round->reference_slots[g] = nearest_state(grouping, group, guide);
        round->first_conditions[g] = NO_CONDITION;
        sum_drops(round, g);
        update_extremes(round, g, true);
    }
    write_charges(grouping, round->reference_slots, problem->size, charges);
    set_charges(problem, round->reference, charges);
    assign_conditions(round);
}
