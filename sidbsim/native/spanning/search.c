/* Implements search.h, which describes the method. */
#include "spanning/search.h"
#include "model/descent.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "spanning/conditions.h"
#include "spanning/division.h"
#include "spanning/grouping.h"
#include "spanning/marginals.h"
#include "spanning/pruning.h"
#include "spanning/regrouping.h"
#include "spanning/round.h"
#include "spanning/shifts.h"
#include "spanning/tree.h"
#include "spanning/window.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MOST_WAITING = 200 };
/* These were found by trial, and decide only the speed. */
enum {
    FEW_CHOICES = 32, /* This many choices are tested in less time than one more round takes. */
    /* The first two rounds make no join with more states. Each later round allows twice as many. */
    FIRST_JOINT_STATES = 32,
    /* With at most this many groups, the energies remove states even in the first round. */
    FEW_GROUPS = 14,
    /* For this many rounds after an improvement, a descent is made from each cheapest choice. */
    EAGER_ROUNDS = 4,
};
/* Smaller groups leave so many invalid states that their energies are not worth working out. */
static const double SMALL_GROUP_SLOTS = 4.5;
/* A round that joins nothing has stalled if more than this share of its states survives. */
static const double STALLED_STATE_SHARE = 0.8;
/* This stands for an infinite cost where that must still be less than an impossible one. */
static const double ANY_COST = 1e300;

void spanning_open(SpanningSearch *search, int most_dots, Arena first_arena) {
    *search = (SpanningSearch){.most_dots = most_dots, .arena = first_arena};
    Arena *arena = &search->arena;
    conditions_allocate(&search->conditions, most_dots, arena);
    round_allocate(&search->round, most_dots, arena);
    tree_allocate(&search->tree, most_dots, arena);
    regrouping_allocate(&search->regrouping, most_dots, arena);
    search->stack = TAKE(arena, Grouping, MOST_WAITING);
    search->best_charges = ZEROS(arena, int8_t, most_dots);
    search->choice = TAKE(arena, int, most_dots);
    search->partial_choice = TAKE(arena, int, most_dots);
    search->choices = TAKE(arena, int, MAX(FEW_CHOICES * most_dots, MOST_GROUP_STATES));
    search->chosen_slots = TAKE(arena, SlotSet, most_dots);
    search->charges = TAKE(arena, int8_t, most_dots);
    search->trial = take_state(arena, most_dots);
    search->scratch = TAKE(arena, double, most_dots);
}

/* Makes room on the stack for the given number of groupings. Returns false if it cannot. */
static bool reserve_groupings(SpanningSearch *search, int count) {
    while (search->allocated < count && search->allocated < MOST_WAITING) {
        grouping_allocate(&search->stack[search->allocated], search->most_dots, &search->arena);
        if (search->arena.out_of_memory) return false;
        search->allocated++;
    }
    return search->allocated >= count;
}

HOT void swap_groupings(Grouping *one, Grouping *two) {
    Grouping first = *one;
    *one = *two;
    *two = first;
}

HOT void note_valid_state(SpanningSearch *search, double energy_ev) {
    if (energy_ev >= search->best_ev) return;
    search->best_ev = energy_ev;
    search->improved_at = search->rounds;
    memcpy(search->best_charges, search->trial.charges, (size_t)search->conditions.problem->size);
}

/* Puts the trial state on this choice, and returns its energy. */
static double try_choice(SpanningSearch *search, const int *choice) {
    const Problem *problem = search->conditions.problem;
    const Grouping *grouping = search->round.grouping;
    for (int g = 0; g < grouping->group_count; g++)
        search->chosen_slots[g] = grouping->groups[g].states[choice[g]];
    write_charges(grouping, search->chosen_slots, problem->size, search->charges);
    set_charges(problem, search->trial, search->charges);
    return state_energy_ev(problem, search->trial);
}

/* Returns the least that any shift adds to the energy of these charges above that of the best state. */
static double least_shift_ev(const SpanningSearch *search, const int8_t *charges) {
    const Shifts *shifts = search->conditions.shifts;
    if (!shifts) return 0;
    double energies_ev[MOST_SHIFTS];
    fill_shift_energies(shifts, charges, search->best_charges, search->conditions.problem->size, energies_ev);
    return range_of_shifts(energies_ev, shifts->count).least_v;
}

