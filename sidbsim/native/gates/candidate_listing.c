/* Implements candidate_listing.h, which describes the method. */
#include "gates/candidate_listing.h"
#include "gates/candidate_table.h"
#include "gates/dot_order.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Hops between dots that are coupled more than this prune the search, and get a bitmap index. */
static const double STRONG_COUPLING_EV = 0.08;
enum { NODES_A_CANDIDATE = 100, BAD_STATE = -1 };

typedef struct {
    DotSet negative;
    double energy_ev;
    int32_t outputs; /* These are the outputs that it shows, or BAD_STATE. */
} Candidate;

/* Potentials are relative to mu. At a depth, the dots that are not decided yet count as neutral. */
typedef struct {
    UnshiftedGate unshifted;
    const ShiftBounds *bounds;
    double error_v;
    int pattern, nodes_left;
    int count, dots[DOT_SET_BITS];                     /* These are the pattern's dots, by depth. */
    double potentials[DOT_SET_BITS + 1][DOT_SET_BITS]; /* Indexed by depth and dot. */
    double negative_from[DOT_SET_BITS];                /* For each dot: below this it cannot be negative. */
    /* For each depth and dot: above this it cannot end up neutral. */
    double neutral_up_to[DOT_SET_BITS + 1][DOT_SET_BITS];
    /* For each giver and taker: the most that can still hinder it. */
    double hop_allowance[DOT_SET_BITS][DOT_SET_BITS];
    DotSet strongly_coupled[DOT_SET_BITS]; /* For each depth: the earlier dots that have such an allowance. */
    Buffer candidates;
} CandidateSearch;

/* Returns the outputs that a state shows if it would be good as a ground state, or else BAD_STATE. */
static int32_t outputs_if_good(const GateSpec *gate, int pattern, DotSet negative) {
    int32_t outputs = due_outputs(gate, pattern, negative);
    for (int dot = 0; dot < gate->size; dot++) {
        int charge = has_bit(negative, dot) ? -1 : 0;
        if (is_present(gate, pattern, dot) && !has_charge(good_charges(gate, pattern, outputs, dot), charge))
            return BAD_STATE;
    }
    return outputs;
}

/* Tells whether a hop between the dot at this depth and an earlier dot gains energy, whatever charges the
 * later dots take. */
HOT bool leaves_a_gainful_hop(const CandidateSearch *search, int depth, DotSet negative,
                              const double *potentials) {
    int dot = search->dots[depth];
    bool is_giver = has_bit(negative, dot);
    EACH_BIT(other, search->strongly_coupled[depth] & (is_giver ? ~negative : negative)) {
        int from = is_giver ? dot : (int)other;
        int to = is_giver ? (int)other : dot;
        if (potentials[from] - potentials[to] + search->hop_allowance[from][to] < 0) return true;
    }
    return false;
}

HOT void add_candidate(CandidateSearch *search, DotSet negative, DotSet neutral, const double *potentials,
                       double energy_ev) {
    const GateSpec *gate = search->unshifted.gate;
    EACH_BIT(to, neutral) {
        EACH_BIT(from, negative) {
            double slack =
                potentials[from] - potentials[to] - search->unshifted.couplings[to * gate->size + from];
            if (slack + search->bounds->excess_v[to][from] < -search->error_v) return;
        }
    }
    Candidate candidate = {negative, energy_ev, outputs_if_good(gate, search->pattern, negative)};
    buffer_append(&search->candidates, &candidate, sizeof candidate);
}

static void search_candidates(CandidateSearch *search, int depth, DotSet negative, DotSet neutral,
                              const double *potentials, double energy_ev) {
    search->nodes_left--;
    if (search->nodes_left < 0) return;
    if (depth > 0 && leaves_a_gainful_hop(search, depth - 1, negative, potentials)) return;
    if (depth == search->count) {
        add_candidate(search, negative, neutral, potentials, energy_ev);
        return;
    }
    int size = search->unshifted.gate->size;
    int dot = search->dots[depth];
    if (potentials[dot] >= search->negative_from[dot]) {
        double *restrict next = search->potentials[depth + 1];
        const double *restrict row = search->unshifted.couplings + dot * size;
        for (int i = 0; i < size; i++) next[i] = potentials[i] - row[i];
        bool loses_an_electron = false;
        EACH_BIT(i, negative) loses_an_electron |= next[i] < search->negative_from[i];
        double next_ev =
            energy_ev - potentials[dot] + electron_offset_ev(search->unshifted.gate, search->unshifted.mu);
        if (!loses_an_electron)
            search_candidates(search, depth + 1, negative | only_bit(dot), neutral, next, next_ev);
    }
    neutral |= only_bit(dot);
    bool gains_an_electron = false;
    EACH_BIT(i, neutral) gains_an_electron |= potentials[i] > search->neutral_up_to[depth + 1][i];
    if (!gains_an_electron) search_candidates(search, depth + 1, negative, neutral, potentials, energy_ev);
}

