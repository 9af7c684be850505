/* Implements placements.h, which describes the method. */
#include "gates/design/placements.h"
#include "gates/design/canvas.h"
#include "gates/design/filter.h"
#include "gates/design/placement_search.h"
#include "gates/design/sweep.h"
#include "gates/figures.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "gates/verdict.h"
#include "model/problem.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { STEPS_BETWEEN_LOOKS = 100 };

typedef enum { NEVER_POSITIVE, NEAR_THE_POSITIVE_LEVEL, PAST_THE_POSITIVE_LEVEL } PositiveRisk;

/* Writes the added dots' rows of the whole gate, in double precision. */
static void couple_added_dots(PlacementSearch *search) {
    const Canvas *canvas = search->canvas;
    int own_size = canvas->skeleton.size;
    int size = canvas->gate.size;
    for (int added = 0; added < search->added_count; added++) {
        int site = search->sites[added];
        int dot = own_size + added;
        double *row = search->couplings + dot * size;
        search->external[dot] = canvas->site_external[site];
        for (int i = 0; i < own_size; i++) row[i] = canvas->site_couplings[i * canvas->site_count + site];
        for (int other = 0; other < added; other++)
            row[own_size + other] = coupling_ev(
                canvas->sites_am + 2 * site, canvas->sites_am + 2 * search->sites[other], canvas->material);
        row[dot] = 0;
        for (int i = 0; i < dot; i++) search->couplings[i * size + dot] = row[i];
    }
}

static bool judged_as_constant(const Judge *judge) {
    SeenOutputs seen = {0};
    for (int pattern = 0; pattern < judge->gate->pattern_count; pattern++)
        see_outputs(&seen, judge->outputs[pattern]);
    return fails_as_constant(judge->gate, seen);
}

static void judge_placement(PlacementSearch *search, bool is_in_table) {
    PlacementJob *job = search->job;
    Judge *judge = &search->judge;
    int32_t first_ground_dot = BUFFER_COUNT(job->ground_states.charges, int8_t);
    couple_added_dots(search);
    judge->source = (CandidateSource){is_in_table ? list_candidates_of_placement : NULL, search};
    double mu = search->canvas->material.mu;
    Verdict verdict = judge_all_patterns(judge, search->external, mu);
    search->steps_to_next_look = 0;
    if (works_so_far(verdict) && judged_as_constant(judge)) update_verdict(&verdict, FAILS);
    if (verdict.status == UNMEASURED) measure_by_windows(judge, search->external, mu, &verdict);
    if (verdict.status != WORKS) drop_ground_states(&job->ground_states, (size_t)first_ground_dot);
    if (verdict.status == FAILS) return;
    buffer_append(&job->verdicts, &verdict, sizeof verdict);
    buffer_append(&job->numbers, search->sites, sizeof(int32_t) * (size_t)search->added_count);
    buffer_append(&job->numbers, judge->outputs, sizeof(int32_t) * (size_t)judge->gate->pattern_count);
    buffer_append(&job->numbers, &first_ground_dot, sizeof first_ground_dot);
    if (job->one_will_do || verdict.status == UNDECIDED) search->stopped = true;
}

/* Puts the added dot of this depth on a site. */
HOT PositiveRisk place_dot(PlacementSearch *search, int depth, int site) {
    const Canvas *canvas = search->canvas;
    float own_headroom_v = canvas->headroom_v[site];
    float least_v = INFINITY;
    assert(depth < MOST_ADDED);
    search->sites[depth] = site;
    for (int dot = 0; dot < depth; dot++) {
        float coupling = added_coupling(search, dot, depth);
        float headroom_v = search->headroom_v[depth][dot] - coupling;
        search->headroom_v[depth + 1][dot] = headroom_v;
        least_v = MIN(least_v, headroom_v);
        own_headroom_v -= coupling;
    }
    search->headroom_v[depth + 1][depth] = own_headroom_v;
    Floats8 least = splat8(MIN(least_v, own_headroom_v));
    for (int i = 0; i < search->width; i += FLOAT_LANES) {
        Floats8 shift = plus8(load8(search->shift_v[depth] + i), load8(shift_from(search, depth) + i));
        store8(search->shift_v[depth + 1] + i, shift);
        least = lesser8(least, minus8(load8(canvas->table.headroom_v + i), shift));
    }
    if (!any_below8(least, search->error_v)) return NEVER_POSITIVE;
    return any_below8(least, -search->error_v) ? PAST_THE_POSITIVE_LEVEL : NEAR_THE_POSITIVE_LEVEL;
}

