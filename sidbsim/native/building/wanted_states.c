/* Implements wanted_states.h, which describes the method. */
#include "building/wanted_states.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "model/problem.h"
#include "simd/block_sums.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { SHAKES = 4 };
static const float SHAKE_NM = 3.5f, SETTLE_NM = 6;
static const float SETTLED_EV = 1e-5f;
/* The first pass only descends in each cluster, so that its neighbours see roughly the right charges. */
enum { PASSES = 3 };

void settling_allocate(Settling *settling, Draft *draft, Arena *arena) {
    *settling = (Settling){.draft = draft};
    settling->best_charges = TAKE(arena, float, draft->stride);
    settling->best_potentials = TAKE(arena, float, draft->stride);
    settling->nearby = TAKE(arena, int, draft->size);
}

HOT bool is_free_dot(const Draft *draft, int pattern, int dot) {
    return takes_part(draft, pattern, dot) &&
           draft->problem->signals[pattern * draft->size + dot] == FREE_CHARGE;
}

/* Makes the steepest move among the near free dots. Returns false if none gains. */
static bool take_downhill_step(Settling *settling) {
    const Draft *draft = settling->draft;
    const float *charges = settling->charges, *potentials = settling->potentials;
    int first = NO_DOT, second = NO_DOT;
    float least_ev = -SETTLED_EV;
    for (int a = 0; a < settling->near_count; a++) {
        int dot = settling->nearby[a];
        if (!is_free_dot(draft, settling->pattern, dot)) continue;
        float change_ev = (potentials[dot] - draft->mu) * (charges[dot] < 0 ? 1 : -1);
        if (change_ev < least_ev) {
            least_ev = change_ev;
            first = dot;
            second = NO_DOT;
        }
        for (int b = 0; charges[dot] < 0 && b < settling->near_count; b++) {
            int to = settling->nearby[b];
            if (charges[to] < 0 || !is_free_dot(draft, settling->pattern, to)) continue;
            float hop_ev = potentials[dot] - potentials[to] - row_at(draft, draft->couplings, dot)[to];
            if (hop_ev < least_ev) {
                least_ev = hop_ev;
                first = dot;
                second = to;
            }
        }
    }
    if (first != NO_DOT) flip_charge(draft, settling->charges, settling->potentials, first);
    if (second != NO_DOT) flip_charge(draft, settling->charges, settling->potentials, second);
    return first != NO_DOT;
}

/* The steps are limited, because rounding could make them cycle. */
static void settle(Settling *settling) {
    for (int step = 0; step < 4 * settling->near_count && take_downhill_step(settling);) step++;
}

/* Adds up what the best move of each near dot would gain. */
static float instability_ev(const Settling *settling) {
    const Draft *draft = settling->draft;
    const float *charges = settling->charges, *potentials = settling->potentials;
    float sum_ev = 0;
    for (int a = 0; a < settling->near_count; a++) {
        int dot = settling->nearby[a];
        float least_ev = MIN(0, (potentials[dot] - draft->mu) * (charges[dot] < 0 ? 1 : -1));
        for (int b = 0; charges[dot] < 0 && b < settling->near_count; b++) {
            int to = settling->nearby[b];
            float hop_ev = potentials[dot] - potentials[to] - row_at(draft, draft->couplings, dot)[to];
            if (charges[to] == 0) least_ev = MIN(least_ev, hop_ev);
        }
        sum_ev -= least_ev;
    }
    return sum_ev;
}

static float settled_cost_ev(const Settling *settling, float instability_weight) {
    const Draft *draft = settling->draft;
    float twice_ev = dot_product(settling->charges, settling->potentials, draft->stride) +
                     dot_product(settling->charges, draft->external, draft->stride);
    float electrons_ev = 0;
    for (int dot = 0; draft->problem->gate.rankings & BY_FREE_ENERGY && dot < draft->size; dot++)
        electrons_ev -= settling->charges[dot] * draft->mu;
    return twice_ev / 2 + electrons_ev + instability_weight * instability_ev(settling);
}

static void shake_around(Settling *settling, int centre, int shakes, float instability_weight,
                         uint64_t *random) {
    const Draft *draft = settling->draft;
    size_t bytes = sizeof(float) * (size_t)draft->stride;
    settling->near_count = 0;
    for (int dot = 0; dot < draft->size; dot++)
        if (takes_part(draft, settling->pattern, dot) &&
            squared_distance_nm(draft, centre, dot) < SETTLE_NM * SETTLE_NM)
            settling->nearby[settling->near_count++] = dot;
    settle(settling);
    float best_ev = settled_cost_ev(settling, instability_weight);
    for (int shake = 0; shake < shakes; shake++) {
        memcpy(settling->best_charges, settling->charges, bytes);
        memcpy(settling->best_potentials, settling->potentials, bytes);
        for (int a = 0; a < settling->near_count; a++) {
            int dot = settling->nearby[a];
            bool is_shaken = is_free_dot(draft, settling->pattern, dot) &&
                             squared_distance_nm(draft, centre, dot) < SHAKE_NM * SHAKE_NM;
            if (is_shaken && random_below(random, 2))
                flip_charge(draft, settling->charges, settling->potentials, dot);
        }
        settle(settling);
        float cost_ev = settled_cost_ev(settling, instability_weight);
        if (cost_ev < best_ev) {
            best_ev = cost_ev;
        } else {
            memcpy(settling->charges, settling->best_charges, bytes);
            memcpy(settling->potentials, settling->best_potentials, bytes);
        }
    }
}

void choose_wanted_state(Settling *settling, int pattern, float instability_weight, uint64_t *random) {
    Draft *draft = settling->draft;
    int8_t *wanted = draft->leg->wanted + pattern * draft->size;
    for (int dot = 0; dot < draft->size; dot++) {
        int8_t signal = draft->problem->signals[pattern * draft->size + dot];
        if (is_placed(draft, dot)) wanted[dot] = signal == FREE_CHARGE ? -1 : signal;
    }
    refresh_pattern(draft, pattern);
    settling->pattern = pattern;
    settling->charges = row_at(draft, draft->charges, pattern);
    settling->potentials = row_at(draft, draft->potentials, pattern);
    for (int pass = 0; pass < PASSES; pass++)
        for (int dot = 0; dot < draft->size; dot++)
            if (is_free_dot(draft, pattern, dot))
                shake_around(settling, dot, pass == 0 ? 0 : SHAKES, instability_weight, random);
    for (int dot = 0; dot < draft->size; dot++)
        if (takes_part(draft, pattern, dot)) wanted[dot] = (int8_t)settling->charges[dot];
    refresh_pattern(draft, pattern);
}
