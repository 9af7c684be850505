/* Slows a channel that is crossed back and forth while nothing else happens, so that it cannot stall a run.
 *
 * This is accelerated superbasin kinetic Monte Carlo (Chatterjee and Voter, 2010), with local states. The
 * crossings of a channel are counted apart for each context: the charges of the other dots nearby. Whenever a
 * count grows by CROSSINGS_A_HALVING, the channel's rate in that context is halved in both directions.
 *
 * So detailed balance holds, and a slowed channel is still crossed that often while the run's time doubles.
 * A slower event therefore sees the flicker's average, and its rate is wrong by only a few parts in
 * CROSSINGS_A_HALVING. A new context begins at the true rates. */
#ifndef SIDBSIM_DYNAMICS_FLICKER_H
#define SIDBSIM_DYNAMICS_FLICKER_H

#include "dynamics/run.h"
#include "support/compiler.h"

enum { FREE_CROSSINGS = 8192, CROSSINGS_A_HALVING = 512 };

void count_in_context(Run *run, int channel);
/* Returns how often the channel's rate is halved in its present context. */
int count_halvings(const Run *run, int channel);
/* Gives all channels their true rates again, from when their blocks' rates are next computed. */
void forget_flickers(Run *run);

HOT void count_crossing(Run *run, int channel) {
    if (run->free_crossings[channel] < FREE_CROSSINGS)
        run->free_crossings[channel]++;
    else
        count_in_context(run, channel);
}

#endif
