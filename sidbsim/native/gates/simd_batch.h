/* Suggests the states of several variants of a gate at once, one in each lane. Variants that are alike have
 * nearly the same tree of decisions, so one walk serves all. The margin covers every rounding to 16 bits. */
#ifndef SIDBSIM_GATES_SIMD_BATCH_H
#define SIDBSIM_GATES_SIMD_BATCH_H

#include "gates/candidate_listing.h"
#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "simd/int16_lanes.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MOST_SUGGESTED = 48, MOST_ABREAST_NODES = 700 * LANES, MOST_NEAR = 4 };
static const double NEAR_COUPLING_EV = 0.06;
static const double UNITS_PER_V = 8192, MOST_ABREAST_V = 1.3; /* so that no sum of three overflows */

typedef struct {
    int16_t lanes[LANES];
} Row;

typedef struct {
    int size, count, nodes_left, lane;
    Row *couplings, *external; /* by dot of the gate; the second is relative to mu */
    /* From here on, the dots are those of one pattern, in the order of their decision. */
    int dots[DOT_SET_BITS], negatives[DOT_SET_BITS], neutrals[DOT_SET_BITS];
    int near[DOT_SET_BITS][MOST_NEAR], near_count[DOT_SET_BITS];
    Row *ordered;          /* the couplings */
    Row *levels, *to_come; /* by depth and dot: its potential so far, and what it can still lose */
    Row *leeway;           /* by dot, near dot and direction: the most that can still hinder a hop */
    int margin, suggested_count[LANES];
    uint64_t suggested[LANES][MOST_SUGGESTED];
} SimdBatch;

static SimdBatch *new_abreast(Arena *arena, int size) {
    SimdBatch *a = ZEROS(arena, SimdBatch, 1);
    Row *rows = ZEROS(arena, Row, size * (4 * size + 3 + 2 * MOST_NEAR));
    if (arena->out_of_memory) return NULL;
    a->size = size, a->margin = 2 * size + 4;
    a->couplings = rows, a->ordered = a->couplings + size * size, a->levels = a->ordered + size * size;
    a->to_come = a->levels + size * (size + 1), a->external = a->to_come + size * (size + 1),
    a->leeway = a->external + size;
    return a;
}

/* Returns false if the variant's numbers are too large. */
static bool fill_lane(SimdBatch *a, int lane, const double *couplings, const double *external, double mu) {
    int size = a->size;
    double sums[DOT_SET_BITS] = {0};
    int16_t units[DOT_SET_BITS * DOT_SET_BITS];
    for (int i = 0; i < size; i++) /* by columns, which vectorises */
        for (int j = 0; j < size; j++) sums[j] += couplings[i * size + j];
    for (int i = 0; i < size; i++) {
        if (!(sums[i] < MOST_ABREAST_V && fabs(external[i] - mu) < MOST_ABREAST_V)) return false;
        a->external[i].lanes[lane] = (int16_t)floor((external[i] - mu) * UNITS_PER_V + 0.5);
    }
    for (int i = 0; i < size * size; i++) units[i] = (int16_t)(int32_t)(couplings[i] * UNITS_PER_V + 0.5);
    Row *rows = a->couplings;
    for (int i = 0; i < size * size; i++) rows[i].lanes[lane] = units[i];
    return true;
}

/* Negative in the lanes where the newest dot leaves a near hop that gains, whatever the undecided ones do. */
HOT Lanes near_hop_slack(const SimdBatch *a, int dot, uint64_t negative, const Row *levels) {
    Lanes least = splat(0), own = load(levels[dot].lanes);
    int gives = negative >> dot & 1;
    for (int k = 0; k < a->near_count[dot]; k++) {
        int other = a->near[dot][k];
        if ((int)(negative >> other & 1) == gives) continue;
        Lanes theirs = load(levels[other].lanes),
              leeway = load(a->leeway[(dot * MOST_NEAR + k) * 2 + gives].lanes);
        least = lesser(least, plus(gives ? minus(own, theirs) : minus(theirs, own), leeway));
    }
    return least;
}

