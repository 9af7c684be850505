/* Implements rival_search.h, which describes the method. */
#include "building/rival_search.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "building/rivals.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { MOST_HOPS_PER_DOT = 6, MOST_CHAIN_HOPS = 80, MOST_LOSS_HOPS = 6, YIELDING_HOPS = 3 };
static const float LINK_NM = 5; /* The flips of one rival are linked by steps of at most this. */
/* A chain makes no hop that costs more than this, and a loss takes no electron that is bound more firmly. */
static const float COSTLY_EV = 0.15f;
static const float CHAIN_CEILING_EV = 0.09f; /* A chain ends this far above the margin. */
static const float RECHARGE_CEILING_EV =
    0.035f; /* So does one that has changed a charge, after YIELDING_HOPS. */
static const float BARRED_EV = 100;

void rival_search_allocate(RivalSearch *search, RivalPool *pool, Arena *arena) {
    int stride = pool->draft->stride, most_hops = MOST_HOPS_PER_DOT * stride;
    *search = (RivalSearch){.pool = pool};
    search->from = TAKE(arena, int, most_hops);
    search->to = TAKE(arena, int, most_hops);
    search->hop_couplings = TAKE(arena, float, most_hops);
    search->potentials = TAKE(arena, float, stride);
    search->reach_ev = TAKE(arena, float, stride);
    search->lock_ev = TAKE(arena, float, stride);
    search->queue = TAKE(arena, int, stride);
}

static void list_hops(RivalSearch *search) {
    const Draft *draft = search->pool->draft;
    const float *signs = row_at(draft, draft->signs, search->pattern);
    const float *potentials = row_at(draft, draft->potentials, search->pattern);
    search->hop_count = 0;
    for (int from = 0; from < draft->size; from++) {
        if (signs[from] <= 0 || !is_placed(draft, from)) continue;
        for (int to = 0; to < draft->size && search->hop_count < MOST_HOPS_PER_DOT * draft->size; to++) {
            if (signs[to] >= 0 || squared_distance_nm(draft, from, to) > HOP_NM * HOP_NM) continue;
            float coupling_ev = row_at(draft, draft->couplings, from)[to];
            if (potentials[from] - potentials[to] - coupling_ev > COSTLY_EV) continue;
            search->from[search->hop_count] = from;
            search->to[search->hop_count] = to;
            search->hop_couplings[search->hop_count++] = coupling_ev;
        }
    }
}

static void clear_chain(RivalSearch *search) {
    const Draft *draft = search->pool->draft;
    const float *wanted_v = row_at(draft, draft->potentials, search->pattern);
    for (int i = 0; i < draft->stride; i++) {
        search->potentials[i] = wanted_v[i];
        search->reach_ev[i] = BARRED_EV;
        search->lock_ev[i] = 0;
    }
}

/* No dot flips twice in a chain. */
HOT void flip_in_chain(RivalSearch *search, Rival *rival, int dot, float change) {
    const Draft *draft = search->pool->draft;
    float *restrict reach_ev = search->reach_ev;
    toggle_flip(rival, dot);
    add_couplings(draft, search->potentials, dot, change);
    search->lock_ev[dot] = BARRED_EV;
    for (int i = 0; i < draft->stride; i++)
        reach_ev[i] = squared_distance_nm(draft, dot, i) < LINK_NM * LINK_NM ? 0 : reach_ev[i];
}

HOT float hop_cost_ev(const RivalSearch *search, int hop) {
    return search->potentials[search->from[hop]] - search->potentials[search->to[hop]] -
           search->hop_couplings[hop];
}

/* Returns the cheapest hop that the chain may make next, or -1. */
static int cheapest_hop(const RivalSearch *search) {
    int cheapest = -1;
    float least_ev = BARRED_EV / 2;
    for (int hop = 0; hop < search->hop_count; hop++) {
        int from = search->from[hop], to = search->to[hop];
        if (search->reach_ev[from] + search->lock_ev[from] + search->lock_ev[to] > 0) continue;
        float cost_ev = hop_cost_ev(search, hop);
        if (cost_ev >= least_ev) continue;
        least_ev = cost_ev;
        cheapest = hop;
    }
    return cheapest;
}

/* Follows the chain, and offers the pool its most dangerous prefix. */
static void follow_chain(RivalSearch *search, int hop) {
    float ceiling_ev = (float)search->pool->draft->leg->margin_ev + CHAIN_CEILING_EV;
    Rival chain = {0}, best = {.slack_ev = NEAR_SLACK_EV};
    clear_chain(search);
    for (int length = 0; hop >= 0 && length < MOST_CHAIN_HOPS; length++) {
        chain.free_ev += hop_cost_ev(search, hop);
        if (chain.free_ev > ceiling_ev) break;
        flip_in_chain(search, &chain, search->from[hop], 1);
        flip_in_chain(search, &chain, search->to[hop], -1);
        chain.slack_ev = chain.free_ev - margin_for(search->pool, &chain);
        if (chain.slack_ev < best.slack_ev) best = chain;
        hop = cheapest_hop(search);
    }
    if (best.slack_ev < NEAR_SLACK_EV) offer_rival(search->pool, search->pattern, &best);
}

