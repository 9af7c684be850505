/* The test of placement_filter.h for all sites of the last dot at once, eight to a vector. It serves where a
 * pattern has few good states, and tries only the rivals that it knows: what it leaves is tested in full. */
#ifndef SIDBSIM_GATES_DESIGN_PLACEMENT_SWEEP_H
#define SIDBSIM_GATES_DESIGN_PLACEMENT_SWEEP_H

#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/design/placement_filter.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"

enum { MOST_CONDITIONS = 256, MOST_SWEPT_STATES = 8 };

/* It holds for a site where slack - less[site] + more[site] reaches the margin. */
typedef struct {
    float slack;
    const float *less, *more;
} Condition;

typedef struct {
    int count;
    Condition each[MOST_CONDITIONS + 1];
} Conditions;

/* `peak` bounds `less`. */
HOT void require(Conditions *c, float slack, const float *less, const float *more, float peak, float margin) {
    c->each[c->count] = (Condition){slack, less, more};
    c->count += slack - peak < margin && c->count < MOST_CONDITIONS;
}

/* Clears the bits of the sites that fail, and tells whether any is left. */
HOT bool meet(const Conditions *c, int first, int stop, uint8_t *bits, float margin) {
    int left = 0;
    for (int group = first; group < stop; group++) {
        if (!bits[group]) continue;
        Floats8 least = splat8(INFINITY);
        for (const Condition *each = c->each; each < c->each + c->count; each++)
            least = lesser8(least, plus8(minus8(splat8(each->slack), load8(each->less + 8 * group)),
                                         load8(each->more + 8 * group)));
        left |= bits[group] &= (uint8_t)~lanes_below8(least, margin);
    }
    return left;
}

HOT const float *site_row(const PlacementSearch *d, int dot) {
    return d->canvas->between + (size_t)d->sites[dot] * d->canvas->stride;
}

/* All rules but the added dots' levels. `levels` are those of the added dots, before the last one's push. */
HOT void list_conditions(const PlacementSearch *d, const PatternCandidates *page, int state, int bits,
                         const float *levels, float margin, Conditions *c) {
    const Canvas *canvas = d->canvas;
    int width = d->width, last = d->dots - 1, earlier = bits & ~(1 << last),
        neutral = ~bits & ((1 << last) - 1);
    int stride = bits >> last ? canvas->stride : 0; /* a neutral dot shifts nobody */
    const float *givers = page->levels + (size_t)2 * state * width, *takers = givers + width,
                *zeros = d->zeros;
    const float *pulls = stride ? canvas->pulls : zeros, *peaks = stride ? canvas->peaks : zeros,
                *rows[MOST_ADDED];
    float push[DOT_SET_BITS], giving[DOT_SET_BITS], taking[DOT_SET_BITS], spare = 2 * d->margin;
    c->count = 0;
    for (int dot = 0; dot < last; dot++) rows[dot] = stride ? site_row(d, dot) : zeros;
    for (int at = 0; at < width; at += FLOAT_LANES) {
        Floats8 sum = splat8(0);
        EACH_BIT(dot, earlier) sum = plus8(sum, load8(canvas->shifts + d->sites[dot] * width + at));
        Floats8 gives = minus8(load8(givers + at), sum), waits = minus8(sum, load8(takers + at));
        Floats8 pressed = minus8(gives, load8(peaks + at));
        store8(push + at, sum), store8(giving + at, gives), store8(taking + at, waits);
        EACH_BIT(i, (uint64_t)lanes_below8(pressed, spare) << at)
            require(c, giving[i], pulls + i * stride, zeros, INFINITY, margin);
        EACH_BIT(i, (uint64_t)lanes_below8(waits, spare) << at) {
            require(c, taking[i], zeros, pulls + i * stride, 0, margin);
            if (stride) require(c, taking[i], d->lowered, zeros, INFINITY, margin);
        }
        EACH_BIT(i,
                 stride ? 0 : (uint64_t)lanes_below8(minus8(gives, load8(canvas->peaks + at)), spare) << at)
            require(c, giving[i], canvas->pulls + i * canvas->stride, d->lowered, INFINITY, margin);
        /* A hop is settled by the two dots' levels, unless one of them is nearer its level than their
         * coupling. */
        for (int dot = 0; dot < last; dot++) {
            const float *couplings = canvas->shifts + d->sites[dot] * width;
            bool gives_one = bits >> dot & 1;
            EACH_BIT(i,
                     (uint64_t)lanes_below8(minus8(gives_one ? waits : pressed, load8(couplings + at)), spare)
                         << at) {
                if (gives_one)
                    require(c, levels[dot] + taking[i] - couplings[i], rows[dot], pulls + i * stride,
                            INFINITY, margin);
                else
                    require(c, giving[i] - levels[dot] - couplings[i], pulls + i * stride, rows[dot],
                            peaks[i], margin);
            }
        }
    }
    for (const Hop *hop = page->hops + page->first_hop[state], *end = page->hops + page->first_hop[state + 1];
         hop < end; hop++)
        require(c, hop->slack - push[hop->from] + push[hop->to], pulls + hop->from * stride,
                pulls + hop->to * stride, peaks[hop->from], margin);
    EACH_BIT(to, neutral) {
        EACH_BIT(from, earlier)
            require(c, levels[from] - levels[to] - between(d, (int)from, (int)to), rows[from], rows[to],
                    INFINITY, margin);
        if (stride) require(c, -levels[to], d->lowered, zeros, INFINITY, margin);
    }
    EACH_BIT(from, stride ? 0 : earlier)
        require(c, levels[from], site_row(d, (int)from), d->lowered, INFINITY, margin);
}

