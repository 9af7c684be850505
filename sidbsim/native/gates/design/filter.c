/* Implements filter.h, which describes the method. */
#include "gates/design/filter.h"
#include "gates/candidate_query.h"
#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/design/placement_search.h"
#include "gates/gate_spec.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

HOT const SubsetEffect *effect_of(PlacementSearch *search, int subset) {
    SubsetEffect *effect = search->effects + subset;
    if (effect->rank == search->rank) return effect;
    int last = search->added_count - 1;
    int earlier = subset & ~(1 << last);
    bool has_last = has_bit(subset, last);
    const float *last_row = has_last ? site_row(search, last) : search->zeros;
    for (int dot = 0; dot < last; dot++)
        effect->mutual_shift_v[dot] =
            search->mutual_shift_v[dot * search->earlier_subsets + earlier] + last_row[search->sites[dot]];
    float on_last_v = 0;
    EACH_BIT(dot, earlier) on_last_v += added_coupling(search, (int)dot, last);
    effect->mutual_shift_v[last] = on_last_v;
    double energy_ev = 0;
    double offset_ev = electron_offset_ev(&search->canvas->gate, search->canvas->material.mu);
    EACH_BIT(dot, subset) energy_ev += 0.5 * effect->mutual_shift_v[dot] + offset_ev;
    effect->energy_ev = energy_ev;
    for (int i = 0; i < search->width; i += FLOAT_LANES)
        store8(effect->shift_v + i, subset_shift(search, subset, i));
    effect->shift_v[search->width] = 0;
    effect->rank = search->rank;
    return effect;
}

/* Lists, in search->subsets, those in which each added dot could keep its charge at some potential within the
 * ranges. Returns their number. A lane holds a subset of the earlier dots, with the last dot and without it.
 */
HOT int list_plausible_subsets(PlacementSearch *search, SiteRanges ranges) {
    int last = search->added_count - 1;
    int stride = search->earlier_subsets;
    int used_lanes = (1 << MIN(1 << last, FLOAT_LANES)) - 1;
    int count = 0;
    for (int first = 0; first < stride; first += FLOAT_LANES) {
        Floats8 without_last = splat8(INFINITY);
        Floats8 with_last = splat8(INFINITY);
        Floats8 on_last = splat8(0);
        for (int dot = 0; dot < last; dot++) {
            int site = search->sites[dot];
            Floats8 mutual = load8(search->mutual_shift_v + dot * stride + first);
            Floats8 coupling = splat8(added_coupling(search, dot, last));
            Floats8 infinite_if_in = load8(search->infinite_if_in + dot * stride + first);
            Floats8 infinite_if_out = load8(search->infinite_if_out + dot * stride + first);
            Floats8 stays_negative = plus8(minus8(splat8(ranges.high_v[site]), mutual), infinite_if_out);
            Floats8 stays_neutral = plus8(minus8(mutual, splat8(ranges.low_v[site])), infinite_if_in);
            without_last = lesser8(without_last, lesser8(stays_negative, stays_neutral));
            with_last =
                lesser8(with_last, lesser8(minus8(stays_negative, coupling), plus8(stays_neutral, coupling)));
            on_last = plus8(on_last, lesser8(coupling, infinite_if_in));
        }
        without_last = lesser8(without_last, minus8(on_last, splat8(ranges.low_v[search->sites[last]])));
        with_last = lesser8(with_last, minus8(splat8(ranges.high_v[search->sites[last]]), on_last));
        int pass_without = used_lanes & ~lanes_below8(without_last, -search->error_v);
        int pass_with = used_lanes & ~lanes_below8(with_last, -search->error_v);
        /* One loop serves both sets, since the end of each loop is a mispredicted branch. */
        EACH_BIT(bit, pass_without | pass_with << FLOAT_LANES) {
            int lane = (int)bit % FLOAT_LANES;
            int last_bit = (int)bit / FLOAT_LANES << last;
            search->subsets[count] = (first + lane) | last_bit;
            count++;
        }
    }
    return count;
}

HOT double placed_energy_ev(const PlacementSearch *search, int pattern, int state, int subset,
                            const SubsetEffect *effect) {
    const float *on_sites_v = site_potentials(search, pattern, state);
    double energy_ev = search->canvas->table.patterns[pattern].energies_ev[state] + effect->energy_ev;
    EACH_BIT(dot, subset) energy_ev -= on_sites_v[search->sites[dot]];
    return energy_ev;
}

/* Returns the least slack of the added dots' levels and of the hops between them, and fills their potentials.
 */