/* This chain begins by changing one dot's charge, which is costly until the neighbours have given way. */
static void follow_recharge(RivalSearch *search, int dot, float change) {
    const Draft *draft = search->pool->draft;
    float mu_margin_ev = (float)draft->leg->mu_margin_ev;
    float ceiling_ev = (float)draft->leg->margin_ev + mu_margin_ev + RECHARGE_CEILING_EV;
    Rival chain = {0}, best = {.slack_ev = NEAR_SLACK_EV};
    clear_chain(search);
    chain.free_ev = change * (search->potentials[dot] - draft->mu);
    flip_in_chain(search, &chain, dot, change);
    for (int length = 0; length < MOST_CHAIN_HOPS; length++) {
        chain.slack_ev = chain.free_ev - margin_for(search->pool, &chain) - mu_margin_ev;
        if (chain.slack_ev < best.slack_ev) best = chain;
        int hop = cheapest_hop(search);
        if (hop < 0 || (length >= YIELDING_HOPS && chain.free_ev > ceiling_ev)) break;
        chain.free_ev += hop_cost_ev(search, hop);
        flip_in_chain(search, &chain, search->from[hop], 1);
        flip_in_chain(search, &chain, search->to[hop], -1);
    }
    if (best.slack_ev < NEAR_SLACK_EV) offer_rival(search->pool, search->pattern, &best);
}

static void follow_loss(RivalSearch *search, int dot) {
    Rival loss = {0};
    clear_chain(search);
    flip_in_chain(search, &loss, dot, 1);
    for (int length = 0; length < MOST_LOSS_HOPS; length++) {
        int hop = cheapest_hop(search);
        if (hop < 0 || hop_cost_ev(search, hop) >= 0) break;
        flip_in_chain(search, &loss, search->from[hop], 1);
        flip_in_chain(search, &loss, search->to[hop], -1);
    }
    /* Most losses are far from valid, as the dot would take its electron back. */
    const Draft *draft = search->pool->draft;
    if (search->potentials[dot] - draft->mu < NEAR_SLACK_EV + draft->leg->loss_margin_ev)
        offer_rival(search->pool, search->pattern, &loss);
}

void find_likely_rivals(RivalSearch *search, int pattern, double chance, uint64_t *random) {
    const Draft *draft = search->pool->draft;
    const float *signs = row_at(draft, draft->signs, pattern),
                *potentials = row_at(draft, draft->potentials, pattern);
    search->pattern = pattern;
    list_hops(search);
    for (int hop = 0; hop < search->hop_count; hop++)
        if (random_unit(random) < chance) follow_chain(search, hop);
    int rankings = draft->problem->gate.rankings;
    for (int dot = 0; dot < draft->size; dot++) {
        bool is_loose = signs[dot] != 0 && signs[dot] * (potentials[dot] - draft->mu) < COSTLY_EV;
        if (!is_loose) continue;
        if (rankings & BY_ENERGY && signs[dot] > 0 && random_unit(random) < chance) follow_loss(search, dot);
        if (rankings & BY_FREE_ENERGY && is_placed(draft, dot) && random_unit(random) < chance)
            follow_recharge(search, dot, signs[dot]);
    }
}

/* Moves the flips that are linked to this one from `rest` to `part`. */
static void split_off(RivalSearch *search, Rival *rest, Rival *part, int first) {
    const Draft *draft = search->pool->draft;
    int count = 0;
    search->queue[count++] = first;
    toggle_flip(rest, first);
    for (int next = 0; next < count; next++) {
        int dot = search->queue[next];
        toggle_flip(part, dot);
        for (int other = 0; other < draft->size; other++) {
            if (!flips_dot(rest, other) || squared_distance_nm(draft, dot, other) > LINK_NM * LINK_NM)
                continue;
            toggle_flip(rest, other);
            search->queue[count++] = other;
        }
    }
}

void learn_from_state(RivalSearch *search, int pattern, const Rival *whole, bool is_bad) {
    Rival rest = *whole;
    bool is_explained = !is_bad;
    int part_count = 0;
    for (int dot = 0; dot < search->pool->draft->size; dot++) {
        if (!flips_dot(&rest, dot)) continue;
        Rival part = {0};
        part_count++;
        split_off(search, &rest, &part, dot);
        is_explained |= offer_rival(search->pool, pattern, &part) < 0;
    }
    rest = *whole;
    if (!is_explained && part_count > 0) offer_rival(search->pool, pattern, &rest);
}

void add_counterexamples(RivalSearch *search) {
    const Draft *draft = search->pool->draft;
    const GateSpec *gate = &draft->problem->gate;
    const Leg *leg = draft->leg;
    for (int counterexample = 0; counterexample < leg->counterexample_count; counterexample++) {
        int pattern = leg->counterexample_patterns[counterexample];
        const int8_t *charges = leg->counterexamples + (size_t)counterexample * draft->size;
        Rival rival = {0};
        bool is_bad = false;
        for (int dot = 0; dot < draft->size; dot++) {
            if (!takes_part(draft, pattern, dot)) continue;
            if (charges[dot] != leg->wanted[pattern * draft->size + dot]) toggle_flip(&rival, dot);
            is_bad |= !has_charge(good_charges(gate, pattern, gate->wanted[pattern], dot), charges[dot]);
        }
        learn_from_state(search, pattern, &rival, is_bad);
    }
}
