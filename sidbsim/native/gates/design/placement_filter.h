/* Tells whether one placement may be a design.
 *
 * A state of a placement is a state of the table and a subset of the added dots that is negative. A placement
 * is dropped if some pattern has no good state that may be valid, or if a bad state is surely valid and lies
 * below all of those. */
#ifndef SIDBSIM_GATES_DESIGN_PLACEMENT_FILTER_H
#define SIDBSIM_GATES_DESIGN_PLACEMENT_FILTER_H

#include "gates/candidate_listing.h"
#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "gates/verdict.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { RIVALS = 20, RECENT_RIVALS = 2, UNSURE = -2, REJECTED = -1, FEW_STATES = 4 };

/* What follows from a subset alone. */
typedef struct {
    float push[DOT_SET_BITS + FLOAT_LANES];
    float inner[MOST_ADDED]; /* by added dot: the push from the others */
    double energy_ev;
    int64_t rank; /* of the placement that it was worked out for */
} Subset;

/* A bad state that has lately beaten the good ones. */
typedef struct {
    int state, bits;
} Counterexample;

typedef struct {
    const Canvas *canvas;
    PlacementJob *job;
    int dots, width, first_pattern, sites[MOST_ADDED];
    int64_t rank;
    float margin;
    float push[MOST_ADDED + 1][DOT_SET_BITS];   /* by depth: of all dots so far, were they negative */
    float headroom[MOST_ADDED + 1][MOST_ADDED]; /* by depth and added dot, likewise */
    float *inner; /* by dot and subset of all dots but the last: the push on it */
    float *bars;  /* likewise: 0 if it is in the subset, else infinite; then the reverse */
    int half;     /* those subsets, padded */
    Subset *subsets;
    int *chosen, *states;
    Counterexample *rivals;           /* by pattern, the latest first */
    float *lowered, *best_ev, *zeros; /* by site, for placement_sweep.h */
    uint8_t *alive, *tested;          /* likewise, a bit each */
    bool sweeps;
    double *external, started_s;
    Judge judge;
    int64_t next_look;
    bool stopped;
} PlacementSearch;

HOT float between(const PlacementSearch *d, int one, int two) {
    return d->canvas->between[(size_t)d->sites[one] * d->canvas->stride + d->sites[two]];
}

HOT const Subset *subset_of(PlacementSearch *d, int bits) {
    Subset *subset = d->subsets + bits;
    if (subset->rank == d->rank) return subset;
    int last = d->dots - 1, earlier = bits & ~(1 << last);
    float with_last = (float)(bits >> last), twice = 0, on_last = 0, count = with_last;
    for (int dot = 0; dot < last; dot++) {
        float coupling = between(d, dot, last), member = (float)(bits >> dot & 1);
        subset->inner[dot] = d->inner[dot * d->half + earlier] + with_last * coupling;
        on_last += member * coupling, twice += member * subset->inner[dot], count += member;
    }
    subset->inner[last] = on_last;
    subset->energy_ev = 0.5 * (twice + with_last * on_last) - count * d->canvas->material.mu;
    for (int i = 0; i < d->width; i += FLOAT_LANES) {
        Floats8 sum = splat8(0);
        EACH_BIT(dot, bits) sum = plus8(sum, load8(d->canvas->shifts + d->sites[dot] * d->width + i));
        store8(subset->push + i, sum);
    }
    subset->push[d->width] = 0;
    subset->rank = d->rank;
    return subset;
}

/* Lists the subsets in which each added dot could keep its charge, given the ranges of its potential. */
HOT int plausible_subsets(const PlacementSearch *d, const float *ranges, int *chosen) {
    const float *low = ranges, *high = ranges + d->canvas->stride;
    int last = d->dots - 1, half = d->half, count = 0;
    for (int at = 0; at < half; at += FLOAT_LANES) {
        Floats8 without = splat8(INFINITY), with = without, on_last = splat8(0);
        for (int dot = 0; dot < last; dot++) {
            Floats8 inner = load8(d->inner + dot * half + at), coupling = splat8(between(d, dot, last));
            Floats8 unless_in = load8(d->bars + 2 * dot * half + at),
                    unless_out = load8(d->bars + (2 * dot + 1) * half + at);
            Floats8 stays = plus8(minus8(splat8(high[d->sites[dot]]), inner), unless_in);
            Floats8 waits = plus8(minus8(inner, splat8(low[d->sites[dot]])), unless_out);
            without = lesser8(without, lesser8(stays, waits));
            with = lesser8(with, lesser8(minus8(stays, coupling), plus8(waits, coupling)));
            on_last = plus8(on_last, lesser8(coupling, unless_out));
        }
        without = lesser8(without, minus8(on_last, splat8(low[d->sites[last]])));
        with = lesser8(with, minus8(splat8(high[d->sites[last]]), on_last));
        int real = last < 3 ? (1 << (1 << last)) - 1 : 255;
        int passed = (real & ~lanes_below8(without, -d->margin)) | (real & ~lanes_below8(with, -d->margin))
                                                                       << 8;
        EACH_BIT(lane, passed) chosen[count++] = at + (int)(lane & 7) + (int)(lane >> 3 << last);
    }
    return count;
}

