/* An table: for each pattern of a gate, every state without a positive dot that could be valid under some
 * push within given bounds. A push lowers each dot's potential, as added electrons or a defect do. With it,
 * the valid states under one push are found without a search: indexes of bits leave a few, which are tested.
 *
 * Numbers are single precision and relative to mu. Every test takes a margin: at +margin what passes is
 * surely valid, and at -margin what fails is surely not. The margin exceeds the tolerance and all rounding.
 */
#ifndef SIDBSIM_GATES_CANDIDATE_LISTING_H
#define SIDBSIM_GATES_CANDIDATE_LISTING_H

#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { SIEVE_BINS = 64, MOST_INDEXES = 48, BLOCK_WORDS = 4, BLOCK_BITS = 64 * BLOCK_WORDS };
static const double SIEVED_COUPLING_EV = 0.08;

typedef struct {
    double low[DOT_SET_BITS], high[DOT_SET_BITS];
    float apart[DOT_SET_BITS][DOT_SET_BITS]; /* the most by which the first dot's push exceeds the second's */
} ShiftBounds;

typedef struct {
    uint64_t negative;
    double energy_ev;
    int32_t outputs; /* -1 for a bad state */
} Entry;

typedef struct {
    const GateSpec *gate;
    const double *couplings, *external;
    const ShiftBounds *bounds;
    double mu, margin;
    int pattern, count, dots[DOT_SET_BITS], nodes_left;
    double levels[DOT_SET_BITS + 1][DOT_SET_BITS];
    double floors[DOT_SET_BITS];                     /* below which a dot cannot be negative */
    double ceilings[DOT_SET_BITS + 1][DOT_SET_BITS]; /* by depth: above which it cannot come to be neutral */
    double leeway[DOT_SET_BITS][DOT_SET_BITS]; /* by giver and taker: the most that can still hinder a hop */
    uint64_t near[DOT_SET_BITS]; /* by depth: the earlier dots that have a leeway with this one */
    Buffer entries;
} Survey;

/* The outputs that a state shows if it is good, as judge_pattern has it; else -1. */
static int32_t outputs_if_good(const GateSpec *gate, int pattern, uint64_t negative) {
    int32_t shown = 0, wanted = gate->wanted[pattern];
    for (int o = 0; o < gate->output_count; o++)
        shown |= (int32_t)(negative >> gate->pins[2 * o + 1] & 1) << o;
    if (wanted >= 0 && shown != wanted) return -1;
    for (int dot = 0; dot < gate->size; dot++) {
        int allowed = gate->allowed[pattern * gate->size + dot];
        if (allowed == ABSENT) continue;
        for (int o = 0; o < gate->output_count; o++)
            allowed &= gate->by_output[(2 * o + (shown >> o & 1)) * gate->size + dot];
        if (!(allowed >> !(negative >> dot & 1) & 1)) return -1;
    }
    return shown;
}

/* Whether the dot just decided leaves a hop with a near dot that gains, whatever the undecided ones do. */
HOT bool leaves_a_hop(const Survey *s, int depth, uint64_t negative, const double *levels) {
    int dot = s->dots[depth];
    bool gives = negative >> dot & 1;
    EACH_BIT(other, s->near[depth] & (gives ? ~negative : negative)) {
        double slack = gives ? levels[dot] - levels[other] : levels[other] - levels[dot];
        if (slack + s->leeway[gives ? dot : (int)other][gives ? (int)other : dot] < 0) return true;
    }
    return false;
}

/* The first `depth` dots are decided, and `levels` are the potentials if the others stay neutral. */
static void survey_from(Survey *s, int depth, uint64_t negative, uint64_t neutral, const double *levels,
                        double energy_ev) {
    int size = s->gate->size;
    if (--s->nodes_left < 0 || (depth && leaves_a_hop(s, depth - 1, negative, levels))) return;
    if (depth == s->count) {
        EACH_BIT(to, neutral)
            EACH_BIT(from, negative) {
                double slack = levels[from] - levels[to] - s->couplings[to * size + from];
                if (slack + s->bounds->apart[to][from] < -s->margin) return;
            }
        Entry entry = {negative, energy_ev, outputs_if_good(s->gate, s->pattern, negative)};
        buffer_append(&s->entries, &entry, sizeof entry);
        return;
    }
    int dot = s->dots[depth];
    uint64_t own = UINT64_C(1) << dot;
    const double *ceilings = s->ceilings[depth + 1];
    bool broken = levels[dot] < s->floors[dot];
    if (!broken) {
        double *restrict next = s->levels[depth + 1];
        const double *restrict row = s->couplings + dot * size;
        for (int i = 0; i < size; i++) next[i] = levels[i] - row[i];
        EACH_BIT(i, negative) broken |= next[i] < s->floors[i];
        if (!broken)
            survey_from(s, depth + 1, negative | own, neutral, next, energy_ev - levels[dot] - s->mu);
    }
    broken = false;
    EACH_BIT(i, neutral | own) broken |= levels[i] > ceilings[i];
    if (!broken) survey_from(s, depth + 1, negative, neutral | own, levels, energy_ev);
}

