/* The spanning search lists a circuit's lowest valid states. It takes a problem with stored couplings, a
 * window and a guess at the ground state, and gives every valid state in the window, or says that it gave up.
 *
 * It is a branch and bound over groupings. A round strikes out the states that cannot be valid (pruning.h) or
 * lie above the window (marginals.h). If few choices are left it tests them all, and otherwise it regroups.
 * The ceiling comes from valid states alone, and model/validity.h passes each state that is listed. */
#ifndef SIDBSIM_SPANNING_SEARCH_H
#define SIDBSIM_SPANNING_SEARCH_H

#include "model/problem.h"
#include "model/states.h"
#include "simd/variants.h"
#include "spanning/conditions.h"
#include "spanning/grouping.h"
#include "spanning/regrouping.h"
#include "spanning/round.h"
#include "spanning/shifts.h"
#include "spanning/tree.h"
#include "spanning/window.h"
#include "support/compiler.h"
#include "support/memory.h"

#define spanning_open UP_TO_AVX2(spanning_open)
#define find_lowest_states UP_TO_AVX2(find_lowest_states)
#define find_rivals UP_TO_AVX2(find_rivals)
#define list_by_spanning UP_TO_AVX2(list_by_spanning)

typedef struct {
    int most_dots;
    ConditionSet conditions;
    Round round;
    Tree tree;
    Regrouping regrouping;
    Grouping *stack;
    int depth, allocated;

    Window window;
    int rounds;
    int improved_at;      /* The best state is from this round. */
    int8_t *best_charges; /* This is the lowest valid state so far. The next search begins from it. */
    double best_ev;
    StateList *found;

    int *choice; /* For each group: the number of a state. */
    int *partial_choice, *choices;
    int choice_count;
    SlotSet *chosen_slots;
    int8_t *charges;
    State trial;
    double *scratch;
    Arena arena;
} SpanningSearch;

/* Makes room for problems of up to `most_dots` dots. The search takes over the arena, which tells whether
 * memory ran out. */
void spanning_open(SpanningSearch *search, int most_dots, Arena first_arena);

static inline void spanning_close(SpanningSearch *search) { arena_free(&search->arena); }

/* Adds to `found` every valid state in the window, once, and perhaps some above it. Any charges in
 * search->best_charges will do as the guess. Returns false if it gave up. */
bool find_lowest_states(SpanningSearch *search, const Problem *problem, Window window, int most_rounds,
                        StateList *found);

/* Adds to `found` every state that under some shift is valid, and in the window above search->best_charges.
 * It may add others, valid or not. Their energies are without any shift. Returns false if it gave up. */
bool find_rivals(SpanningSearch *search, const Problem *problem, const Shifts *shifts, Window window,
                 int most_rounds, StateList *found);

/* Adds all valid states to `found`, with a search of its own that frees the arena. Returns false if it gave
 * up. */
bool list_by_spanning(const Problem *problem, int most_rounds, Arena arena, StateList *found);

#endif
