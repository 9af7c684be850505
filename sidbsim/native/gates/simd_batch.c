/* Implements simd_batch.h, which describes the method. */
#include "gates/simd_batch.h"
#include "gates/dot_order.h"
#include "gates/gate_spec.h"
#include "simd/int16_lanes.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

static const double PARTNER_COUPLING_EV = 0.06;
/* With these two values, no sum of three numbers overflows a lane. */
static const double UNITS_PER_V = 8192;
static const double MOST_BATCH_V = 1.3;

HOT Lanes lanes_of(const PerLane *numbers) { return load(numbers->lanes); }

SimdBatch *new_simd_batch(Arena *arena, int size) {
    SimdBatch *batch = ZEROS(arena, SimdBatch, 1);
    if (!batch) return NULL;
    batch->size = size;
    batch->rounding_units = 2 * size + 4;
    batch->gate_couplings = ZEROS(arena, PerLane, size * size);
    batch->gate_external = ZEROS(arena, PerLane, size);
    batch->couplings = ZEROS(arena, PerLane, size * size);
    batch->potentials = ZEROS(arena, PerLane, (size + 1) * size);
    batch->still_to_lose = ZEROS(arena, PerLane, (size + 1) * size);
    batch->allowances = ZEROS(arena, HopAllowance, size * MOST_HOP_PARTNERS);
    return arena->out_of_memory ? NULL : batch;
}

bool fill_lane(SimdBatch *batch, int lane, const double *couplings, const double *external, double mu) {
    int size = batch->size;
    double sums_v[DOT_SET_BITS] = {0};
    /* The matrix is symmetric, and summing by columns vectorises. */
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++) sums_v[j] += couplings[i * size + j];
    for (int i = 0; i < size; i++) {
        if (!(sums_v[i] < MOST_BATCH_V && fabs(external[i] - mu) < MOST_BATCH_V)) return false;
        batch->gate_external[i].lanes[lane] = (int16_t)floor((external[i] - mu) * UNITS_PER_V + 0.5);
    }
    /* The rounding vectorises only if it is separate from the scattered writes. */
    int16_t units[DOT_SET_BITS * DOT_SET_BITS];
    for (int i = 0; i < size * size; i++) units[i] = (int16_t)(int32_t)(couplings[i] * UNITS_PER_V + 0.5);
    PerLane *gate_couplings = batch->gate_couplings;
    for (int i = 0; i < size * size; i++) gate_couplings[i].lanes[lane] = units[i];
    return true;
}

/* The result is negative in the lanes where a hop between this dot and a partner gains energy, whatever the
 * undecided dots do. */
HOT Lanes partner_hop_slack(const SimdBatch *batch, int dot, DotSet negative, const PerLane *potentials) {
    Lanes least = splat(0);
    Lanes own = lanes_of(potentials + dot);
    bool is_giver = has_bit(negative, dot);
    for (int k = 0; k < batch->partner_counts[dot]; k++) {
        int other = batch->partners[dot][k];
        if (has_bit(negative, other) == is_giver) continue;
        const HopAllowance *allowance = batch->allowances + dot * MOST_HOP_PARTNERS + k;
        Lanes theirs = lanes_of(potentials + other);
        Lanes slack = is_giver ? plus(minus(own, theirs), lanes_of(&allowance->outward))
                               : plus(minus(theirs, own), lanes_of(&allowance->inward));
        least = lesser(least, slack);
    }
    return least;
}

/* Tests all hops of a whole state, and lists it in those of the `feasible` lanes in which none gains. */
static void add_lane_candidate(SimdBatch *batch, int negative_count, const PerLane *potentials,
                               uint32_t feasible) {
    int neutral_count = batch->count - negative_count;
    Lanes least = splat(0);
    DotSet state = 0;
    for (int i = 0; i < negative_count; i++) {
        int from = batch->negatives[i];
        const PerLane *row = batch->couplings + from * batch->count;
        Lanes giver = plus(lanes_of(potentials + from), splat(batch->rounding_units));
        for (int j = 0; j < neutral_count; j++) {
            int to = batch->neutrals[j];
            least = lesser(least, minus(minus(giver, lanes_of(potentials + to)), lanes_of(row + to)));
        }
        feasible &= ~negative_lanes(least);
        if (!feasible) return;
        state |= only_bit(batch->dots[from]);
    }
    EACH_BIT(lane, feasible) {
        int count = batch->candidate_counts[lane];
        if (count < MOST_LANE_CANDIDATES) batch->candidates[lane][count] = state;
        batch->candidate_counts[lane] = count + 1;
    }
}

/* Returns the lanes in which this dot cannot take an electron, or would drive one off an earlier dot. */
HOT uint32_t lanes_that_forbid_negative(const SimdBatch *batch, int dot, int negative_count,
                                        const PerLane *potentials) {
    const PerLane *row = batch->couplings + dot * batch->count;
    Lanes least = lanes_of(potentials + dot);
    for (int k = 0; k < negative_count; k++) {
        int other = batch->negatives[k];
        least = lesser(least, minus(lanes_of(potentials + other), lanes_of(row + other)));
    }
    return negative_lanes(plus(least, splat(batch->rounding_units)));
}

