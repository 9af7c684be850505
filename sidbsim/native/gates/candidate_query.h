/* Looks states up in a table of candidates. It takes a shift within the table's bounds. The bitmap indexes
 * give a few states, among which are all that are valid under it, and is_stable_under then tests each.
 *
 * A shift is an array of the table's width, followed by a 0. */
#ifndef SIDBSIM_GATES_CANDIDATE_QUERY_H
#define SIDBSIM_GATES_CANDIDATE_QUERY_H

#include "gates/candidate_table.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"

/* Lists the states from `first` to before `stop` that pass every index, and returns their number. */
HOT int query_indexes(const PatternCandidates *candidates, const float *shift_v, int first, int stop,
                      int *states) {
    const uint64_t *rows[MOST_INDEXES];
    for (int i = 0; i < candidates->index_count; i++) {
        const BitmapIndex *index = candidates->indexes + i;
        int bin = bin_of(index, shift_v[index->first] - shift_v[index->second]);
        rows[i] = index->bits + bin * candidates->words_a_bin;
    }
    int count = 0;
    int first_word = first / (64 * WORDS_AT_ONCE) * WORDS_AT_ONCE;
    for (int start = first_word; 64 * start < stop; start += WORDS_AT_ONCE) {
        uint64_t words[WORDS_AT_ONCE];
        for (int w = 0; w < WORDS_AT_ONCE; w++) words[w] = UINT64_MAX;
        for (int i = 0; i < candidates->index_count; i++)
            for (int w = 0; w < WORDS_AT_ONCE; w++) words[w] &= rows[i][start + w];
        for (int w = 0; w < WORDS_AT_ONCE; w++) {
            int base = 64 * (start + w);
            if (base >= stop) break;
            if (first > base) words[w] &= first - base >= 64 ? 0 : UINT64_MAX << (first - base);
            if (stop - base < 64) words[w] &= ~(UINT64_MAX << (stop - base));
            EACH_BIT(bit, words[w]) {
                states[count] = base + (int)bit;
                count++;
            }
        }
    }
    return count;
}

/* Tells whether the table's own dots keep their charges, and no hop between them gains. */
HOT bool is_stable_under(const PatternCandidates *candidates, int width, int state,
                         const float *restrict shift_v, float least_slack) {
    const float *restrict givers_v = giver_potentials(candidates, width, state);
    const float *restrict takers_v = taker_potentials(candidates, width, state);
    Floats8 least = splat8(INFINITY);
    for (int i = 0; i < width; i += FLOAT_LANES) {
        Floats8 shift = load8(shift_v + i);
        Floats8 stays_negative = minus8(load8(givers_v + i), shift);
        Floats8 stays_neutral = minus8(shift, load8(takers_v + i));
        least = lesser8(least, lesser8(stays_negative, stays_neutral));
    }
    if (any_below8(least, least_slack)) return false;
    int some_hop_gains = 0;
    for (int h = candidates->first_hop[state]; h < candidates->first_hop[state + 1]; h++) {
        Hop hop = candidates->hops[h];
        some_hop_gains |= hop.slack - shift_v[hop.from] + shift_v[hop.to] < least_slack;
    }
    return !some_hop_gains;
}

#endif