static void set_hop_allowances(CandidateSearch *search, int depth, int other) {
    int size = search->unshifted.gate->size;
    int dot = search->dots[depth];
    const double *row = search->unshifted.couplings + dot * size;
    const double *other_row = search->unshifted.couplings + other * size;
    double outward = search->bounds->excess_v[other][dot] + search->error_v - row[other];
    double inward = search->bounds->excess_v[dot][other] + search->error_v - row[other];
    for (int later = depth + 1; later < search->count; later++) {
        double hinders_outward = other_row[search->dots[later]] - row[search->dots[later]];
        outward += MAX(hinders_outward, 0);
        inward += MAX(-hinders_outward, 0);
    }
    search->hop_allowance[dot][other] = outward;
    search->hop_allowance[other][dot] = inward;
}

static void plan_candidate_search(CandidateSearch *search) {
    UnshiftedGate unshifted = search->unshifted;
    int size = unshifted.gate->size;
    search->count = order_dots(unshifted.gate, search->pattern, unshifted.couplings, search->dots);
    for (int dot = 0; dot < size; dot++) {
        search->potentials[0][dot] = unshifted.external[dot] - unshifted.mu;
        search->negative_from[dot] = search->bounds->low_v[dot] - search->error_v;
        search->neutral_up_to[search->count][dot] = search->bounds->high_v[dot] + search->error_v;
    }
    for (int depth = search->count - 1; depth >= 0; depth--) {
        const double *row = unshifted.couplings + search->dots[depth] * size;
        for (int i = 0; i < size; i++)
            search->neutral_up_to[depth][i] = search->neutral_up_to[depth + 1][i] + row[i];
        search->strongly_coupled[depth] = 0;
        for (int earlier = 0; earlier < depth; earlier++) {
            int other = search->dots[earlier];
            if (row[other] < STRONG_COUPLING_EV) continue;
            search->strongly_coupled[depth] |= only_bit(other);
            set_hop_allowances(search, depth, other);
        }
    }
}

static int good_and_low_first(const void *first, const void *second) {
    const Candidate *one = first;
    const Candidate *two = second;
    if ((one->outputs == BAD_STATE) != (two->outputs == BAD_STATE)) return one->outputs == BAD_STATE ? 1 : -1;
    if (one->energy_ev == two->energy_ev) return 0;
    return one->energy_ev < two->energy_ev ? -1 : 1;
}

/* A hop is left out if no shift makes it gainful, or if the two dots' own levels would then fail anyway. */
HOT void add_hops_to(const CandidateSearch *search, int to, DotSet negative, const double *potentials,
                     Buffer *hops) {
    const ShiftBounds *bounds = search->bounds;
    EACH_BIT(from, negative) {
        double coupling = search->unshifted.couplings[to * search->unshifted.gate->size + from];
        double slack = potentials[from] - potentials[to] - coupling;
        double sure_distance_v =
            MAX(potentials[from] - bounds->high_v[from], bounds->low_v[to] - potentials[to]);
        bool can_gain = slack < bounds->excess_v[from][to] + search->error_v;
        if (!can_gain || sure_distance_v >= coupling + 4 * search->error_v) continue;
        Hop hop = {(int16_t)from, (int16_t)to, (float)slack};
        buffer_append(hops, &hop, sizeof hop);
    }
}