/* Lists a pattern's dots from the most crowded on, each close to those before it: there the rules bite. */
static int order_dots(const GateSpec *gate, int pattern, const double *couplings, int *dots) {
    int size = gate->size;
    double pulls[DOT_SET_BITS] = {-INFINITY};
    for (int dot = 0; dot < size; dot++)
        pulls[dot] = gate->allowed[pattern * size + dot] == ABSENT ? -INFINITY : 0;
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++) pulls[i] += 1e-6 * couplings[i * size + j];
    for (int count = 0;; count++) {
        int next = 0;
        for (int dot = 1; dot < size; dot++) next = pulls[dot] > pulls[next] ? dot : next;
        if (!(pulls[next] >= 0)) return count;
        dots[count] = next, pulls[next] = -INFINITY;
        for (int dot = 0; dot < size; dot++) pulls[dot] += couplings[next * size + dot];
    }
}

static void plan_survey(Survey *s) {
    int size = s->gate->size;
    s->count = order_dots(s->gate, s->pattern, s->couplings, s->dots);
    for (int dot = 0; dot < size; dot++)
        s->levels[0][dot] = s->external[dot] - s->mu, s->floors[dot] = s->bounds->low[dot] - s->margin;
    for (int i = 0; i < size; i++) s->ceilings[s->count][i] = s->bounds->high[i] + s->margin;
    for (int depth = s->count - 1; depth >= 0; depth--) {
        int dot = s->dots[depth];
        const double *row = s->couplings + dot * size;
        for (int i = 0; i < size; i++) s->ceilings[depth][i] = s->ceilings[depth + 1][i] + row[i];
        s->near[depth] = 0;
        for (const int *other = s->dots; other < s->dots + depth; other++) {
            if (row[*other] < SIEVED_COUPLING_EV) continue;
            double *outward = &s->leeway[dot][*other], *inward = &s->leeway[*other][dot];
            s->near[depth] |= UINT64_C(1) << *other;
            *outward = s->bounds->apart[*other][dot] + s->margin - row[*other];
            *inward = s->bounds->apart[dot][*other] + s->margin - row[*other];
            for (const int *later = s->dots + depth + 1; later < s->dots + s->count; later++) {
                double favour = s->couplings[*other * size + *later] - row[*later];
                *outward += MAX(favour, 0), *inward += MAX(-favour, 0);
            }
        }
    }
}

static int good_and_low_first(const void *one, const void *two) {
    const Entry *a = one, *b = two;
    if ((a->outputs < 0) != (b->outputs < 0)) return a->outputs < 0 ? 1 : -1;
    return (a->energy_ev > b->energy_ev) - (a->energy_ev < b->energy_ev);
}

/* Each state's potentials, and those of its hops that some push could make gainful. */
static void fill_page(PatternCandidates *page, CandidateTable *table, const Survey *s) {
    int size = s->gate->size, width = table->width;
    Buffer hops = {0};
    for (int state = 0; state < page->count; state++) {
        uint64_t negative = page->negative[state];
        float *givers = page->levels + (size_t)2 * state * width, *takers = givers + width;
        double levels[DOT_SET_BITS];
        for (int i = 0; i < size; i++) levels[i] = s->external[i] - s->mu;
        EACH_BIT(dot, negative)
            for (int i = 0; i < size; i++) levels[i] -= s->couplings[dot * size + i];
        for (int i = 0; i < width; i++) givers[i] = INFINITY, takers[i] = -INFINITY;
        for (int k = 0; k < s->count; k++) {
            int to = s->dots[k];
            (negative >> to & 1 ? givers : takers)[to] = (float)levels[to];
            EACH_BIT(from, negative >> to & 1 ? 0 : negative) {
                double coupling = s->couplings[to * size + from],
                       slack = levels[from] - levels[to] - coupling;
                double either_ev = MAX(levels[from] - s->bounds->high[from], s->bounds->low[to] - levels[to]);
                if (slack < s->bounds->apart[from][to] + s->margin && either_ev < coupling + 4 * s->margin)
                    buffer_append(&hops, &(Hop){(int16_t)from, (int16_t)to, (float)slack}, sizeof(Hop));
            }
        }
        page->first_hop[state + 1] = BUFFER_COUNT(hops, Hop);
    }
    table->arena.out_of_memory |= hops.out_of_memory;
    page->hops = hops.used ? arena_copy(&table->arena, hops.bytes, hops.used) : NULL;
    free(hops.bytes);
}

