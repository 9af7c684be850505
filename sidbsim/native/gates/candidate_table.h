/* A table of candidate states. For each pattern of a gate, it holds every state without a positive dot that
 * could be valid under some potential shift within given bounds. A shift gives the amount by which each dot's
 * potential is lowered, for example by added electrons or a defect. candidate_listing.h fills a table, and
 * candidate_query.h finds the valid states under one shift without a search.
 *
 * Potentials here are in single precision and relative to mu, so every test takes a least slack. What passes
 * at +error_v is surely valid, and what fails at -error_v is surely not. */
#ifndef SIDBSIM_GATES_CANDIDATE_TABLE_H
#define SIDBSIM_GATES_CANDIDATE_TABLE_H

#include "gates/gate_spec.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { INDEX_BINS = 64, MOST_INDEXES = 48, WORDS_AT_ONCE = 4 };

/* This is a hop that some shift could make gainful, with its slack under no shift. */
typedef struct {
    int16_t from, to;
    float slack;
} Hop;

/* A bitmap index goes by shift[first] - shift[second]. For each bin of that value, it has a bit for each
 * state that may be stable there. `second` is the table's width for an index of one dot. */
typedef struct {
    int first, second;
    float low_v, bins_per_v;
    uint64_t *bits;
} BitmapIndex;

/* These are the states of one pattern. The good ones come first, and each kind is in order of energy. */
typedef struct {
    int count, good_count;
    DotSet *negative;
    double *energies_ev; /* These are under the first ranking. */
    int32_t *outputs;    /* For each good state: the outputs that it shows. */
    float *potentials;   /* See giver_potentials and taker_potentials. */
    int *first_hop;      /* For each state, and one past the last: where its hops begin. */
    Hop *hops;
    BitmapIndex *indexes;
    int index_count, words_a_bin;
} PatternCandidates;

typedef struct {
    int width;     /* This is the gate's number of dots, padded. */
    float error_v; /* This exceeds the tolerance and all rounding of a potential. */
    /* For each dot: the shift beyond which it could be positive in some pattern. The table is not valid
     * beyond that. */
    float *headroom_v;
    PatternCandidates *patterns; /* This is NULL if there were too many states to list. */
    Arena arena;
} CandidateTable;

/* Two energies that differ by less than this may be equal, or in either order. */
HOT float energy_error_ev(const CandidateTable *table) { return 4 * table->error_v; }

/* Returns a state's potentials of its negative dots. All other dots have INFINITY. */
HOT float *giver_potentials(const PatternCandidates *candidates, int width, int state) {
    return candidates->potentials + (size_t)2 * state * width;
}

/* Returns a state's potentials of its neutral dots. All other dots have -INFINITY. */
HOT float *taker_potentials(const PatternCandidates *candidates, int width, int state) {
    return giver_potentials(candidates, width, state) + width;
}

HOT int bin_of(const BitmapIndex *index, float value_v) {
    float place = (value_v - index->low_v) * index->bins_per_v;
    return (int)MAX(0.0f, MIN(place, INDEX_BINS - 1.0f));
}

#endif
