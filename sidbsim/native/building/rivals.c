/* Implements rivals.h, which describes the method. */
#include "building/rivals.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "gates/gate_spec.h"
#include "support/compiler.h"
#include "support/memory.h"

/* A rival stays in the pool up to this slack, and further for each unit of weight that it has gained. */
static const float KEPT_SLACK_EV = 0.04f, SLACK_PER_WEIGHT_EV = 0.01f;
/* A dot whose potential a rival shifts by more than this is considered for the rival's witnesses. */
static const float SHIFTED_V = 0.01f;

void pool_allocate(RivalPool *pool, Draft *draft, Arena *arena) {
    const GateSpec *gate = &draft->problem->gate;
    *pool = (RivalPool){.draft = draft, .dots = TAKE(arena, int, draft->size)};
    pool->charges = TAKE(arena, float, draft->stride);
    pool->potentials = TAKE(arena, float, draft->stride);
    for (int dot = 0; dot < draft->size; dot++) {
        int charges = good_charges(gate, 0, 0, dot);
        bool is_free = has_charge(charges, -1) && has_charge(charges, 0);
        if (is_present(gate, 0, dot) && !is_free) toggle_flip(&pool->judged, dot);
    }
}

/* Puts the pool's state on the rival, and computes its free energy. Returns how many electrons it lacks. */
static float enter_rival(RivalPool *pool, int pattern, Rival *rival, int flip_count) {
    const Draft *draft = pool->draft;
    size_t bytes = sizeof(float) * (size_t)draft->stride;
    memcpy(pool->charges, row_at(draft, draft->charges, pattern), bytes);
    memcpy(pool->potentials, row_at(draft, draft->potentials, pattern), bytes);
    float lost_count = 0;
    rival->free_ev = 0;
    for (int i = 0; i < flip_count; i++) {
        int dot = pool->dots[i];
        float above_level_v = pool->potentials[dot] - draft->mu;
        float change = flip_charge(draft, pool->charges, pool->potentials, dot);
        rival->free_ev += change * above_level_v;
        lost_count += change;
    }
    return lost_count;
}

HOT void offer_witness(Rival *rival, int from, int to, float move_ev) {
    int place = MOST_WITNESSES - 1;
    if (move_ev >= rival->move_ev[place]) return;
    for (; place > 0 && move_ev < rival->move_ev[place - 1]; place--) {
        rival->move_ev[place] = rival->move_ev[place - 1];
        rival->from[place] = rival->from[place - 1];
        rival->to[place] = rival->to[place - 1];
    }
    rival->move_ev[place] = move_ev;
    rival->from[place] = (int16_t)from;
    rival->to[place] = (int16_t)to;
}

/* Takes the cheapest moves of the flipped dots. The draft's idle entry stands for the bulk. */
static void choose_witnesses(RivalPool *pool, int pattern, Rival *rival, int flip_count) {
    const Draft *draft = pool->draft;
    const float *signs = row_at(draft, draft->signs, pattern), *potentials = pool->potentials;
    int bulk = draft->size;
    for (int i = 0; i < flip_count; i++) {
        int dot = pool->dots[i];
        bool gives = pool->charges[dot] < 0;
        float sign = gives ? 1 : -1;
        offer_witness(rival, gives ? dot : bulk, gives ? bulk : dot, sign * (potentials[dot] - draft->mu));
        const float *row = row_at(draft, draft->couplings, dot);
        for (int other = 0; other < draft->size; other++) {
            float hop_ev = sign * (potentials[dot] - potentials[other]) - row[other];
            if (hop_ev >= rival->move_ev[MOST_WITNESSES - 1] || pool->charges[other] == pool->charges[dot])
                continue;
            if (signs[other] == 0 || (other < dot && flips_dot(rival, other))) continue;
            if (squared_distance_nm(draft, dot, other) < HOP_NM * HOP_NM)
                offer_witness(rival, gives ? dot : other, gives ? other : dot, hop_ev);
        }
    }
    const float *wanted_v = row_at(draft, draft->potentials, pattern);
    for (int dot = 0; dot < draft->size; dot++) {
        bool is_shifted = fabsf(potentials[dot] - wanted_v[dot]) > SHIFTED_V;
        if (!is_shifted || signs[dot] == 0 || flips_dot(rival, dot)) continue;
        bool gives = signs[dot] > 0;
        offer_witness(rival, gives ? dot : bulk, gives ? bulk : dot,
                      signs[dot] * (potentials[dot] - draft->mu));
    }
}

