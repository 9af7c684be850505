/* Goes through the placements of a canvas in lexicographic order. Those that the filters leave, and in base 3
 * those in which a positive charge is possible, go to verdict.h. */
#ifndef SIDBSIM_GATES_DESIGN_PLACEMENTS_H
#define SIDBSIM_GATES_DESIGN_PLACEMENTS_H

#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/design/placement_filter.h"
#include "gates/design/placement_sweep.h"
#include "gates/gate_spec.h"
#include "gates/verdict.h"
#include "model/problem.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"

static void judge_placement(PlacementSearch *d, bool by_atlas) {
    const Canvas *canvas = d->canvas;
    Judge *c = &d->judge;
    int own = canvas->skeleton.size, size = own + d->dots;
    for (int dot = 0; dot < d->dots; dot++) {
        int site = d->sites[dot], at = own + dot;
        d->external[at] = canvas->site_external[site];
        c->whole[at * size + at] = 0;
        for (int i = 0; i < at; i++)
            c->whole[at * size + i] = c->whole[i * size + at] =
                i < own ? canvas->from_dots[i * canvas->site_count + site]
                        : coupling_ev(canvas->sites_am + 2 * site, canvas->sites_am + 2 * d->sites[i - own],
                                      canvas->material);
    }
    c->candidate_source = by_atlas ? suggest_states : NULL;
    Verdict verdict = judge_gate(c, d->external, canvas->material.mu);
    d->next_look = 0;
    int32_t ever_0 = 0, ever_1 = 0;
    for (int p = 0; verdict.status == WORKS && p < canvas->gate.pattern_count; p++)
        ever_0 |= ~c->shown[p], ever_1 |= c->shown[p];
    if (verdict.status == FAILS ||
        (verdict.status == WORKS && has_a_constant_output(&canvas->gate, ever_0, ever_1)))
        return;
    buffer_append(&d->job->verdicts, &verdict, sizeof verdict);
    buffer_append(&d->job->numbers, d->sites, sizeof(int) * (size_t)d->dots);
    buffer_append(&d->job->numbers, c->shown, sizeof(int32_t) * (size_t)canvas->gate.pattern_count);
    d->stopped |= d->job->one_will_do || verdict.status == UNDECIDED;
}

/* Adds a dot. Returns 1 if surely no dot can be positive, -1 if surely one can, and else 0. */
HOT int place_dot(PlacementSearch *d, int depth, int site) {
    const Canvas *canvas = d->canvas;
    float own = canvas->headroom[site], least = INFINITY;
    d->sites[depth] = site;
    for (int dot = 0; dot < depth; dot++) {
        float coupling = between(d, dot, depth), left = d->headroom[depth][dot] - coupling;
        d->headroom[depth + 1][dot] = left, own -= coupling, least = MIN(least, left);
    }
    d->headroom[depth + 1][depth] = own;
    Floats8 room = splat8(MIN(least, own));
    for (int i = 0; i < d->width; i += FLOAT_LANES) {
        Floats8 push = plus8(load8(d->push[depth] + i), load8(canvas->shifts + site * d->width + i));
        store8(d->push[depth + 1] + i, push);
        room = lesser8(room, minus8(load8(canvas->table.headroom + i), push));
    }
    return !any_below8(room, d->margin) ? 1 : -any_below8(room, -d->margin);
}

HOT void look_at_the_clock(PlacementSearch *d) {
    if (d->rank <= d->job->start || d->next_look-- > 0) return;
    d->stopped |= fabs(now_s() - d->started_s) > d->job->seconds;
    d->next_look = 100;
}