static void reach_a_leaf(SimdBatch *a, int negatives, const Row *levels, uint32_t alive) {
    Lanes least = splat(0);
    uint64_t state = 0;
    for (const int *from = a->negatives; from < a->negatives + negatives; from++) {
        Lanes giver = plus(load(levels[*from].lanes), splat(a->margin));
        for (const int *to = a->neutrals; to < a->neutrals + a->count - negatives; to++)
            least = lesser(least, minus(minus(giver, load(levels[*to].lanes)),
                                        load(a->ordered[*from * a->count + *to].lanes)));
        if (!(alive &= ~negative_lanes(least))) return;
        state |= UINT64_C(1) << a->dots[*from];
    }
    EACH_BIT(lane, alive)
        if (a->suggested_count[lane]++ < MOST_SUGGESTED)
            a->suggested[lane][a->suggested_count[lane] - 1] = state;
}

static void walk_abreast(SimdBatch *a, int dot, int negatives, uint64_t negative, const Row *levels,
                         uint32_t alive) {
    int count = a->count, neutrals = dot - negatives;
    if (--a->nodes_left < 0) return;
    if (dot == count) {
        reach_a_leaf(a, negatives, levels, alive);
        return;
    }
    const Row *row = a->ordered + dot * count, *to_come = a->to_come + (dot + 1) * count;
    Lanes margin = splat(a->margin), least = load(levels[dot].lanes);
    for (int k = 0; k < negatives; k++)
        least = lesser(least, minus(load(levels[a->negatives[k]].lanes), load(row[a->negatives[k]].lanes)));
    uint32_t left = alive & ~negative_lanes(plus(least, margin));
    if (left) {
        Row *next = a->levels + (dot + 1) * count;
        for (int i = 0; i < count; i++)
            store(next[i].lanes, minus(load(levels[i].lanes), load(row[i].lanes)));
        a->negatives[negatives] = dot;
        if (left &= ~negative_lanes(near_hop_slack(a, dot, negative | UINT64_C(1) << dot, next)))
            walk_abreast(a, dot + 1, negatives + 1, negative | UINT64_C(1) << dot, next, left);
    }
    a->neutrals[neutrals] = dot;
    least = near_hop_slack(a, dot, negative, levels);
    for (int k = 0; k <= neutrals; k++)
        least = lesser(least, minus(load(to_come[a->neutrals[k]].lanes), load(levels[a->neutrals[k]].lanes)));
    if ((left = alive & ~negative_lanes(least))) walk_abreast(a, dot + 1, negatives, negative, levels, left);
}

/* `couplings` are those of any one lane. Returns false if the tree is too large. */
static bool survey_abreast(SimdBatch *a, const GateSpec *gate, int pattern, const double *couplings,
                           uint32_t alive) {
    int size = a->size, count = a->count = order_dots(gate, pattern, couplings, a->dots);
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++)
            a->ordered[i * count + j] = a->couplings[a->dots[i] * size + a->dots[j]];
        a->levels[i] = a->external[a->dots[i]];
        store(a->to_come[count * count + i].lanes, splat(a->margin));
    }
    for (int dot = count - 1; dot >= 0; dot--) {
        const Row *row = a->ordered + dot * count;
        for (int i = 0; i < count; i++)
            store(a->to_come[dot * count + i].lanes,
                  plus(load(a->to_come[(dot + 1) * count + i].lanes), load(row[i].lanes)));
        a->near_count[dot] = 0;
        for (int other = dot - 1; other >= 0 && a->near_count[dot] < MOST_NEAR; other--) {
            if (couplings[a->dots[dot] * size + a->dots[other]] < NEAR_COUPLING_EV) continue;
            Lanes inward = minus(splat(a->margin), load(row[other].lanes)), outward = inward;
            for (int later = dot + 1; later < count; later++) {
                Lanes favour = minus(load(a->ordered[other * count + later].lanes), load(row[later].lanes));
                outward = plus(outward, greater(favour, splat(0))),
                inward = minus(inward, lesser(favour, splat(0)));
            }
            Row *leeway = a->leeway + (dot * MOST_NEAR + a->near_count[dot]) * 2;
            store(leeway[0].lanes, inward), store(leeway[1].lanes, outward);
            a->near[dot][a->near_count[dot]++] = other;
        }
    }
    memset(a->suggested_count, 0, sizeof a->suggested_count);
    a->nodes_left = MOST_ABREAST_NODES;
    walk_abreast(a, 0, 0, 0, a->levels, alive);
    return a->nodes_left >= 0;
}

/* A Judge's `candidate_source`, for a->lane. */
static void suggest_from_lane(void *abreast, int pattern, Buffer *states) {
    const SimdBatch *a = abreast;
    (void)pattern;
    if (a->suggested_count[a->lane])
        buffer_append(states, a->suggested[a->lane], sizeof(uint64_t) * (size_t)a->suggested_count[a->lane]);
}

#endif