HOT const float *site_levels(const PlacementSearch *d, int pattern, int state) {
    return d->canvas->levels[pattern] + (size_t)state * d->canvas->stride;
}

HOT double energy_of(const PlacementSearch *d, int pattern, int state, int bits, const Subset *subset) {
    const float *levels = site_levels(d, pattern, state);
    double energy_ev = d->canvas->table.patterns[pattern].energies[state] + subset->energy_ev;
    for (int dot = 0; dot < d->dots; dot++) energy_ev -= (float)(bits >> dot & 1) * levels[d->sites[dot]];
    return energy_ev;
}

HOT bool holds(const PlacementSearch *d, int pattern, int state, int bits, const Subset *subset,
               float margin) {
    const PatternCandidates *page = d->canvas->table.patterns + pattern;
    const float *at_sites = site_levels(d, pattern, state), *push = subset->push;
    int width = d->width, neutral = ~bits & ((1 << d->dots) - 1);
    float levels[MOST_ADDED], least = INFINITY;
    for (int dot = 0; dot < d->dots; dot++) {
        levels[dot] = at_sites[d->sites[dot]] - subset->inner[dot];
        least = MIN(least, (float)(2 * (bits >> dot & 1) - 1) * levels[dot]);
    }
    EACH_BIT(to, neutral)
        EACH_BIT(from, bits) least = MIN(least, levels[from] - levels[to] - between(d, (int)from, (int)to));
    if (least < margin || !is_stable_under(page, width, state, push, margin)) return false;
    const float *givers = page->levels + (size_t)2 * state * width, *takers = givers + width;
    Floats8 hops = splat8(INFINITY);
    for (int i = 0; i < width; i += FLOAT_LANES) {
        Floats8 giving = minus8(load8(givers + i), load8(push + i)),
                taking = minus8(load8(takers + i), load8(push + i));
        const float *rows = d->canvas->shifts + i;
        EACH_BIT(dot, bits)
            hops = lesser8(hops,
                           minus8(minus8(splat8(levels[dot]), taking), load8(rows + d->sites[dot] * width)));
        EACH_BIT(dot, neutral)
            hops = lesser8(hops,
                           minus8(minus8(giving, splat8(levels[dot])), load8(rows + d->sites[dot] * width)));
    }
    return !any_below8(hops, margin);
}

HOT int sifted(PlacementSearch *d, const PatternCandidates *page, const Subset *subset, int first, int stop) {
    if (stop - first <= FEW_STATES) {
        for (int state = first; state < stop; state++) d->states[state - first] = state;
        return stop - first;
    }
    const uint64_t *rows[MOST_INDEXES];
    select_index_rows(page, subset->push, rows);
    return query_indexes(page, rows, first, stop, d->states);
}

HOT bool undercuts(PlacementSearch *d, int pattern, int state, int bits, const Subset *subset,
                   double limit_ev) {
    return energy_of(d, pattern, state, bits, subset) < limit_ev &&
           holds(d, pattern, state, bits, subset, d->margin);
}

HOT void bring_to_front(Counterexample *rivals, int place, Counterexample rival) {
    memmove(rivals + 1, rivals, sizeof rival * (size_t)place);
    rivals[0] = rival;
}

static void remember_rival(PlacementSearch *d, int pattern, Counterexample rival) {
    Counterexample *rivals = d->rivals + RIVALS * pattern;
    int place = 0;
    while (place < RIVALS - 1 && (rivals[place].state != rival.state || rivals[place].bits != rival.bits))
        place++;
    bring_to_front(rivals, place, rival);
}

static bool finds_a_rival(PlacementSearch *d, int pattern, int bits, double limit_ev) {
    const PatternCandidates *page = d->canvas->table.patterns + pattern;
    const Subset *subset = subset_of(d, bits);
    for (int i = 0, count = sifted(d, page, subset, page->good_count, page->count); i < count; i++)
        if (undercuts(d, pattern, d->states[i], bits, subset, limit_ev)) {
            remember_rival(d, pattern, (Counterexample){d->states[i], bits});
            return true;
        }
    return false;
}

