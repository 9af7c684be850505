/* What one round of the spanning search computes for its grouping: the drops that its states cause, and those
 * that they allow.
 *
 * Everything is relative to a reference state, whose potentials are exact. */
#ifndef SIDBSIM_SPANNING_ROUND_H
#define SIDBSIM_SPANNING_ROUND_H

#include "model/states.h"
#include "simd/variants.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "support/compiler.h"
#include "support/memory.h"

#define round_allocate UP_TO_AVX2(round_allocate)
#define update_extremes UP_TO_AVX2(update_extremes)
#define begin_round UP_TO_AVX2(begin_round)

/* A condition belongs to a group if that holds all its open dots. If it has none, it is settled. */
enum { SETTLED = -1, SHARED = -2, NO_CONDITION = -1 };

/* For each state of the condition's group: the drop that all other groups together may cause. */
typedef struct {
    int32_t *least, *most;
    DropRange by_all; /* Every state allows at least this range. */
    int next;         /* This is the group's next condition, or NO_CONDITION. */
} Allowance;

typedef struct {
    const ConditionSet *conditions;
    Grouping *grouping; /* The round removes the states that it strikes out from this grouping. */
    State reference;

    /* These are indexed by group. */
    SlotSet *reference_slots;
    int *first_conditions;
    int32_t *least_drops, *most_drops; /* Each has a row of conditions, over its states. */

    int32_t *drops;                  /* It has a row of conditions for each state. */
    int32_t *row_starts;             /* For each state: where its row begins. */
    int32_t *least_sums, *most_sums; /* Indexed by condition, over all groups and any shifts. */

    int *owners;           /* For each dot: its group, or SETTLED. */
    SlotSet *slots;        /* For each dot: its slots in that group. */
    Allowance *allowances; /* Indexed by condition that belongs to a group. */
    int32_t *allowed_units;
    int *tight_conditions; /* These are settled, but could still break. */
    DropRange *tight_ranges;
    int tight_count;
} Round;

void round_allocate(Round *round, int size, Arena *arena);

HOT int32_t *drops_by_state(const Round *round, const Group *group, int state) {
    return round->drops + round->row_starts[group->first_state + state];
}

HOT int32_t *least_drops_by(const Round *round, int g) {
    return round->least_drops + (size_t)g * round->conditions->width;
}

HOT int32_t *most_drops_by(const Round *round, int g) {
    return round->most_drops + (size_t)g * round->conditions->width;
}

/* Writes `start` plus or minus `row` to `sum`, which may be `start` itself. */
HOT void add_signed(int32_t *sum, const int32_t *start, const int32_t *restrict row, bool adds, int count) {
    int32_t flip = adds ? 0 : -1;
    for (int first = 0; first < count; first += DROP_LANES) {
        int32_t lanes[DROP_LANES];
        for (int i = 0; i < DROP_LANES; i++) lanes[i] = start[first + i] + ((row[first + i] ^ flip) - flip);
        /* GCC would compile a memcpy to moves through the stack, which stall. */
        for (int i = 0; i < DROP_LANES; i++) sum[first + i] = lanes[i];
    }
}

/* Takes the extremes of a group's states again. It must have some. */
void update_extremes(Round *round, int g, bool is_first);

HOT DropRange drop_by_group(const Round *round, int g, int condition) {
    return (DropRange){least_drops_by(round, g)[condition], most_drops_by(round, g)[condition]};
}

/* Returns the drop that the groups other than this one can cause. */
HOT DropRange drop_by_others(const Round *round, int g, int condition) {
    return (DropRange){round->least_sums[condition] - least_drops_by(round, g)[condition],
                       round->most_sums[condition] - most_drops_by(round, g)[condition]};
}

/* Writes the drop that each of a group's states causes on one condition. */
HOT void gather_drops(const Round *round, int first_state, int count, int condition,
                      int32_t *restrict drops) {
    const int32_t *restrict column = round->drops + condition;
    const int32_t *restrict row_starts = round->row_starts + first_state;
    for (int s = 0; s < count; s++) drops[s] = column[row_starts[s]];
}

/* The reference takes, in each group, the state that is nearest to `guide`. `charges` is scratch. */
void begin_round(Round *round, Grouping *grouping, const int8_t *guide, int8_t *charges);

#define EACH_OWN_CONDITION(round, g, condition)                                                              \
    for (int condition = (round)->first_conditions[g]; condition != NO_CONDITION;                            \
         condition = (round)->allowances[condition].next)

#endif