static void fill_potentials_and_hops(PatternCandidates *candidates, CandidateTable *table,
                                     const CandidateSearch *search) {
    UnshiftedGate unshifted = search->unshifted;
    int size = unshifted.gate->size;
    Buffer hops = {0};
    for (int state = 0; state < candidates->count; state++) {
        DotSet negative = candidates->negative[state];
        double potentials[DOT_SET_BITS];
        for (int i = 0; i < size; i++) potentials[i] = unshifted.external[i] - unshifted.mu;
        EACH_BIT(dot, negative)
            for (int i = 0; i < size; i++) potentials[i] -= unshifted.couplings[dot * size + i];
        float *givers_v = giver_potentials(candidates, table->width, state);
        float *takers_v = taker_potentials(candidates, table->width, state);
        for (int i = 0; i < table->width; i++) {
            givers_v[i] = INFINITY;
            takers_v[i] = -INFINITY;
        }
        for (int depth = 0; depth < search->count; depth++) {
            int dot = search->dots[depth];
            if (has_bit(negative, dot)) {
                givers_v[dot] = (float)potentials[dot];
            } else {
                takers_v[dot] = (float)potentials[dot];
                add_hops_to(search, dot, negative, potentials, &hops);
            }
        }
        candidates->first_hop[state + 1] = BUFFER_COUNT(hops, Hop);
    }
    table->arena.out_of_memory |= hops.out_of_memory;
    candidates->hops = hops.used ? arena_copy(&table->arena, hops.bytes, hops.used) : NULL;
    buffer_free(&hops);
}

typedef struct {
    float low_v, high_v;
} ShiftInterval;

/* Returns the values of an index's key at which a state can be stable. */
HOT ShiftInterval stable_interval(const PatternCandidates *candidates, int width, int state,
                                  const BitmapIndex *index, float coupling) {
    const float *givers_v = giver_potentials(candidates, width, state);
    const float *takers_v = taker_potentials(candidates, width, state);
    int a = index->first;
    int b = index->second;
    if (b == width) return (ShiftInterval){takers_v[a], givers_v[a]};
    return (ShiftInterval){takers_v[a] - givers_v[b] + coupling, givers_v[a] - takers_v[b] - coupling};
}

/* The bins span the ends of the states' intervals, as far as those lie among the possible values. Returns
 * false if there are too few such ends for the index to pay. */
static bool choose_bins(const PatternCandidates *candidates, int width, BitmapIndex *index, float coupling,
                        ShiftInterval possible) {
    ShiftInterval span = {INFINITY, -INFINITY};
    int end_count = 0;
    for (int state = 0; state < candidates->count; state++) {
        ShiftInterval stable = stable_interval(candidates, width, state, index, coupling);
        const float ends_v[2] = {stable.low_v, stable.high_v};
        for (int i = 0; i < 2; i++) {
            if (!(ends_v[i] > possible.low_v && ends_v[i] < possible.high_v)) continue;
            span = (ShiftInterval){MIN(span.low_v, ends_v[i]), MAX(span.high_v, ends_v[i])};
            end_count++;
        }
    }
    if (8 * end_count <= candidates->count) return false;
    /* The outermost bins stay free for all values beyond the span. */
    index->bins_per_v = (INDEX_BINS - 3) / (span.high_v - span.low_v + 1e-3f);
    index->low_v = span.low_v - 1.5f / index->bins_per_v;
    return true;
}

static void add_index(PatternCandidates *candidates, CandidateTable *table, int first, int second,
                      float coupling, ShiftInterval possible) {
    BitmapIndex index = {.first = first, .second = second};
    if (candidates->index_count == MOST_INDEXES) return;
    if (!choose_bins(candidates, table->width, &index, coupling, possible)) return;
    int words = candidates->words_a_bin;
    uint64_t *bits = ZEROS(&table->arena, uint64_t, (INDEX_BINS + 1) * words);
    if (!bits) return;
    /* Each state flips its bit where its interval begins and ends, and a running XOR fills the bins between.
     */
    for (int state = 0; state < candidates->count; state++) {
        ShiftInterval stable = stable_interval(candidates, table->width, state, &index, coupling);
        int first_bin = bin_of(&index, stable.low_v - table->error_v);
        int stop_bin = bin_of(&index, stable.high_v + table->error_v) + 1;
        bits[first_bin * words + state / 64] ^= only_bit(state % 64);
        bits[stop_bin * words + state / 64] ^= only_bit(state % 64);
    }
    for (int i = words; i < INDEX_BINS * words; i++) bits[i] ^= bits[i - words];
    index.bits = bits;
    candidates->indexes[candidates->index_count] = index;
    candidates->index_count++;
}

/* Each dot gets an index for its own level, and each strongly coupled pair one for its hop. */
static void add_indexes(PatternCandidates *candidates, CandidateTable *table, const CandidateSearch *search) {
    const ShiftBounds *bounds = search->bounds;
    for (int depth = 0; depth < search->count; depth++) {
        int a = search->dots[depth];
        add_index(candidates, table, a, table->width, 0,
                  (ShiftInterval){(float)bounds->low_v[a], (float)bounds->high_v[a]});
        for (int earlier = 0; earlier < depth; earlier++) {
            int b = search->dots[earlier];
            double coupling = search->unshifted.couplings[a * search->unshifted.gate->size + b];
            ShiftInterval possible = {-bounds->excess_v[b][a], bounds->excess_v[a][b]};
            if (coupling > STRONG_COUPLING_EV) add_index(candidates, table, a, b, (float)coupling, possible);
        }
    }
}

