/* What one thread holds while it goes through placements: the dots placed so far, and its scratch.
 *
 * A state of a placement is a candidate state of the skeleton, and a subset of the added dots that is
 * negative. A subset is a number with a bit for each added dot. The dots before the last are the earlier
 * ones. */
#ifndef SIDBSIM_GATES_DESIGN_PLACEMENT_SEARCH_H
#define SIDBSIM_GATES_DESIGN_PLACEMENT_SEARCH_H

#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "simd/variants.h"
#include "support/bits.h"
#include "support/compiler.h"

#define sum_mutual_shifts UP_TO_AVX2(sum_mutual_shifts)
#define open_placement_search UP_TO_AVX2(open_placement_search)

enum { COUNTEREXAMPLES = 20, NO_SUBSET = -1, FEW_STATES = 4 };

/* This is what follows from a subset alone. */
typedef struct {
    float shift_v[DOT_SET_BITS + FLOAT_LANES]; /* Indexed by dot of the skeleton. */
    float mutual_shift_v[MOST_ADDED];          /* For each added dot: its shift by the others. */
    double energy_ev;
    int64_t rank; /* It was computed for the placement of this rank. */
} SubsetEffect;

/* A counterexample is a bad state that recently refuted a placement. It is likely to refute neighbouring
 * placements too. */
typedef struct {
    int state, subset;
} Counterexample;

typedef struct {
    const Canvas *canvas;
    PlacementJob *job;
    int added_count, width;
    float error_v;

    int sites[MOST_ADDED];
    int64_t rank;
    /* These two are indexed by the number of dots placed, and take them all as negative. */
    float *shift_v[MOST_ADDED + 1];               /* Indexed by dot of the skeleton. */
    float headroom_v[MOST_ADDED + 1][MOST_ADDED]; /* Indexed by added dot. */

    /* The next three are indexed by earlier dot, and by subset of the earlier dots. */
    int earlier_subsets;    /* This is their number, padded. */
    float *mutual_shift_v;  /* This is the dot's shift by the subset. */
    float *infinite_if_in;  /* This is infinite if the dot is in the subset, and else 0. */
    float *infinite_if_out; /* This is the reverse. */

    SubsetEffect *effects;           /* Indexed by subset. */
    int *subsets, *states;           /* These are scratch for lists. */
    Counterexample *counterexamples; /* Indexed by pattern, the latest first. */
    int first_pattern;               /* The last pattern to fail comes first. */

    /* These are indexed by site of the last dot. The two sets have a byte for each group of FLOAT_LANES
     * sites. */
    bool sweeps;
    uint8_t *open_sites;    /* These may still complete a design. */
    uint8_t *passing_sites; /* At these, the current state passes. */
    float *below_level_v; /* This is how far the last dot's potential lies below mu, in the current state. */
    float *best_ev;       /* This is the lowest energy of a good state that may be valid. */
    float *zeros;

    Judge judge;
    double *couplings, *external; /* These are the whole gate's, for the judge. */
    double started_s;
    int steps_to_next_look;
    bool stopped;
} PlacementSearch;

/* Returns the couplings of one added dot to every site. */
HOT const float *site_row(const PlacementSearch *search, int dot) {
    return search->canvas->between_sites + (size_t)search->sites[dot] * search->canvas->stride;
}

HOT float added_coupling(const PlacementSearch *search, int one, int two) {
    return site_row(search, one)[search->sites[two]];
}

/* Returns the couplings of one added dot to the skeleton's dots. */
HOT const float *shift_from(const PlacementSearch *search, int dot) {
    return search->canvas->shifts_by_site + search->sites[dot] * search->width;
}

/* Returns the shift of FLOAT_LANES of the skeleton's dots, from `first` on. */
HOT Floats8 subset_shift(const PlacementSearch *search, int subset, int first) {
    Floats8 sum = splat8(0);
    EACH_BIT(dot, subset) sum = plus8(sum, load8(shift_from(search, (int)dot) + first));
    return sum;
}

/* Returns the potential that a state of the skeleton gives on each site. */
HOT const float *site_potentials(const PlacementSearch *search, int pattern, int state) {
    return search->canvas->patterns[pattern].potentials + (size_t)state * search->canvas->stride;
}

HOT void bring_to_front(Counterexample *list, int place, Counterexample counterexample) {
    memmove(list + 1, list, sizeof counterexample * (size_t)place);
    list[0] = counterexample;
}

/* Call it once the earlier dots are placed. */
void sum_mutual_shifts(PlacementSearch *search);

/* Returns false if memory runs out. Either way, judge_close frees it all. */
bool open_placement_search(PlacementSearch *search, const Canvas *canvas, PlacementJob *job);

#endif