HOT int bin_of(const BitmapIndex *sieve, float value) {
    float place = (value - sieve->low) * sieve->scale;
    return (int)MAX(0.0f, MIN(place, SIEVE_BINS - 1.0f));
}

/* The span of push[first] - push[second] that a state can bear. `second` is `width` for no dot. */
HOT void bearable(const PatternCandidates *page, int width, int state, const BitmapIndex *sieve,
                  float coupling, float span[2]) {
    const float *givers = page->levels + (size_t)2 * state * width, *takers = givers + width;
    int a = sieve->first, b = sieve->second;
    span[0] = b == width ? takers[a] : takers[a] - givers[b] + coupling;
    span[1] = b == width ? givers[a] : givers[a] - takers[b] - coupling;
}

/* A sieve has a bit for each bin and state. It is made only if it would sort out a good many states. */
static void add_sieve(PatternCandidates *page, CandidateTable *table, int first, int second, float coupling,
                      float low, float high) {
    BitmapIndex sieve = {first, second, INFINITY, 0, NULL};
    float top = -INFINITY, span[2];
    int bitten = 0, words = page->words;
    for (int state = 0; state < page->count; state++) {
        bearable(page, table->width, state, &sieve, coupling, span);
        for (int end = 0; end < 2; end++)
            if (span[end] > low && span[end] < high)
                sieve.low = MIN(sieve.low, span[end]), top = MAX(top, span[end]), bitten++;
    }
    if (page->index_count == MOST_INDEXES || 8 * bitten <= page->count) return;
    sieve.scale = (SIEVE_BINS - 3) / (top - sieve.low + 1e-3f);
    sieve.low -= 1.5f / sieve.scale;
    uint64_t *bits = sieve.bits = ZEROS(&table->arena, uint64_t, (SIEVE_BINS + 1) * words);
    for (int state = 0; bits && state < page->count; state++) {
        bearable(page, table->width, state, &sieve, coupling, span);
        bits[bin_of(&sieve, span[0] - table->margin) * words + state / 64] ^= UINT64_C(1) << state % 64;
        bits[(bin_of(&sieve, span[1] + table->margin) + 1) * words + state / 64] ^= UINT64_C(1) << state % 64;
    }
    for (int i = words; bits && i < SIEVE_BINS * words; i++) bits[i] ^= bits[i - words];
    page->indexes[page->index_count++] = sieve;
}

static bool make_page(PatternCandidates *page, CandidateTable *table, Survey *s, int most_states) {
    const GateSpec *gate = s->gate;
    int size = gate->size, width = table->width;
    s->entries.used = 0, s->nodes_left = 100 * most_states;
    plan_survey(s);
    survey_from(s, 0, 0, 0, s->levels[0], 0);
    int count = page->count = BUFFER_COUNT(s->entries, Entry);
    if (s->nodes_left < 0 || count > most_states || s->entries.out_of_memory) return false;
    Entry *entries = (Entry *)s->entries.bytes;
    if (count) qsort(entries, (size_t)count, sizeof *entries, good_and_low_first);
    page->words = (count + BLOCK_BITS - 1) / BLOCK_BITS * BLOCK_WORDS;
    page->negative = TAKE(&table->arena, uint64_t, count);
    page->energies = TAKE(&table->arena, double, count);
    page->outputs = TAKE(&table->arena, int32_t, count);
    page->first_hop = ZEROS(&table->arena, int, count + 1);
    page->levels = TAKE(&table->arena, float, (size_t)2 * count * width);
    page->indexes = TAKE(&table->arena, BitmapIndex, MOST_INDEXES);
    if (table->arena.out_of_memory) return false;
    for (int state = 0; state < count; state++) {
        page->negative[state] = entries[state].negative, page->energies[state] = entries[state].energy_ev;
        page->good_count += (page->outputs[state] = entries[state].outputs) >= 0;
    }
    fill_page(page, table, s);
    for (int k = 0; k < s->count && count > FLOAT_LANES; k++) {
        int a = s->dots[k];
        add_sieve(page, table, a, width, 0, (float)s->bounds->low[a], (float)s->bounds->high[a]);
        for (const int *b = s->dots; b < s->dots + k; b++)
            if (s->couplings[a * size + *b] > SIEVED_COUPLING_EV)
                add_sieve(page, table, a, *b, (float)s->couplings[a * size + *b], -s->bounds->apart[*b][a],
                          s->bounds->apart[a][*b]);
    }
    return !table->arena.out_of_memory;
}