static void offer_choice(SpanningSearch *search, const int *choice, double window_ev) {
    const Problem *problem = search->conditions.problem;
    double energy_ev = try_choice(search, choice);
    if (energy_ev + least_shift_ev(search, search->trial.charges) > search->best_ev + window_ev) return;
    /* Under shifts, the caller tests each rival where it matters, and the best state stays as it is. */
    bool is_rival = search->conditions.shifts != NULL;
    if (!is_rival && !is_valid_state(problem, search->trial, search->scratch)) return;
    state_list_add(search->found, search->trial.charges, problem->size, energy_ev);
    if (!is_rival) note_valid_state(search, energy_ev);
}

/* A cheapest choice that lies below the best state leads to a better one, or else shows where the bound is
 * loose. Returns the move that makes it invalid, if there is one. */
static Move follow_cheapest_choice(SpanningSearch *search) {
    const Problem *problem = search->conditions.problem;
    find_cheapest_choice(&search->tree, search->round.grouping, search->choice);
    double energy_ev = try_choice(search, search->choice);
    if (energy_ev >= search->best_ev) return (Move){NO_DOT, NO_DOT};
    Move move = gainful_move(problem, search->trial, search->scratch);
    bool is_due =
        search->rounds < search->improved_at + EAGER_ROUNDS || count_bits((uint64_t)search->rounds) == 1;
    if (!search->conditions.shifts && (is_due || !is_move(move)))
        note_valid_state(search, descend_to_valid_state(problem, search->trial, search->scratch));
    return move;
}

/* Lists the choices that agree with `choice` on the groups before this place in the tree's order, and
 * cost at most `room` more than the cheapest of those. Returns false if there are more than `most`. */
static bool list_choices(SpanningSearch *search, int *choice, int place, double room, int most) {
    const Round *round = &search->round;
    const Tree *tree = &search->tree;
    int group_count = round->grouping->group_count;
    if (place == group_count) {
        if (search->choice_count == most) return false;
        memcpy(search->choices + search->choice_count * group_count, choice,
               sizeof(int) * (size_t)group_count);
        search->choice_count++;
        return true;
    }
    int g = tree->order[place];
    for (int t = 0; t < round->grouping->groups[g].count; t++) {
        double extra = extra_cost_in(tree, round->grouping, choice, g, t);
        choice[g] = t;
        if (extra <= room && !list_choices(search, choice, place + 1, room - extra, most)) return false;
    }
    return true;
}

/* Returns whether the choices were few enough to test. */
static bool offer_all_choices(SpanningSearch *search, double window_ev) {
    int group_count = search->round.grouping->group_count;
    int most = group_count == 1 ? MOST_GROUP_STATES : FEW_CHOICES;
    search->choice_count = 0;
    if (!list_choices(search, search->partial_choice, 0, search->tree.most_cost - search->tree.least_cost,
                      most))
        return false;
    for (int i = 0; i < search->choice_count; i++)
        offer_choice(search, search->choices + i * group_count, window_ev);
    return true;
}

static double window_of_round(const SpanningSearch *search) {
    double log_count = 0;
    for (int g = 0; search->window.thermal_ev > 0 && g < search->round.grouping->group_count; g++)
        log_count += log(search->round.grouping->groups[g].count);
    return search->window.width_ev + search->window.thermal_ev * log_count;
}

/* The tolerance covers the rounding of this product. */
static double most_cost_within(const SpanningSearch *search, double window_ev) {
    double reference_ev = state_energy_ev(search->conditions.problem, search->round.reference) +
                          least_shift_ev(search, search->round.reference.charges);
    double above_ev = search->best_ev + window_ev + TOLERANCE_EV - reference_ev;
    return MIN(above_ev * search->conditions.units_per_v, ANY_COST);
}

/* Replaces the top grouping by one or two that follow it. Returns false if the stack has no room. */
static bool regroup(SpanningSearch *search, Move move) {
    if (!reserve_groupings(search, search->depth + 2)) return false;
    Grouping *top = &search->stack[search->depth - 1];
    int most_states = FIRST_JOINT_STATES;
    for (int round = 1; round < search->rounds && most_states < MOST_GROUP_STATES; round++) most_states *= 2;
    int join_count = join_groups(&search->regrouping, &search->tree, &search->round, most_states, top + 1);
    bool has_stalled = join_count == 0 && top[1].state_count > STALLED_STATE_SHARE * top->state_count;
    if (has_stalled && most_states == MOST_GROUP_STATES) {
        assert(top + 2 < search->stack + MOST_WAITING);
        divide_grouping(&search->tree, &search->round, search->choice, move, top + 2, top + 1);
        swap_groupings(top, top + 1);
        swap_groupings(top + 1, top + 2);
        search->depth++;
    } else {
        swap_groupings(top, top + 1);
    }
    return true;
}