HOT float slack_among_added(const PlacementSearch *search, const float *on_sites_v, int subset, int neutral,
                            const SubsetEffect *effect, float *added_v) {
    /* The sign is that of a stable potential. Looking it up avoids a branch that cannot be predicted. */
    static const float STABLE_SIGNS[2] = {-1, 1};
    float least = INFINITY;
    for (int dot = 0; dot < search->added_count; dot++) {
        added_v[dot] = on_sites_v[search->sites[dot]] - effect->mutual_shift_v[dot];
        least = MIN(least, STABLE_SIGNS[subset >> dot & 1] * added_v[dot]);
    }
    EACH_BIT(to, neutral)
        EACH_BIT(from, subset)
            least = MIN(least, added_v[from] - added_v[to] - added_coupling(search, (int)from, (int)to));
    return least;
}

HOT bool is_placed_state_stable(const PlacementSearch *search, int pattern, int state, int subset,
                                const SubsetEffect *effect, float least_slack) {
    const PatternCandidates *candidates = search->canvas->table.patterns + pattern;
    int width = search->width;
    int neutral = ~subset & ((1 << search->added_count) - 1);
    float added_v[MOST_ADDED];
    const float *on_sites_v = site_potentials(search, pattern, state);
    if (slack_among_added(search, on_sites_v, subset, neutral, effect, added_v) < least_slack) return false;
    if (!is_stable_under(candidates, width, state, effect->shift_v, least_slack)) return false;

    /* What is left are the hops between an added dot and one of the skeleton's. */
    Floats8 least = splat8(INFINITY);
    for (int i = 0; i < width; i += FLOAT_LANES) {
        Floats8 shift = load8(effect->shift_v + i);
        Floats8 givers = minus8(load8(giver_potentials(candidates, width, state) + i), shift);
        Floats8 takers = minus8(load8(taker_potentials(candidates, width, state) + i), shift);
        EACH_BIT(dot, subset) {
            Floats8 couplings = load8(shift_from(search, (int)dot) + i);
            least = lesser8(least, minus8(minus8(splat8(added_v[dot]), takers), couplings));
        }
        EACH_BIT(dot, neutral) {
            Floats8 couplings = load8(shift_from(search, (int)dot) + i);
            least = lesser8(least, minus8(minus8(givers, splat8(added_v[dot])), couplings));
        }
    }
    return !any_below8(least, least_slack);
}

/* Lists, in search->states, those from `first` to before `stop` that may be stable under a subset's shift. */
HOT int list_plausible_states(PlacementSearch *search, const PatternCandidates *candidates,
                              const SubsetEffect *effect, int first, int stop) {
    if (stop - first > FEW_STATES)
        return query_indexes(candidates, effect->shift_v, first, stop, search->states);
    for (int state = first; state < stop; state++) search->states[state - first] = state;
    return stop - first;
}

HOT bool is_surely_valid_below(PlacementSearch *search, int pattern, int state, int subset,
                               const SubsetEffect *effect, double limit_ev) {
    return placed_energy_ev(search, pattern, state, subset, effect) < limit_ev &&
           is_placed_state_stable(search, pattern, state, subset, effect, search->error_v);
}

static void remember_counterexample(PlacementSearch *search, int pattern, Counterexample found) {
    Counterexample *list = search->counterexamples + COUNTEREXAMPLES * pattern;
    int place = 0;
    while (place < COUNTEREXAMPLES - 1 &&
           (list[place].state != found.state || list[place].subset != found.subset))
        place++;
    bring_to_front(list, place, found);
}

static bool finds_counterexample(PlacementSearch *search, int pattern, int subset, double limit_ev) {
    const PatternCandidates *candidates = search->canvas->table.patterns + pattern;
    const SubsetEffect *effect = effect_of(search, subset);
    int count = list_plausible_states(search, candidates, effect, candidates->good_count, candidates->count);
    for (int i = 0; i < count; i++) {
        if (!is_surely_valid_below(search, pattern, search->states[i], subset, effect, limit_ev)) continue;
        remember_counterexample(search, pattern, (Counterexample){search->states[i], subset});
        return true;
    }
    return false;
}

/* This is the lowest good state that may be valid. Its `state` is -1 if there is none. */
typedef struct {
    int state, subset;
    double energy_ev;
    double other_outputs_ev; /* A good state with other outputs may lie as low as this. */
} BestState;

