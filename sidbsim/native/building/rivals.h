/* The pool of rivals: it measures a set of flips against a pattern's wanted state, and keeps the dangerous
 * ones. */
#ifndef SIDBSIM_BUILDING_RIVALS_H
#define SIDBSIM_BUILDING_RIVALS_H

#include "building/layout_problem.h"
#include "building/draft.h"
#include "simd/variants.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

#define pool_allocate UP_TO_AVX2(pool_allocate)
#define offer_rival UP_TO_AVX2(offer_rival)
#define refresh_rivals UP_TO_AVX2(refresh_rivals)

/* A level or a witness must hold by this much, which is more than single precision loses. */
static const float FIRM_EV = 0.0005f;
/* A rival that leaves the outputs right needs no more margin than this. One that must lie higher than
 * WIDE_MARGIN_EV gets witnesses, since many states below that are invalid. */
static const float NARROW_MARGIN_EV = 0.0025f, WIDE_MARGIN_EV = 0.008f;
static const float NEAR_SLACK_EV = 0.012f; /* A rival with less slack joins the pool. */

static const float NO_WITNESS_EV = 10;
static const float UNRANKED_EV = 1000; /* This slack stands for a ranking that is not asked for. */
static const float HOP_NM = 3.2f;

typedef struct {
    Draft *draft;
    float *charges, *potentials; /* These are of the current rival. */
    int *dots;
    Rival judged; /* It flips the dots by whose charges a state is good or bad. */
} RivalPool;

HOT Rival *rivals_of(const Leg *leg, int pattern) { return leg->rivals + (size_t)pattern * leg->most_rivals; }

HOT bool flips_dot(const Rival *rival, int dot) { return has_bit(rival->flips[dot / 64], dot % 64); }

HOT void toggle_flip(Rival *rival, int dot) { rival->flips[dot / 64] ^= only_bit(dot % 64); }

/* A dot must keep its charge by this much. */
HOT float level_margin_v(const Draft *draft) { return FIRM_EV + (float)draft->leg->mu_margin_ev; }

void pool_allocate(RivalPool *pool, Draft *draft, Arena *arena);

HOT float margin_for(const RivalPool *pool, const Rival *rival) {
    uint64_t judged = 0;
    for (int word = 0; word * 64 < pool->draft->size; word++)
        judged |= rival->flips[word] & pool->judged.flips[word];
    float margin_ev = (float)pool->draft->leg->margin_ev;
    return judged ? margin_ev : MIN(margin_ev, NARROW_MARGIN_EV);
}

/* Returns their number. */
HOT int list_flips(const uint64_t *flips, int size, int *dots) {
    int count = 0;
    for (int word = 0; word * 64 < size; word++)
        EACH_BIT(bit, flips[word]) dots[count++] = 64 * word + (int)bit;
    return count;
}

/* An invalid rival that lies below the wanted state would relax to one that is lower still. */
HOT float slack_of(float free_ev, float offset_ev, float free_margin_ev, float least_move_ev) {
    float by_energy_ev = MAX(free_ev + offset_ev, MIN(free_ev, -least_move_ev) - FIRM_EV);
    return MIN(by_energy_ev, free_ev - free_margin_ev);
}

/* Adds the rival if it is nearly dangerous. A full pool drops its least useful rival. Returns the slack. */
float offer_rival(RivalPool *pool, int pattern, Rival *rival);

/* Measures all rivals again, and drops those that have become far from dangerous. */
void refresh_rivals(RivalPool *pool, int pattern);

#endif
