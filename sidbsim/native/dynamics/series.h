/* Runs kinetic Monte Carlo without rejections: every step is an event, drawn in proportion to its rate.
 *
 * A series is many independent runs from the same start. A run depends only on the seed, the series' number
 * and its own number, and not on where it pauses. */
#ifndef SIDBSIM_DYNAMICS_SERIES_H
#define SIDBSIM_DYNAMICS_SERIES_H

#include "dynamics/network.h"
#include "dynamics/run.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define advance_series UP_TO_AVX2(advance_series)

/* These are the bits of what a run tells of each dot. A dot is steady if it has had its final charge at
 * STEADY_PERCENT of the sampled times in the second half of the run. */
enum { ENDS_NEGATIVE = 1, IS_STEADY = 2, WAS_SLOWED = 4, STEADY_PERCENT = 80 };

typedef struct {
    uint64_t seed;
    int number;
    bool slows_flickers;
    const int32_t *empty_levels; /* These are the dots' levels on an empty surface. */
    const bool *starts_negative, *is_present;
    /* Each prelude has other dots present. If there are any, a run first spends `prelude_s` in one of them.
     */
    int prelude_count;
    const bool *preludes;
    double prelude_s;
    int sample_count;
    const double *times_s; /* They ascend from 0 to the duration. */
    /* The outputs are right if the first dot of each of these pairs is negative, and the second is not. */
    int output_count;
    const int32_t *outputs;
} Series;

/* This is what the runs that finish add up to. The arrays must begin as zeros. */
typedef struct {
    int32_t *negative_counts; /* It is indexed by time and dot. */
    int32_t *right_counts;
    uint8_t *endings;       /* It is indexed by run, from the first of this call, and dot. */
    uint8_t *first_samples; /* These are the samples of run 0. */
    int64_t events;
} Totals;

/* Works on the runs from `first` up to `stop` for about `seconds`, and returns the first that is not
 * finished. If that is not `stop`, the run is paused in `run`. With `is_paused`, the run `first` goes on from
 * there. */
int advance_series(const Series *series, const Clock *clock, Run *run, bool is_paused, int first, int stop,
                   double seconds, Totals *totals);

#endif