/* Returns false if there are more than `most_states`, or if memory runs out. */
static bool list_pattern(PatternCandidates *candidates, CandidateTable *table, CandidateSearch *search,
                         int most_states) {
    search->candidates.used = 0;
    search->nodes_left = NODES_A_CANDIDATE * most_states;
    plan_candidate_search(search);
    search_candidates(search, 0, 0, 0, search->potentials[0], 0);
    int count = BUFFER_COUNT(search->candidates, Candidate);
    if (search->nodes_left < 0 || count > most_states || search->candidates.out_of_memory) return false;
    Candidate *listed = (Candidate *)search->candidates.bytes;
    if (count > 0) qsort(listed, (size_t)count, sizeof *listed, good_and_low_first);

    Arena *arena = &table->arena;
    candidates->count = count;
    candidates->words_a_bin = rounded_up(count, 64 * WORDS_AT_ONCE) / 64;
    candidates->negative = TAKE(arena, DotSet, count);
    candidates->energies_ev = TAKE(arena, double, count);
    candidates->outputs = TAKE(arena, int32_t, count);
    candidates->first_hop = ZEROS(arena, int, count + 1);
    candidates->potentials = TAKE(arena, float, (size_t)2 * count * table->width);
    candidates->indexes = TAKE(arena, BitmapIndex, MOST_INDEXES);
    if (arena->out_of_memory) return false;
    for (int state = 0; state < count; state++) {
        candidates->negative[state] = listed[state].negative;
        candidates->energies_ev[state] = listed[state].energy_ev;
        candidates->outputs[state] = listed[state].outputs;
        if (listed[state].outputs != BAD_STATE) candidates->good_count++;
    }
    fill_potentials_and_hops(candidates, table, search);
    if (count > FLOAT_LANES) add_indexes(candidates, table, search);
    return !arena->out_of_memory;
}

void begin_candidate_table(CandidateTable *table, UnshiftedGate unshifted, double most_shift_v,
                           float *headroom_v) {
    const GateSpec *gate = unshifted.gate;
    int size = gate->size;
    double largest_v = 0;
    *table = (CandidateTable){.width = rounded_up(size, FLOAT_LANES), .headroom_v = headroom_v};
    for (int dot = 0; dot < table->width; dot++) table->headroom_v[dot] = INFINITY;
    for (int pattern = 0; pattern < gate->pattern_count; pattern++) {
        for (int dot = 0; dot < size; dot++) {
            double sum_v = 0;
            for (int i = 0; i < size; i++)
                sum_v += is_present(gate, pattern, i) ? unshifted.couplings[dot * size + i] : 0;
            largest_v = MAX(largest_v, fabs(unshifted.external[dot]) + sum_v);
            float own_v = (float)(unshifted.external[dot] - sum_v - unshifted.mu + TRANSITION_GAP_EV);
            if (is_present(gate, pattern, dot)) table->headroom_v[dot] = MIN(table->headroom_v[dot], own_v);
        }
    }
    /* This allows for 64 roundings of the largest number. No test needs half as many. */
    table->error_v =
        (float)(2 * TOLERANCE_EV + 0x1p-18 * (largest_v + fabs(unshifted.mu) + most_shift_v + 1));
}

void fill_candidate_table(CandidateTable *table, UnshiftedGate unshifted, const ShiftBounds *bounds,
                          int most_states) {
    PatternCandidates *patterns = ZEROS(&table->arena, PatternCandidates, unshifted.gate->pattern_count);
    CandidateSearch *search = patterns ? malloc(sizeof *search) : NULL;
    if (!search) return;
    search->unshifted = unshifted;
    search->bounds = bounds;
    search->error_v = table->error_v;
    search->candidates = (Buffer){0};
    bool listed = true;
    for (int pattern = 0; listed && pattern < unshifted.gate->pattern_count; pattern++) {
        search->pattern = pattern;
        listed = list_pattern(patterns + pattern, table, search, most_states);
    }
    if (listed) table->patterns = patterns;
    buffer_free(&search->candidates);
    free(search);
}