HOT BestState find_best_good_state(PlacementSearch *search, int pattern) {
    const PatternCandidates *candidates = search->canvas->table.patterns + pattern;
    double error_ev = energy_error_ev(&search->canvas->table);
    BestState best = {.state = -1, .energy_ev = INFINITY, .other_outputs_ev = INFINITY};
    if (candidates->good_count == 0) return best;
    int subset_count = list_plausible_subsets(search, search->canvas->patterns[pattern].of_good);
    for (int k = 0; k < subset_count; k++) {
        int subset = search->subsets[k];
        const SubsetEffect *effect = effect_of(search, subset);
        int state_count = list_plausible_states(search, candidates, effect, 0, candidates->good_count);
        for (int i = 0; i < state_count; i++) {
            int state = search->states[i];
            double energy_ev = placed_energy_ev(search, pattern, state, subset, effect);
            if (energy_ev > best.energy_ev + error_ev) continue;
            if (!is_placed_state_stable(search, pattern, state, subset, effect, -search->error_v)) continue;
            if (best.state >= 0 && candidates->outputs[state] != candidates->outputs[best.state])
                best.other_outputs_ev = MIN(best.other_outputs_ev, MAX(energy_ev, best.energy_ev));
            if (energy_ev < best.energy_ev)
                best = (BestState){state, subset, energy_ev, best.other_outputs_ev};
        }
    }
    return best;
}

/* A counterexample most often has the best state's own subset, so that is tried first. */
HOT bool has_lower_bad_state(PlacementSearch *search, int pattern, BestState best) {
    const PatternCandidates *candidates = search->canvas->table.patterns + pattern;
    if (candidates->good_count == candidates->count) return false;
    double limit_ev = best.energy_ev - energy_error_ev(&search->canvas->table);
    /* A sweep has tried the known counterexamples already. */
    if (!search->sweeps) {
        const Counterexample *recent = search->counterexamples + COUNTEREXAMPLES * pattern;
        const SubsetEffect *effect = effect_of(search, best.subset);
        for (int i = 0; i < RECENT_COUNTEREXAMPLES; i++)
            if (is_surely_valid_below(search, pattern, recent[i].state, best.subset, effect, limit_ev))
                return true;
    }
    if (finds_counterexample(search, pattern, best.subset, limit_ev)) return true;
    int subset_count = list_plausible_subsets(search, search->canvas->patterns[pattern].of_bad);
    for (int k = 0; k < subset_count; k++)
        if (search->subsets[k] != best.subset &&
            finds_counterexample(search, pattern, search->subsets[k], limit_ev))
            return true;
    return false;
}

/* Returns REFUTED, or the outputs that the pattern shows if it works at all, or UNSURE if those are in doubt.
 */
static int32_t filter_pattern(PlacementSearch *search, int pattern) {
    BestState best = find_best_good_state(search, pattern);
    if (best.state < 0 || has_lower_bad_state(search, pattern, best)) return REFUTED;
    int32_t outputs = search->canvas->table.patterns[pattern].outputs[best.state];
    if (search->canvas->gate.wanted[pattern] != ANY_OUTPUTS) return outputs;
    bool is_alone = best.other_outputs_ev > best.energy_ev + energy_error_ev(&search->canvas->table);
    if (!is_alone) return UNSURE;
    const SubsetEffect *effect = effect_of(search, best.subset);
    return is_placed_state_stable(search, pattern, best.state, best.subset, effect, search->error_v) ? outputs
                                                                                                     : UNSURE;
}

bool may_be_a_design(PlacementSearch *search) {
    const GateSpec *gate = &search->canvas->gate;
    SeenOutputs seen = {0};
    for (int turn = 0; turn < gate->pattern_count; turn++) {
        int pattern = pattern_in_turn(gate, search->first_pattern, turn);
        int32_t outputs = filter_pattern(search, pattern);
        if (outputs == REFUTED) {
            search->first_pattern = pattern;
            return false;
        }
        see_outputs(&seen, outputs);
    }
    return !fails_as_constant(gate, seen);
}

static void add_placed_candidates(PlacementSearch *search, int pattern, int first, int stop,
                                  SiteRanges ranges, Buffer *listed) {
    const PatternCandidates *candidates = search->canvas->table.patterns + pattern;
    if (first == stop) return;
    int subset_count = list_plausible_subsets(search, ranges);
    for (int k = 0; k < subset_count; k++) {
        int subset = search->subsets[k];
        const SubsetEffect *effect = effect_of(search, subset);
        int state_count = list_plausible_states(search, candidates, effect, first, stop);
        for (int i = 0; i < state_count; i++) {
            int state = search->states[i];
            if (!is_placed_state_stable(search, pattern, state, subset, effect, -search->error_v)) continue;
            DotSet negative = candidates->negative[state] | (DotSet)subset << search->canvas->skeleton.size;
            buffer_append(listed, &negative, sizeof negative);
        }
    }
}

void list_candidates_of_placement(void *context, int pattern, Buffer *listed) {
    PlacementSearch *search = context;
    const PatternCandidates *candidates = search->canvas->table.patterns + pattern;
    const SitePotentials *on_sites = search->canvas->patterns + pattern;
    add_placed_candidates(search, pattern, 0, candidates->good_count, on_sites->of_good, listed);
    add_placed_candidates(search, pattern, candidates->good_count, candidates->count, on_sites->of_bad,
                          listed);
}