/* Marks in d->tested the living sites at which this state may be valid; or, for a rival, is surely valid and
 * lower than the good ones. A good state lowers d->best_ev. Returns whether there is any such site. */
HOT bool sweep_state(PlacementSearch *d, int pattern, int state, int bits, bool is_rival, int first,
                     int stop) {
    const PatternCandidates *page = d->canvas->table.patterns + pattern;
    const float *at_sites = site_levels(d, pattern, state);
    int last = d->dots - 1, earlier = bits & ~(1 << last), shifts = bits >> last, left = 0;
    float margin = is_rival ? d->margin : -d->margin, levels[MOST_ADDED], least = INFINITY,
          mu = (float)d->canvas->material.mu;
    float energy_ev = (float)(page->energies[state] - page->energies[0]) - (float)shifts * mu;
    for (int dot = 0; dot < last; dot++) {
        float inner = d->inner[dot * d->half + earlier],
              level = levels[dot] = at_sites[d->sites[dot]] - inner;
        least = MIN(least, bits >> dot & 1 ? level : shifts ? INFINITY : -level);
        energy_ev -= (float)(bits >> dot & 1) * (level + 0.5f * inner + mu);
    }
    if (least < margin) return false;
    for (int group = first; group < stop; group++) {
        if (!(d->tested[group] = d->alive[group])) continue;
        Floats8 level = load8(at_sites + 8 * group), slack = splat8(INFINITY);
        for (int dot = 0; dot < last; dot++) {
            Floats8 coupling = load8(site_row(d, dot) + 8 * group), own = splat8(levels[dot]);
            if (bits >> dot & 1) level = minus8(level, coupling);
            if (shifts)
                slack = lesser8(slack, bits >> dot & 1 ? minus8(own, coupling) : minus8(coupling, own));
        }
        Floats8 lowered = minus8(splat8(0), level);
        store8(d->lowered + 8 * group, lowered);
        int failing = lanes_below8(lesser8(slack, shifts ? level : lowered), margin);
        if (is_rival)
            failing |= lanes_below8(
                minus8(load8(d->best_ev + 8 * group), plus8(splat8(energy_ev), shifts ? lowered : splat8(0))),
                4 * margin);
        left |= d->tested[group] &= (uint8_t)~failing;
    }
    if (!left) return false;
    Conditions conditions;
    list_conditions(d, page, state, bits, levels, margin, &conditions);
    if ((is_rival && conditions.count == MOST_CONDITIONS) ||
        !meet(&conditions, first, stop, d->tested, margin))
        return false;
    for (int group = first; !is_rival && group < stop; group++) {
        Floats8 own = plus8(splat8(energy_ev), shifts ? load8(d->lowered + 8 * group) : splat8(0));
        store8(d->best_ev + 8 * group, lesser8(load8(d->best_ev + 8 * group), only8(own, d->tested[group])));
    }
    return true;
}