/* Returns by how much the margin of lambda_tf can lower the current rival, to first order. */
static float lambda_loss_ev(const RivalPool *pool, int pattern, int flip_count) {
    const Draft *draft = pool->draft;
    const float *changes = row_at(draft, draft->signs, pattern);
    float shift_ev = 0;
    for (int i = 0; draft->leg->lambda_margin_nm > 0 && i < flip_count; i++) {
        int dot = pool->dots[i];
        float shift_v = row_at(draft, draft->lambda_shifts_v, pattern)[dot];
        for (int j = 0; j < i; j++)
            shift_v += changes[pool->dots[j]] * lambda_shift_ev(draft, dot, pool->dots[j]);
        shift_ev += changes[dot] * shift_v;
    }
    return fabsf(shift_ev);
}

static void measure_rival(RivalPool *pool, int pattern, Rival *rival) {
    const Draft *draft = pool->draft;
    int flip_count = list_flips(rival->flips, draft->size, pool->dots);
    float lost_count = enter_rival(pool, pattern, rival, flip_count), margin_ev = margin_for(pool, rival);
    rival->middle_dot = (int16_t)pool->dots[flip_count / 2];
    bool by_energy = draft->problem->gate.rankings & BY_ENERGY;
    bool by_free_energy = draft->problem->gate.rankings & BY_FREE_ENERGY;
    margin_ev += lambda_loss_ev(pool, pattern, flip_count);
    rival->offset_ev = by_energy ? lost_count * draft->mu - margin_ev : UNRANKED_EV;
    rival->free_margin_ev =
        by_free_energy ? margin_ev + fabsf(lost_count) * (float)draft->leg->mu_margin_ev : -UNRANKED_EV;
    for (int k = 0; k < MOST_WITNESSES; k++) {
        rival->move_ev[k] = NO_WITNESS_EV;
        rival->from[k] = rival->to[k] = (int16_t)draft->size;
    }
    rival->has_witnesses = by_energy && (lost_count > 0 || (margin_ev > WIDE_MARGIN_EV && !by_free_energy));
    if (rival->has_witnesses) choose_witnesses(pool, pattern, rival, flip_count);
    for (int k = 0; lost_count > 0 && k < MOST_WITNESSES; k++)
        rival->move_ev[k] += (float)draft->leg->loss_margin_ev;
    rival->slack_ev = slack_of(rival->free_ev, rival->offset_ev, rival->free_margin_ev, rival->move_ev[0]);
}

/* A rival that has often been dangerous is worth keeping, even if it is harmless now. */
HOT float worth_of(const Rival *rival) { return (rival->weight - 1) * SLACK_PER_WEIGHT_EV - rival->slack_ev; }

static const Rival *find_rival(const Leg *leg, int pattern, const Rival *rival, int size) {
    const Rival *rivals = rivals_of(leg, pattern);
    for (int i = 0; i < leg->rival_counts[pattern]; i++) {
        uint64_t differing = 0;
        for (int word = 0; word * 64 < size; word++) differing |= rivals[i].flips[word] ^ rival->flips[word];
        if (!differing) return &rivals[i];
    }
    return NULL;
}

float offer_rival(RivalPool *pool, int pattern, Rival *rival) {
    Leg *leg = pool->draft->leg;
    const Rival *known = find_rival(leg, pattern, rival, pool->draft->size);
    if (known) return known->slack_ev;
    measure_rival(pool, pattern, rival);
    rival->weight = 1;
    if (rival->slack_ev >= NEAR_SLACK_EV) return rival->slack_ev;
    Rival *rivals = rivals_of(leg, pattern);
    int place = leg->rival_counts[pattern];
    if (place < leg->most_rivals) {
        leg->rival_counts[pattern]++;
    } else {
        place = 0;
        for (int i = 1; i < leg->most_rivals; i++)
            if (worth_of(&rivals[i]) < worth_of(&rivals[place])) place = i;
        if (rival->slack_ev >= 0 && worth_of(rival) < worth_of(&rivals[place])) return rival->slack_ev;
    }
    rivals[place] = *rival;
    return rival->slack_ev;
}

void refresh_rivals(RivalPool *pool, int pattern) {
    Leg *leg = pool->draft->leg;
    Rival *rivals = rivals_of(leg, pattern);
    int kept = 0;
    for (int i = 0; i < leg->rival_counts[pattern]; i++) {
        measure_rival(pool, pattern, &rivals[i]);
        if (worth_of(&rivals[i]) > -KEPT_SLACK_EV) rivals[kept++] = rivals[i];
    }
    leg->rival_counts[pattern] = kept;
}