/* Returns the lanes in which a hop gains, or some neutral dot would take an electron whatever the later dots
 * do. */
HOT uint32_t lanes_that_forbid_neutral(const SimdBatch *batch, int dot, int neutral_count, DotSet negative,
                                       const PerLane *potentials) {
    const PerLane *still_to_lose = batch->still_to_lose + (dot + 1) * batch->count;
    Lanes least = partner_hop_slack(batch, dot, negative, potentials);
    for (int k = 0; k < neutral_count; k++) {
        int other = batch->neutrals[k];
        least = lesser(least, minus(lanes_of(still_to_lose + other), lanes_of(potentials + other)));
    }
    return negative_lanes(least);
}

static void search_lanes(SimdBatch *batch, int dot, int negative_count, DotSet negative,
                         const PerLane *potentials, uint32_t feasible) {
    int count = batch->count;
    batch->nodes_left--;
    if (batch->nodes_left < 0) return;
    if (dot == count) {
        add_lane_candidate(batch, negative_count, potentials, feasible);
        return;
    }
    uint32_t if_negative = feasible & ~lanes_that_forbid_negative(batch, dot, negative_count, potentials);
    if (if_negative) {
        const PerLane *row = batch->couplings + dot * count;
        PerLane *next = batch->potentials + (dot + 1) * count;
        for (int i = 0; i < count; i++)
            store(next[i].lanes, minus(lanes_of(potentials + i), lanes_of(row + i)));
        batch->negatives[negative_count] = dot;
        if_negative &= ~negative_lanes(partner_hop_slack(batch, dot, negative | only_bit(dot), next));
        if (if_negative)
            search_lanes(batch, dot + 1, negative_count + 1, negative | only_bit(dot), next, if_negative);
    }
    int earlier_neutrals = dot - negative_count;
    batch->neutrals[earlier_neutrals] = dot;
    uint32_t if_neutral =
        feasible & ~lanes_that_forbid_neutral(batch, dot, earlier_neutrals + 1, negative, potentials);
    if (if_neutral) search_lanes(batch, dot + 1, negative_count, negative, potentials, if_neutral);
}

HOT void add_hop_partner(SimdBatch *batch, int dot, int other) {
    const PerLane *row = batch->couplings + dot * batch->count;
    const PerLane *other_row = batch->couplings + other * batch->count;
    Lanes inward = minus(splat(batch->rounding_units), lanes_of(row + other));
    Lanes outward = inward;
    for (int later = dot + 1; later < batch->count; later++) {
        Lanes hinders_outward = minus(lanes_of(other_row + later), lanes_of(row + later));
        outward = plus(outward, greater(hinders_outward, splat(0)));
        inward = minus(inward, lesser(hinders_outward, splat(0)));
    }
    int number = batch->partner_counts[dot];
    store(batch->allowances[dot * MOST_HOP_PARTNERS + number].inward.lanes, inward);
    store(batch->allowances[dot * MOST_HOP_PARTNERS + number].outward.lanes, outward);
    batch->partners[dot][number] = other;
    batch->partner_counts[dot] = number + 1;
}

/* `couplings` are those of any one lane. They decide only the order of the dots and their partners. */
static void plan_lane_search(SimdBatch *batch, const GateSpec *gate, int pattern, const double *couplings) {
    int size = batch->size;
    int count = order_dots(gate, pattern, couplings, batch->dots);
    const int *dots = batch->dots;
    batch->count = count;
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++)
            batch->couplings[i * count + j] = batch->gate_couplings[dots[i] * size + dots[j]];
        batch->potentials[i] = batch->gate_external[dots[i]];
        store(batch->still_to_lose[count * count + i].lanes, splat(batch->rounding_units));
    }
    for (int dot = count - 1; dot >= 0; dot--) {
        const PerLane *row = batch->couplings + dot * count;
        PerLane *here = batch->still_to_lose + dot * count;
        const PerLane *next = here + count;
        for (int i = 0; i < count; i++) store(here[i].lanes, plus(lanes_of(next + i), lanes_of(row + i)));
        batch->partner_counts[dot] = 0;
        for (int other = dot - 1; other >= 0 && batch->partner_counts[dot] < MOST_HOP_PARTNERS; other--)
            if (couplings[dots[dot] * size + dots[other]] >= PARTNER_COUPLING_EV)
                add_hop_partner(batch, dot, other);
    }
}

bool search_simd_batch(SimdBatch *batch, const GateSpec *gate, int pattern, const double *couplings,
                       uint32_t filled) {
    plan_lane_search(batch, gate, pattern, couplings);
    memset(batch->candidate_counts, 0, sizeof batch->candidate_counts);
    batch->nodes_left = MOST_BATCH_NODES;
    search_lanes(batch, 0, 0, 0, batch->potentials, filled);
    return batch->nodes_left >= 0;
}

void list_candidates_of_lane(void *context, int pattern, Buffer *listed) {
    const BatchLane *own = context;
    (void)pattern;
    size_t count = (size_t)own->batch->candidate_counts[own->lane];
    buffer_append(listed, own->batch->candidates[own->lane], sizeof(DotSet) * count);
}