HOT bool wants_all_states(const SpanningSearch *search) { return search->window.width_ev == INFINITY; }

static bool needs_energies(const SpanningSearch *search) {
    const Grouping *grouping = search->round.grouping;
    bool has_many_small_groups = grouping->group_count > FEW_GROUPS &&
                                 grouping->slot_count < SMALL_GROUP_SLOTS * grouping->group_count;
    return !wants_all_states(search) && !(search->rounds < 2 && has_many_small_groups);
}

/* Narrows the round's grouping, and returns whether it still holds untested choices. It then gives the move
 * that makes the cheapest of them invalid, if there is one. */
static bool narrow_grouping(SpanningSearch *search, Move *move) {
    Round *round = &search->round;
    Tree *tree = &search->tree;
    if (round->grouping->group_count == 0) {
        offer_choice(search, search->choice, search->window.width_ev);
        return false;
    }
    if (!strike_invalid_states(round)) return false;
    if (!needs_energies(search)) {
        solve_tree(tree, round, false);
        if (!limit_cost(tree, round->grouping, 0)) return false;
        find_cheapest_choice(tree, round->grouping, search->choice);
        return !wants_all_states(search) || !offer_all_choices(search, INFINITY);
    }
    double window_ev = window_of_round(search);
    solve_tree(tree, round, true);
    if (tree->least_cost > most_cost_within(search, window_ev)) return false;
    *move = follow_cheapest_choice(search);
    return limit_cost(tree, round->grouping, most_cost_within(search, window_ev)) &&
           !offer_all_choices(search, window_ev);
}

/* Works on the top grouping. Returns false if the stack has no room for what follows. */
static bool play_round(SpanningSearch *search) {
    Move move = {NO_DOT, NO_DOT};
    begin_round(&search->round, &search->stack[search->depth - 1], search->best_charges, search->charges);
    if (narrow_grouping(search, &move)) return regroup(search, move);
    search->depth--;
    return true;
}

/* The trial state must be the best one, if there is one. Returns false if it gave up. */
static bool play_rounds(SpanningSearch *search, Window window, int most_rounds, StateList *found) {
    if (!reserve_groupings(search, 1)) return false;
    search->window = window;
    search->found = found;
    search->round.conditions = &search->conditions;
    search->improved_at = 0;
    copy_state(search->conditions.problem, search->round.reference, search->trial);
    make_first_grouping(&search->regrouping, &search->conditions, &search->stack[0]);
    search->depth = 1;
    for (search->rounds = 0; search->depth > 0; search->rounds++)
        if (search->rounds == most_rounds || !play_round(search)) return false;
    return true;
}

static void begin_at_best_charges(SpanningSearch *search, const Problem *problem, const Shifts *shifts) {
    build_conditions(&search->conditions, problem, shifts);
    memcpy(search->trial.charges, search->best_charges, (size_t)problem->size);
    compute_potentials(problem, search->trial.charges, search->trial.potentials);
}

bool find_lowest_states(SpanningSearch *search, const Problem *problem, Window window, int most_rounds,
                        StateList *found) {
    begin_at_best_charges(search, problem, NULL);
    search->best_ev = INFINITY;
    if (window.width_ev < INFINITY)
        note_valid_state(search, descend_to_valid_state(problem, search->trial, search->scratch));
    return play_rounds(search, window, most_rounds, found);
}

bool find_rivals(SpanningSearch *search, const Problem *problem, const Shifts *shifts, Window window,
                 int most_rounds, StateList *found) {
    begin_at_best_charges(search, problem, shifts);
    search->best_ev = state_energy_ev(problem, search->trial);
    return play_rounds(search, window, most_rounds, found);
}

bool list_by_spanning(const Problem *problem, int most_rounds, Arena arena, StateList *found) {
    SpanningSearch search;
    spanning_open(&search, problem->size, arena);
    bool finished =
        !search.arena.out_of_memory && find_lowest_states(&search, problem, ALL_STATES, most_rounds, found);
    spanning_close(&search);
    return finished;
}