/* REJECTED, UNSURE, or the outputs that the pattern shows if it works at all. */
static int32_t try_pattern(PlacementSearch *d, int pattern) {
    const PatternCandidates *page = d->canvas->table.patterns + pattern;
    const float *ranges = d->canvas->ranges[pattern];
    double best_ev = INFINITY, next_ev = INFINITY, close_ev = 4 * d->margin;
    int best_state = -1, best_bits = 0,
        count = page->good_count ? plausible_subsets(d, ranges, d->chosen) : 0;
    for (const int *bits = d->chosen; bits < d->chosen + count; bits++) {
        const Subset *subset = subset_of(d, *bits);
        for (int i = 0, states = sifted(d, page, subset, 0, page->good_count); i < states; i++) {
            int state = d->states[i];
            double energy_ev = energy_of(d, pattern, state, *bits, subset);
            if (energy_ev > best_ev + close_ev || !holds(d, pattern, state, *bits, subset, -d->margin))
                continue;
            if (best_state >= 0 && page->outputs[state] != page->outputs[best_state])
                next_ev = MIN(next_ev, MAX(energy_ev, best_ev));
            if (energy_ev < best_ev) best_ev = energy_ev, best_state = state, best_bits = *bits;
        }
    }
    if (best_state < 0) return REJECTED;
    const Subset *best = subset_of(d, best_bits);
    double limit_ev = best_ev - close_ev;
    if (page->good_count < page->count) {
        for (const Counterexample *rival = d->rivals + RIVALS * pattern,
                                  *end = rival + RECENT_RIVALS * !d->sweeps;
             rival < end; rival++)
            if (undercuts(d, pattern, rival->state, best_bits, best, limit_ev)) return REJECTED;
        if (finds_a_rival(d, pattern, best_bits, limit_ev)) return REJECTED;
        count = plausible_subsets(d, ranges + 2 * d->canvas->stride, d->chosen);
        for (const int *bits = d->chosen; bits < d->chosen + count; bits++)
            if (*bits != best_bits && finds_a_rival(d, pattern, *bits, limit_ev)) return REJECTED;
    }
    bool sure = d->canvas->gate.wanted[pattern] >= 0 ||
                (next_ev > best_ev + close_ev && holds(d, pattern, best_state, best_bits, best, d->margin));
    return sure ? page->outputs[best_state] : UNSURE;
}

/* Without an expected table, a gate must have no constant output. */
HOT bool has_a_constant_output(const GateSpec *gate, int32_t ever_0, int32_t ever_1) {
    return gate->wanted[0] < 0 && (ever_0 & ever_1) != (int32_t)((1u << gate->output_count) - 1);
}

static bool may_be_a_design(PlacementSearch *d) {
    const GateSpec *gate = &d->canvas->gate;
    int32_t ever_0 = 0, ever_1 = 0, all = (int32_t)((1u << gate->output_count) - 1);
    for (int turn = 0; turn < gate->pattern_count; turn++) {
        int pattern = (d->first_pattern + turn) & (gate->pattern_count - 1);
        int32_t outputs = try_pattern(d, pattern);
        if (outputs == REJECTED) return d->first_pattern = pattern, false;
        ever_1 |= outputs == UNSURE ? all : outputs, ever_0 |= outputs == UNSURE ? all : ~outputs;
    }
    return !has_a_constant_output(gate, ever_0, ever_1);
}

/* A Judge's `candidate_source`: every state that may be valid. */
static void suggest_states(void *designer, int pattern, Buffer *states) {
    PlacementSearch *d = designer;
    const PatternCandidates *page = d->canvas->table.patterns + pattern;
    for (int bad = 0; bad < 2; bad++) {
        int first = bad ? page->good_count : 0, stop = bad ? page->count : page->good_count;
        const float *ranges = d->canvas->ranges[pattern] + 2 * bad * d->canvas->stride;
        int count = first < stop ? plausible_subsets(d, ranges, d->chosen) : 0;
        for (const int *bits = d->chosen; bits < d->chosen + count; bits++) {
            const Subset *subset = subset_of(d, *bits);
            for (int i = 0, found = sifted(d, page, subset, first, stop); i < found; i++) {
                uint64_t negative = page->negative[d->states[i]] | (uint64_t)*bits
                                                                       << d->canvas->skeleton.size;
                if (holds(d, pattern, d->states[i], *bits, subset, -d->margin))
                    buffer_append(states, &negative, sizeof negative);
            }
        }
    }
}

static void sum_inner_pushes(PlacementSearch *d) {
    int last = d->dots - 1;
    for (int dot = 0; dot < last; dot++)
        for (int at = 0; at < d->half; at += FLOAT_LANES) {
            Floats8 sum = splat8(0);
            for (int other = 0; other < last; other++)
                sum = plus8(sum, lesser8(splat8(between(d, dot, other)),
                                         load8(d->bars + (2 * other + 1) * d->half + at)));
            store8(d->inner + dot * d->half + at, sum);
        }
}

#endif