/* Sets all but the patterns. `most_push_v` bounds the sum of any dot's shifts, and any potential beside them.
 */
static void begin_candidate_table(CandidateTable *table, const GateSpec *gate, const double *couplings,
                                  const double *external, double mu, double most_push_v) {
    int size = gate->size;
    double largest_v = 0;
    *table = (CandidateTable){.width = (size + FLOAT_LANES - 1) / FLOAT_LANES * FLOAT_LANES};
    for (int dot = 0; dot < table->width; dot++) table->headroom[dot] = INFINITY;
    for (int pattern = 0; pattern < gate->pattern_count; pattern++)
        for (int dot = 0; dot < size; dot++) {
            const uint8_t *allowed = gate->allowed + pattern * size;
            double sum = 0;
            for (int i = 0; i < size; i++) sum += allowed[i] == ABSENT ? 0 : couplings[dot * size + i];
            largest_v = MAX(largest_v, fabs(external[dot]) + sum);
            if (allowed[dot] != ABSENT)
                table->headroom[dot] =
                    MIN(table->headroom[dot], (float)(external[dot] - sum - mu + TRANSITION_GAP_EV));
        }
    /* 64 roundings of the largest number: no test has half as many. */
    table->margin = (float)(2 * TOLERANCE_EV + 0x1p-18 * (largest_v + fabs(mu) + most_push_v + 1));
}

/* Leaves it without patterns if they would be too long. */
static void fill_candidate_table(CandidateTable *table, const GateSpec *gate, const double *couplings,
                                 const double *external, double mu, const ShiftBounds *bounds,
                                 int most_states) {
    Survey *s = malloc(sizeof *s);
    PatternCandidates *patterns = ZEROS(&table->arena, PatternCandidates, gate->pattern_count);
    if (s && patterns) {
        s->gate = gate, s->couplings = couplings, s->external = external, s->bounds = bounds;
        s->mu = mu, s->margin = table->margin, s->entries = (Buffer){0};
        for (s->pattern = 0; patterns && s->pattern < gate->pattern_count; s->pattern++)
            if (!make_page(patterns + s->pattern, table, s, most_states)) patterns = NULL;
        table->patterns = patterns;
        free(s->entries.bytes);
    }
    free(s);
}

/* Where a push falls in each sieve. `push` has a 0 after its `width` numbers. */
HOT void select_index_rows(const PatternCandidates *page, const float *push, const uint64_t **rows) {
    for (int i = 0; i < page->index_count; i++) {
        const BitmapIndex *sieve = page->indexes + i;
        rows[i] = sieve->bits + bin_of(sieve, push[sieve->first] - push[sieve->second]) * page->words;
    }
}

/* Lists the states from `first` to before `stop` that pass all indexes, and returns their number. */
HOT int query_indexes(const PatternCandidates *page, const uint64_t **rows, int first, int stop,
                      int *states) {
    int count = 0;
    for (int start = first / BLOCK_BITS * BLOCK_WORDS; 64 * start < stop; start += BLOCK_WORDS) {
        uint64_t bits[BLOCK_WORDS];
        for (int w = 0; w < BLOCK_WORDS; w++) bits[w] = ~UINT64_C(0);
        for (int i = 0; i < page->index_count; i++)
            for (int w = 0; w < BLOCK_WORDS; w++) bits[w] &= rows[i][start + w];
        for (int w = 0, base = 64 * start; w < BLOCK_WORDS && base < stop; w++, base += 64) {
            if (first > base) bits[w] &= first - base >= 64 ? 0 : ~UINT64_C(0) << (first - base);
            if (stop - base < 64) bits[w] &= ~(~UINT64_C(0) << (stop - base));
            EACH_BIT(bit, bits[w]) states[count++] = base + (int)bit;
        }
    }
    return count;
}

/* Whether the gate's own dots keep their charges and their electrons. */
HOT bool is_stable_under(const PatternCandidates *page, int width, int state, const float *restrict push,
                         float margin) {
    const float *restrict givers = page->levels + (size_t)2 * state * width, *restrict takers =
                                                                                 givers + width;
    Floats8 least = splat8(INFINITY);
    for (int i = 0; i < width; i += FLOAT_LANES) {
        Floats8 pushed = load8(push + i);
        least = lesser8(least, lesser8(minus8(load8(givers + i), pushed), minus8(pushed, load8(takers + i))));
    }
    if (any_below8(least, margin)) return false;
    int broken = 0;
    for (int h = page->first_hop[state]; h < page->first_hop[state + 1]; h++)
        broken |= page->hops[h].slack - push[page->hops[h].from] + push[page->hops[h].to] < margin;
    return !broken;
}

#endif