static void place_the_last(PlacementSearch *d, int first_site) {
    const Canvas *canvas = d->canvas;
    int64_t rank_of_0 = d->rank - first_site;
    int first = (int)MAX(first_site, d->job->start - rank_of_0),
        stop = (int)MIN(canvas->site_count, d->job->stop - rank_of_0);
    sweep_sites(d, first);
    for (int group = first / 8; 8 * group < stop; group++)
        EACH_BIT(lane, canvas->gate.base == 2 ? d->alive[group] : 255) {
            int site = 8 * group + (int)lane;
            if (site < first || site >= stop) continue;
            d->rank = rank_of_0 + site;
            bool by_atlas = place_dot(d, d->dots - 1, site) > 0 && canvas->table.patterns;
            if (!by_atlas || (d->alive[group] >> lane & 1 && may_be_a_design(d)))
                judge_placement(d, by_atlas);
            d->rank++;
            look_at_the_clock(d);
            if (d->stopped) return;
        }
    d->rank = rank_of_0 + stop;
}

/* d->rank is that of the first placement below. */
static void place_from(PlacementSearch *d, int depth, int first_site) {
    const Canvas *canvas = d->canvas;
    int to_come = d->dots - depth - 1;
    if (!to_come) place_the_last(d, first_site);
    for (int site = first_site;
         to_come && site + to_come < canvas->site_count && d->rank < d->job->stop && !d->stopped; site++) {
        int64_t below = canvas->choices[(canvas->site_count - site - 1) * (d->dots + 1) + to_come];
        if (d->rank + below <= d->job->start || (place_dot(d, depth, site) < 0 && canvas->gate.base == 2))
            d->rank += below;
        else
            place_from(d, depth + 1, site + 1);
        look_at_the_clock(d);
    }
}

/* Sets job->stop to the rank that it reached. Returns false for lack of memory. */
static bool try_placements(const Canvas *canvas, PlacementJob *job) {
    int dots = canvas->dots, own = canvas->skeleton.size, size = own + dots,
        half = MAX(FLOAT_LANES, 1 << (dots - 1));
    PlacementSearch d = {.canvas = canvas,
                         .job = job,
                         .dots = dots,
                         .width = canvas->table.width,
                         .half = half,
                         .margin = canvas->table.margin,
                         .started_s = now_s()};
    judge_open(&d.judge, &canvas->gate);
    Arena *arena = &d.judge.arena;
    d.inner = TAKE(arena, float, dots * half), d.bars = TAKE(arena, float, 2 * dots * half);
    d.subsets = TAKE(arena, Subset, 1 << dots), d.chosen = TAKE(arena, int, 1 << dots);
    d.states = TAKE(arena, int, canvas->most_states + FEW_STATES), d.external = TAKE(arena, double, size);
    d.rivals = TAKE(arena, Counterexample, RIVALS * canvas->gate.pattern_count);
    d.lowered = ZEROS(arena, float, 3 * canvas->stride + DOT_SET_BITS), d.alive = ZEROS(arena, uint8_t,
                                                                                        canvas->stride);
    bool ready = !arena->out_of_memory;
    if (ready) {
        d.judge.source_context = &d, d.sweeps = canvas->table.patterns != NULL;
        d.best_ev = d.lowered + canvas->stride, d.zeros = d.best_ev + canvas->stride,
        d.tested = d.alive + canvas->stride / 2;
        for (int p = 0; d.sweeps && p < canvas->gate.pattern_count; p++)
            d.sweeps = canvas->table.patterns[p].good_count <= MOST_SWEPT_STATES;
        for (int bits = 0; bits < 1 << dots; bits++) d.subsets[bits].rank = -1;
        for (int i = 0; i < 2 * dots * half; i++)
            d.bars[i] = (i % half >> i / half / 2 & 1) == (i / half & 1) ? INFINITY : 0;
        for (int i = 0; canvas->table.patterns && i < RIVALS * canvas->gate.pattern_count; i++)
            d.rivals[i] = (Counterexample){canvas->table.patterns[i / RIVALS].good_count, -1};
        memcpy(d.external, canvas->external, sizeof(double) * (size_t)own);
        for (int i = 0; i < own; i++)
            memcpy(d.judge.whole + i * size, canvas->couplings + i * own, sizeof(double) * (size_t)own);
        place_from(&d, 0, 0);
        job->stop = MIN(job->stop, d.rank);
    }
    judge_close(&d.judge);
    return ready;
}

#endif