/* A job always gets past its first placement, however short its time. */
HOT void stop_if_time_is_up(PlacementSearch *search) {
    if (search->rank <= search->job->start) return;
    if (search->steps_to_next_look > 0) {
        search->steps_to_next_look--;
        return;
    }
    if (seconds_since(search->started_s) > search->job->seconds) search->stopped = true;
    search->steps_to_next_look = STEPS_BETWEEN_LOOKS;
}

static void place_last_dot(PlacementSearch *search, int first_site) {
    const Canvas *canvas = search->canvas;
    int64_t rank_at_site_0 = search->rank - first_site;
    int first = (int)MAX(first_site, search->job->start - rank_at_site_0);
    int stop = (int)MIN(canvas->site_count, search->job->stop - rank_at_site_0);
    sweep_sites(search, first);
    for (int group = first / FLOAT_LANES; FLOAT_LANES * group < stop; group++) {
        /* In base 3 the sweep says nothing of a site that allows a positive dot, so each must be looked at.
         */
        EACH_BIT(lane, canvas->gate.base == 2 ? search->open_sites[group] : UINT8_MAX) {
            int site = FLOAT_LANES * group + (int)lane;
            if (site < first || site >= stop) continue;
            search->rank = rank_at_site_0 + site;
            PositiveRisk risk = place_dot(search, search->added_count - 1, site);
            bool is_in_table = risk == NEVER_POSITIVE && canvas->table.patterns;
            bool is_open_site = has_bit(search->open_sites[group], (int)lane);
            bool has_failed = risk == PAST_THE_POSITIVE_LEVEL && canvas->gate.base == 2;
            if (is_in_table ? is_open_site && may_be_a_design(search) : !has_failed)
                judge_placement(search, is_in_table);
            search->rank++;
            stop_if_time_is_up(search);
            if (search->stopped) return;
        }
    }
    search->rank = rank_at_site_0 + stop;
}

/* On entry, search->rank is that of the first placement that this call covers. */
static void place_dots_from(PlacementSearch *search, int depth, int first_site) {
    const Canvas *canvas = search->canvas;
    int later_dots = search->added_count - depth - 1;
    if (later_dots == 0) {
        place_last_dot(search, first_site);
        return;
    }
    for (int site = first_site; site + later_dots < canvas->site_count; site++) {
        if (search->rank >= search->job->stop || search->stopped) return;
        int64_t placements = count_placements(canvas, canvas->site_count - site - 1, later_dots);
        bool is_skipped = search->rank + placements <= search->job->start;
        if (!is_skipped) {
            /* More dots only lower the potentials further, so in base 2 every placement with these first dots
             * fails. */
            PositiveRisk risk = place_dot(search, depth, site);
            is_skipped = risk == PAST_THE_POSITIVE_LEVEL && canvas->gate.base == 2;
        }
        if (is_skipped) {
            search->rank += placements;
        } else {
            place_dots_from(search, depth + 1, site + 1);
        }
        stop_if_time_is_up(search);
    }
}

bool try_placements(const Canvas *canvas, PlacementJob *job) {
    PlacementSearch search;
    bool ready = open_placement_search(&search, canvas, job);
    if (ready) {
        search.sweeps = is_worth_sweeping(canvas);
        place_dots_from(&search, 0, 0);
        job->stop = MIN(job->stop, search.rank);
    }
    judge_close(&search.judge);
    return ready;
}
