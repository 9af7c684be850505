/* Implements sweep.h, which describes the method. */
#include "gates/design/sweep.h"
#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/design/placement_search.h"
#include "gates/gate_spec.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"

enum { MOST_CONDITIONS = 256, MOST_SWEPT_STATES = 8 };

/* A group is FLOAT_LANES sites in a row. */
typedef struct {
    int first, stop;
} SiteGroups;

/* A condition holds at a site if slack - less[site] + more[site] reaches the least slack. */
typedef struct {
    float slack;
    const float *less, *more;
} Condition;

typedef struct {
    float least_slack;
    int count;
    Condition each[MOST_CONDITIONS + 1];
} Conditions;

/* The condition is left out if it holds everywhere, as `peak` bounds `less`, or if the list is full. */
HOT void add_condition(Conditions *conditions, float slack, const float *less, const float *more,
                       float peak) {
    conditions->each[conditions->count] = (Condition){slack, less, more};
    bool is_kept = slack - peak < conditions->least_slack && conditions->count < MOST_CONDITIONS;
    conditions->count += is_kept ? 1 : 0;
}

/* Strikes out the sites that fail a condition, and tells whether any site is left. */
HOT bool apply_conditions(const Conditions *conditions, SiteGroups groups, uint8_t *sites) {
    int left = 0;
    for (int group = groups.first; group < groups.stop; group++) {
        if (!sites[group]) continue;
        int first = FLOAT_LANES * group;
        Floats8 least = splat8(INFINITY);
        for (const Condition *each = conditions->each; each < conditions->each + conditions->count; each++)
            least = lesser8(least, plus8(minus8(splat8(each->slack), load8(each->less + first)),
                                         load8(each->more + first)));
        sites[group] &= (uint8_t)~lanes_below8(least, conditions->least_slack);
        left |= sites[group];
    }
    return left != 0;
}

/* This is a state of the placements that is swept over the last dot's sites. Its numbers leave that dot out.
 */
typedef struct {
    const PatternCandidates *candidates;
    int state;
    int negative, neutral; /* These are subsets of the earlier dots. */
    bool last_is_negative;
    float least_slack;
    float energy_ev;           /* It counts from the pattern's first candidate, which keeps it small. */
    float added_v[MOST_ADDED]; /* For each earlier dot: its potential. */
} SweptState;

/* For each site: how far the last dot shifts one of the skeleton's dots. */
HOT const float *last_shift_on_skeleton(const PlacementSearch *search, const SweptState *swept,
                                        uint64_t dot) {
    return swept->last_is_negative ? search->canvas->shifts_by_dot + dot * search->canvas->stride
                                   : search->zeros;
}

/* For each site: how far the last dot shifts an earlier dot. */
HOT const float *last_shift_on_added(const PlacementSearch *search, const SweptState *swept, uint64_t dot) {
    return swept->last_is_negative ? site_row(search, (int)dot) : search->zeros;
}

/* These are indexed by dot of the skeleton, under the shift of the earlier dots. */
typedef struct {
    float shift_v[DOT_SET_BITS];
    float stays_negative_v[DOT_SET_BITS]; /* This is infinite unless the dot is negative. */
    float stays_neutral_v[DOT_SET_BITS];  /* This is infinite unless the dot is neutral. */
    const float *peak_shifts;             /* This is the most that the last dot adds. */
} SkeletonSlack;

/* Returns those of FLOAT_LANES dots, from `first` on, whose slack is small enough to need a condition. */
HOT DotSet tight_dots(const PlacementSearch *search, Floats8 slack, int first) {
    return (DotSet)lanes_below8(slack, 2 * search->error_v) << first;
}

/* Adds the levels of FLOAT_LANES of the skeleton's dots, and their hops with the last dot. */
HOT void add_level_conditions(const PlacementSearch *search, const SweptState *swept,
                              const SkeletonSlack *slack, int first, Conditions *conditions) {
    const Canvas *canvas = search->canvas;
    Floats8 stays_negative = load8(slack->stays_negative_v + first);
    DotSet tight_givers =
        tight_dots(search, minus8(stays_negative, load8(slack->peak_shifts + first)), first);
    EACH_BIT(i, tight_givers)
        add_condition(conditions, slack->stays_negative_v[i], last_shift_on_skeleton(search, swept, i),
                      search->zeros, INFINITY);
    EACH_BIT(i, tight_dots(search, load8(slack->stays_neutral_v + first), first)) {
        add_condition(conditions, slack->stays_neutral_v[i], search->zeros,
                      last_shift_on_skeleton(search, swept, i), 0);
        if (swept->last_is_negative)
            add_condition(conditions, slack->stays_neutral_v[i], search->below_level_v, search->zeros,
                          INFINITY);
    }
    if (swept->last_is_negative) return;
    EACH_BIT(i, tight_dots(search, minus8(stays_negative, load8(canvas->peak_shifts + first)), first)) {
        const float *couplings = canvas->shifts_by_dot + i * canvas->stride;
        add_condition(conditions, slack->stays_negative_v[i], couplings, search->below_level_v, INFINITY);
    }
}

