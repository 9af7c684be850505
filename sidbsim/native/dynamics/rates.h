/* Keeps a run's levels and rates up to date, and draws the next event in proportion to its rate.
 *
 * An event changes only the levels of the blocks that its dots influence. Of those, only the blocks that have
 * drifted by more than `most_drift` get new rates. So its cost grows with the dots nearby, not with all dots.
 * docs/evolve.md has the formulas. */
#ifndef SIDBSIM_DYNAMICS_RATES_H
#define SIDBSIM_DYNAMICS_RATES_H

#include "dynamics/run.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define flip_dot UP_TO_AVX2(flip_dot)
#define compute_all_rates UP_TO_AVX2(compute_all_rates)
#define draw_channel UP_TO_AVX2(draw_channel)
#define cross_channel UP_TO_AVX2(cross_channel)

/* Changes a dot's charge and the levels, but no rate. `compute_all_rates` must follow. */
void flip_dot(Run *run, int dot);
void compute_all_rates(Run *run);

/* The total rate must be above 0. */
int draw_channel(Run *run);
/* Moves the channel's electron, and brings the rates up to date. */
void cross_channel(Run *run, int channel);

HOT double total_rate_hz(const Run *run) {
    double total_hz = 0;
    for (int group = 0; group < group_count(run->network); group++) total_hz += run->group_rates[group];
    return total_hz;
}

#endif