static bool sweep_pattern(PlacementSearch *d, int pattern, int first, int stop) {
    const PatternCandidates *page = d->canvas->table.patterns + pattern;
    int left = 0;
    for (int group = first; group < stop; group++) store8(d->best_ev + 8 * group, splat8(INFINITY));
    for (int state = 0; state < page->good_count; state++)
        for (int bits = 0; bits < 1 << d->dots; bits++)
            sweep_state(d, pattern, state, bits, false, first, stop);
    for (int group = first; group < stop; group++)
        left |= d->alive[group] &= (uint8_t)lanes_below8(load8(d->best_ev + 8 * group), INFINITY);
    Counterexample *rivals = d->rivals + RIVALS * pattern;
    for (int place = 0; left && place < RIVALS && rivals[place].bits >= 0; place++) {
        if (!sweep_state(d, pattern, rivals[place].state, rivals[place].bits, true, first, stop)) continue;
        left = 0;
        for (int group = first; group < stop; group++) left |= d->alive[group] &= (uint8_t)~d->tested[group];
        bring_to_front(rivals, place, rivals[place]);
    }
    return left;
}

/* Strikes out the sites at which the last dot surely makes a positive charge possible. */
HOT bool sweep_positives(PlacementSearch *d, int first, int stop) {
    const Canvas *canvas = d->canvas;
    int last = d->dots - 1;
    Conditions c;
    c.count = 0;
    for (int i = 0; i < canvas->skeleton.size; i++)
        require(&c, canvas->table.headroom[i] - d->push[last][i], canvas->pulls + i * canvas->stride,
                d->zeros, canvas->peaks[i], -d->margin);
    for (int dot = 0; dot < last; dot++)
        require(&c, d->headroom[last][dot], site_row(d, dot), d->zeros, INFINITY, -d->margin);
    for (int group = first; group < stop; group++) {
        Floats8 own = load8(canvas->headroom + 8 * group);
        for (int dot = 0; dot < last; dot++) own = minus8(own, load8(site_row(d, dot) + 8 * group));
        d->alive[group] &= (uint8_t)~lanes_below8(own, -d->margin);
    }
    return meet(&c, first, stop, d->alive, -d->margin);
}

/* Leaves in d->alive the sites from `first_site` on that may complete a design. */
static void sweep_sites(PlacementSearch *d, int first_site) {
    int count = d->canvas->site_count, first = first_site / 8, stop = (count + 7) / 8,
        patterns = d->canvas->gate.pattern_count;
    memset(d->alive + first, 255, (size_t)(stop - first));
    d->alive[first] &= (uint8_t)(255 << first_site % 8),
        d->alive[stop - 1] &= (uint8_t)(255 >> (8 * stop - count));
    if (d->canvas->gate.base == 2 && !sweep_positives(d, first, stop)) return;
    sum_inner_pushes(d);
    for (int turn = 0; d->sweeps && turn < patterns; turn++) {
        int pattern = (d->first_pattern + turn) & (patterns - 1);
        if (sweep_pattern(d, pattern, first, stop)) continue;
        d->first_pattern = pattern;
        return;
    }
}

#endif