/* Adds the hops between the earlier dots and FLOAT_LANES of the skeleton's. If both dots are stable, the hop
 * can gain only if one of them is closer to its level than their coupling. */
HOT void add_crossing_hop_conditions(const PlacementSearch *search, const SweptState *swept,
                                     const SkeletonSlack *slack, int first, Conditions *conditions) {
    Floats8 stays_neutral = load8(slack->stays_neutral_v + first);
    Floats8 stays_negative =
        minus8(load8(slack->stays_negative_v + first), load8(slack->peak_shifts + first));
    for (int dot = 0; dot < search->added_count - 1; dot++) {
        const float *couplings = shift_from(search, dot);
        const float *on_added = last_shift_on_added(search, swept, dot);
        if (has_bit(swept->negative, dot)) {
            EACH_BIT(to, tight_dots(search, minus8(stays_neutral, load8(couplings + first)), first)) {
                float hop_ev = swept->added_v[dot] + slack->stays_neutral_v[to] - couplings[to];
                add_condition(conditions, hop_ev, on_added, last_shift_on_skeleton(search, swept, to),
                              INFINITY);
            }
        } else {
            EACH_BIT(from, tight_dots(search, minus8(stays_negative, load8(couplings + first)), first)) {
                float hop_ev = slack->stays_negative_v[from] - swept->added_v[dot] - couplings[from];
                add_condition(conditions, hop_ev, last_shift_on_skeleton(search, swept, from), on_added,
                              slack->peak_shifts[from]);
            }
        }
    }
}

HOT void add_skeleton_hop_conditions(const PlacementSearch *search, const SweptState *swept,
                                     const SkeletonSlack *slack, Conditions *conditions) {
    const PatternCandidates *candidates = swept->candidates;
    int stop = candidates->first_hop[swept->state + 1];
    for (int h = candidates->first_hop[swept->state]; h < stop; h++) {
        Hop hop = candidates->hops[h];
        float hop_ev = hop.slack - slack->shift_v[hop.from] + slack->shift_v[hop.to];
        add_condition(conditions, hop_ev, last_shift_on_skeleton(search, swept, hop.from),
                      last_shift_on_skeleton(search, swept, hop.to), slack->peak_shifts[hop.from]);
    }
}

HOT void add_added_hop_conditions(const PlacementSearch *search, const SweptState *swept,
                                  Conditions *conditions) {
    EACH_BIT(to, swept->neutral) {
        EACH_BIT(from, swept->negative) {
            float hop_ev =
                swept->added_v[from] - swept->added_v[to] - added_coupling(search, (int)from, (int)to);
            add_condition(conditions, hop_ev, last_shift_on_added(search, swept, from),
                          last_shift_on_added(search, swept, to), INFINITY);
        }
        if (swept->last_is_negative)
            add_condition(conditions, -swept->added_v[to], search->below_level_v, search->zeros, INFINITY);
    }
    if (swept->last_is_negative) return;
    EACH_BIT(from, swept->negative)
        add_condition(conditions, swept->added_v[from], site_row(search, (int)from), search->below_level_v,
                      INFINITY);
}

/* Lists all that validity demands of the state, but for the added dots' own levels. */
HOT void list_conditions(const PlacementSearch *search, const SweptState *swept, Conditions *conditions) {
    const float *givers_v = giver_potentials(swept->candidates, search->width, swept->state);
    const float *takers_v = taker_potentials(swept->candidates, search->width, swept->state);
    SkeletonSlack slack;
    slack.peak_shifts = swept->last_is_negative ? search->canvas->peak_shifts : search->zeros;
    conditions->least_slack = swept->least_slack;
    conditions->count = 0;
    for (int first = 0; first < search->width; first += FLOAT_LANES) {
        Floats8 shift = subset_shift(search, swept->negative, first);
        store8(slack.shift_v + first, shift);
        store8(slack.stays_negative_v + first, minus8(load8(givers_v + first), shift));
        store8(slack.stays_neutral_v + first, minus8(shift, load8(takers_v + first)));
        add_level_conditions(search, swept, &slack, first, conditions);
        add_crossing_hop_conditions(search, swept, &slack, first, conditions);
    }
    add_skeleton_hop_conditions(search, swept, &slack, conditions);
    add_added_hop_conditions(search, swept, conditions);
}

/* Fills `swept`. Returns false if an earlier dot cannot keep its charge, wherever the last one goes. */
HOT bool begin_swept_state(const PlacementSearch *search, int pattern, int state, int subset,
                           float least_slack, SweptState *swept) {
    const PatternCandidates *candidates = search->canvas->table.patterns + pattern;
    const float *on_sites_v = site_potentials(search, pattern, state);
    int last = search->added_count - 1;
    int all_earlier = (1 << last) - 1;
    float offset_ev = (float)electron_offset_ev(&search->canvas->gate, search->canvas->material.mu);
    swept->candidates = candidates;
    swept->state = state;
    swept->negative = subset & all_earlier;
    swept->neutral = ~subset & all_earlier;
    swept->last_is_negative = has_bit(subset, last);
    swept->least_slack = least_slack;
    swept->energy_ev = (float)(candidates->energies_ev[state] - candidates->energies_ev[0]);
    if (swept->last_is_negative) swept->energy_ev += offset_ev;
    float least = INFINITY;
    for (int dot = 0; dot < last; dot++) {
        float mutual_v = search->mutual_shift_v[dot * search->earlier_subsets + swept->negative];
        float potential = on_sites_v[search->sites[dot]] - mutual_v;
        swept->added_v[dot] = potential;
        if (has_bit(subset, dot)) {
            least = MIN(least, potential);
            swept->energy_ev -= potential + 0.5f * mutual_v - offset_ev;
        } else if (!swept->last_is_negative) {
            least = MIN(least, -potential);
        }
    }
    return least >= least_slack;
}

HOT Floats8 swept_energies(const PlacementSearch *search, const SweptState *swept, int group) {
    Floats8 of_last =
        swept->last_is_negative ? load8(search->below_level_v + FLOAT_LANES * group) : splat8(0);
    return plus8(splat8(swept->energy_ev), of_last);
}

/* Returns the sites of a group at which some added dot fails its level, and sets the last dot's potentials.
 */
HOT int sites_failing_levels(PlacementSearch *search, const SweptState *swept, const float *on_sites_v,
                             int group) {
    int first = FLOAT_LANES * group;
    Floats8 potential = load8(on_sites_v + first);
    Floats8 least = splat8(INFINITY);
    for (int dot = 0; dot < search->added_count - 1; dot++) {
        Floats8 coupling = load8(site_row(search, dot) + first);
        Floats8 own = splat8(swept->added_v[dot]);
        bool is_negative = has_bit(swept->negative, dot);
        if (is_negative) potential = minus8(potential, coupling);
        if (swept->last_is_negative)
            least = lesser8(least, is_negative ? minus8(own, coupling) : minus8(coupling, own));
    }
    Floats8 below_level = minus8(splat8(0), potential);
    store8(search->below_level_v + first, below_level);
    return lanes_below8(lesser8(least, swept->last_is_negative ? potential : below_level),
                        swept->least_slack);
}

/* Sets search->passing_sites to the open sites at which a good state may be valid, or at which a
 * counterexample is surely valid and surely lower than all good states. Returns whether there is any. */
HOT bool find_passing_sites(PlacementSearch *search, int pattern, const SweptState *swept,
                            bool is_counterexample, SiteGroups groups) {
    const float *on_sites_v = site_potentials(search, pattern, swept->state);
    float error_ev = energy_error_ev(&search->canvas->table);
    uint8_t *passing_sites = search->passing_sites;
    int left = 0;
    for (int group = groups.first; group < groups.stop; group++) {
        int passing = search->open_sites[group];
        if (passing) {
            passing &= ~sites_failing_levels(search, swept, on_sites_v, group);
            if (is_counterexample) {
                Floats8 best = load8(search->best_ev + FLOAT_LANES * group);
                passing &= ~lanes_below8(minus8(best, swept_energies(search, swept, group)), error_ev);
            }
        }
        passing_sites[group] = (uint8_t)passing;
        left |= passing;
    }
    if (!left) return false;
    Conditions conditions;
    list_conditions(search, swept, &conditions);
    /* With a condition left out, a state may still be valid, but it is not surely so. */
    if (is_counterexample && conditions.count == MOST_CONDITIONS) return false;
    return apply_conditions(&conditions, groups, passing_sites);
}

/* Fills search->best_ev, and strikes out the sites without a good state. Returns whether any site is left. */
HOT bool sweep_good_states(PlacementSearch *search, int pattern, SiteGroups groups) {
    float *best_ev = search->best_ev;
    for (int group = groups.first; group < groups.stop; group++)
        store8(best_ev + FLOAT_LANES * group, splat8(INFINITY));
    for (int state = 0; state < search->canvas->table.patterns[pattern].good_count; state++) {
        for (int subset = 0; subset < 1 << search->added_count; subset++) {
            SweptState swept;
            if (!begin_swept_state(search, pattern, state, subset, -search->error_v, &swept)) continue;
            if (!find_passing_sites(search, pattern, &swept, false, groups)) continue;
            for (int group = groups.first; group < groups.stop; group++) {
                Floats8 own = only8(swept_energies(search, &swept, group), search->passing_sites[group]);
                store8(best_ev + FLOAT_LANES * group, lesser8(load8(best_ev + FLOAT_LANES * group), own));
            }
        }
    }
    int left = 0;
    for (int group = groups.first; group < groups.stop; group++) {
        search->open_sites[group] &= (uint8_t)lanes_below8(load8(best_ev + FLOAT_LANES * group), INFINITY);
        left |= search->open_sites[group];
    }
    return left != 0;
}

/* Strikes out the sites that a known counterexample refutes. Returns whether any site is left. */
HOT bool sweep_counterexamples(PlacementSearch *search, int pattern, SiteGroups groups) {
    Counterexample *list = search->counterexamples + COUNTEREXAMPLES * pattern;
    for (int place = 0; place < COUNTEREXAMPLES && list[place].subset != NO_SUBSET; place++) {
        SweptState swept;
        if (!begin_swept_state(search, pattern, list[place].state, list[place].subset, search->error_v,
                               &swept))
            continue;
        if (!find_passing_sites(search, pattern, &swept, true, groups)) continue;
        int left = 0;
        for (int group = groups.first; group < groups.stop; group++) {
            search->open_sites[group] &= (uint8_t)~search->passing_sites[group];
            left |= search->open_sites[group];
        }
        bring_to_front(list, place, list[place]);
        if (!left) return false;
    }
    return true;
}

static bool sweep_pattern(PlacementSearch *search, int pattern, SiteGroups groups) {
    return sweep_good_states(search, pattern, groups) && sweep_counterexamples(search, pattern, groups);
}

/* Strikes out the sites at which the last dot surely makes a positive charge possible. Returns whether any
 * site is left. */
HOT bool sweep_positives(PlacementSearch *search, SiteGroups groups) {
    const Canvas *canvas = search->canvas;
    int last = search->added_count - 1;
    Conditions conditions;
    conditions.least_slack = -search->error_v;
    conditions.count = 0;
    for (int i = 0; i < canvas->skeleton.size; i++) {
        float headroom_v = canvas->table.headroom_v[i] - search->shift_v[last][i];
        add_condition(&conditions, headroom_v, canvas->shifts_by_dot + i * canvas->stride, search->zeros,
                      canvas->peak_shifts[i]);
    }
    for (int dot = 0; dot < last; dot++)
        add_condition(&conditions, search->headroom_v[last][dot], site_row(search, dot), search->zeros,
                      INFINITY);
    for (int group = groups.first; group < groups.stop; group++) {
        int first = FLOAT_LANES * group;
        Floats8 headroom = load8(canvas->headroom_v + first);
        for (int dot = 0; dot < last; dot++)
            headroom = minus8(headroom, load8(site_row(search, dot) + first));
        search->open_sites[group] &= (uint8_t)~lanes_below8(headroom, -search->error_v);
    }
    return apply_conditions(&conditions, groups, search->open_sites);
}

bool is_worth_sweeping(const Canvas *canvas) {
    if (!canvas->table.patterns) return false;
    for (int pattern = 0; pattern < canvas->gate.pattern_count; pattern++)
        if (canvas->table.patterns[pattern].good_count > MOST_SWEPT_STATES) return false;
    return true;
}

void sweep_sites(PlacementSearch *search, int first_site) {
    const GateSpec *gate = &search->canvas->gate;
    int site_count = search->canvas->site_count;
    SiteGroups groups = {first_site / FLOAT_LANES, rounded_up(site_count, FLOAT_LANES) / FLOAT_LANES};
    memset(search->open_sites + groups.first, UINT8_MAX, (size_t)(groups.stop - groups.first));
    search->open_sites[groups.first] &= (uint8_t)(UINT8_MAX << first_site % FLOAT_LANES);
    search->open_sites[groups.stop - 1] &= (uint8_t)(UINT8_MAX >> (FLOAT_LANES * groups.stop - site_count));
    if (!lists_all_states(gate)) return;
    if (gate->base == 2 && !sweep_positives(search, groups)) return;
    sum_mutual_shifts(search);
    if (!search->sweeps) return;
    for (int turn = 0; turn < gate->pattern_count; turn++) {
        int pattern = pattern_in_turn(gate, search->first_pattern, turn);
        if (sweep_pattern(search, pattern, groups)) continue;
        search->first_pattern = pattern;
        return;
    }
}
