/* Implements rates.h. */
#include "dynamics/rates.h"
#include "dynamics/flicker.h"
#include "dynamics/formulas.h"
#include "dynamics/network.h"
#include "dynamics/run.h"
#include "simd/float_lanes.h"
#include "simd/int32_lanes.h"
#include "support/compiler.h"
#include "support/random.h"

#define NEARLY_MOST_RATE_HZ 1e30 /* It is just below 2^MOST_LOG_RATE. */

static float slowed_hop_log_rate(const Run *run, int channel) {
    const Network *network = run->network;
    Constants constants = constants_of(network);
    int row = channel / BLOCK_DOTS, block = first_dot(network, channel) / BLOCK_DOTS;
    float log_rates[BLOCK_DOTS];
    store8(log_rates,
           hop_log_rates(&constants, &network->rows[row], network->log_prefactors + row * BLOCK_DOTS,
                         run->levels, run->levels + block * BLOCK_DOTS, network->reorganisation_kt > 0));
    return log_rates[channel % BLOCK_DOTS] - (float)count_halvings(run, channel);
}

static void slow_flickers(const Run *run, int block) {
    int start = run->network->row_starts[block] * BLOCK_DOTS;
    for (int channel = start; channel < run->network->row_starts[block + 1] * BLOCK_DOTS; channel++) {
        if (!run->is_slowed_channel[channel]) continue;
        if (channel < start + BLOCK_DOTS) {
            run->rates[channel] = ldexpf(run->rates[channel], -count_halvings(run, channel));
            continue;
        }
        float rates[BLOCK_DOTS];
        store8(rates, power_of_2(splat8(slowed_hop_log_rate(run, channel))));
        run->rates[channel] = rates[0];
    }
}

/* Leaves the logarithm of each hop's rate in the place of the rate. */
HOT void compute_logarithms(const Run *run, const Constants *constants, int stale_count, bool is_marcus) {
    const Network network = *run->network;
    const int32_t *levels = run->levels, *stale_blocks = run->stale_blocks;
    float *rates = run->rates;
    for (int turn = 0; turn < stale_count; turn++) {
        size_t block = (size_t)stale_blocks[turn], stop = (size_t)network.row_starts[block + 1];
        for (size_t row = (size_t)network.row_starts[block] + 1; row < stop; row++)
            store8(rates + row * BLOCK_DOTS,
                   hop_log_rates(constants, &network.rows[row], network.log_prefactors + row * BLOCK_DOTS,
                                 levels, levels + block * BLOCK_DOTS, is_marcus));
    }
}

static Floats8 sum_of_rows(const Run *run, int block) {
    Floats8 sum = splat8(0);
    for (int row = run->network->row_starts[block]; row < run->network->row_starts[block + 1]; row++)
        sum = plus8(sum, load8(run->rates + row * BLOCK_DOTS));
    return sum;
}

/* Each stage of the formulas has a loop of its own. The processor can overlap many turns of a short loop, but
 * only few of a long one. */
static void compute_stale_blocks(const Run *own, int stale_count) {
    const Run run = *own;
    const int32_t *row_starts = run.network->row_starts;
    Constants constants = constants_of(run.network);
    for (int turn = 0; turn < stale_count; turn++) {
        size_t block = (size_t)run.stale_blocks[turn];
        Floats8 rates = bulk_rates_hz(&constants, load8i(run.levels + block * BLOCK_DOTS));
        store8(run.rates + (size_t)row_starts[block] * BLOCK_DOTS, rates);
    }
    if (run.network->reorganisation_kt > 0)
        compute_logarithms(own, &constants, stale_count, true);
    else
        compute_logarithms(own, &constants, stale_count, false);
    for (int turn = 0; turn < stale_count; turn++) {
        size_t block = (size_t)run.stale_blocks[turn];
        float *row = run.rates + (size_t)row_starts[block] * BLOCK_DOTS;
        const float *end = run.rates + (size_t)row_starts[block + 1] * BLOCK_DOTS;
        Floats8 sum = load8(row);
        for (row += BLOCK_DOTS; row < end; row += BLOCK_DOTS) {
            Floats8 rates = power_of_2(load8(row));
            store8(row, rates);
            sum = plus8(sum, rates);
        }
        store8(run.lane_rates + block * BLOCK_DOTS, sum);
    }
    for (int turn = 0; turn < stale_count; turn++) {
        int block = run.stale_blocks[turn];
        if (run.is_slowed_block[block]) {
            slow_flickers(own, block);
            store8(run.lane_rates + block * BLOCK_DOTS, sum_of_rows(own, block));
        }
        run.block_rates[block] = sum8(load8(run.lane_rates + block * BLOCK_DOTS));
        run.drifts[block] = 0;
    }
    int last_group = -1;
    for (int turn = 0; turn < stale_count; turn++) {
        int group = (int)((unsigned)run.stale_blocks[turn] / GROUP_BLOCKS);
        const float *rates = run.block_rates + group * GROUP_BLOCKS;
        if (group != last_group) run.group_rates[group] = sum8(plus8(load8(rates), load8(rates + 8)));
        last_group = group;
    }
}

void compute_all_rates(Run *run) {
    for (int block = 0; block < run->network->block_count; block++) run->stale_blocks[block] = block;
    compute_stale_blocks(run, run->network->block_count);
}

/* Appends each block that becomes stale to the list of `stale_count` blocks, and returns the new count. */
HOT int flip_and_list(const Run *run, int dot, int stale_count) {
    const Network *network = run->network;
    int32_t *levels = run->levels, *drifts = run->drifts, *stale_blocks = run->stale_blocks;
    int32_t most_drift = network->most_drift;
    Ints8 sign = splat8i(is_negative(run, dot) ? 1 : -1);
    const Influence *end = network->influences + network->influence_starts[dot + 1];
    for (const Influence *on = network->influences + network->influence_starts[dot]; on < end; on++) {
        int block = on->block;
        int32_t *own = levels + (size_t)block * BLOCK_DOTS, before = drifts[block],
                after = before + on->drift;
        store8i(own, plus8i(load8i(own), signed8i(load8i(on->couplings), sign)));
        drifts[block] = after;
        stale_blocks[stale_count] = block;
        stale_count += (before <= most_drift) & (after > most_drift);
    }
    levels[dot] ^= 1;
    return stale_count;
}

void flip_dot(Run *run, int dot) { flip_and_list(run, dot, 0); }

void cross_channel(Run *run, int channel) {
    int first = first_dot(run->network, channel), second = second_dot(run->network, channel);
    assert(first == second || is_negative(run, first) != is_negative(run, second));
    int stale_count = flip_and_list(run, first, 0);
    if (second != first) stale_count = flip_and_list(run, second, stale_count);
    compute_stale_blocks(run, stale_count);
}

/* Draws one of the rates in proportion to its size. It sums them again in double precision, so that a rate
 * which is lost in the rounding of the floats' sum still has its chance. */
HOT int draw_among(const float *rates, int count, int stride, uint64_t *random) {
    if (count == 1) return 0;
    double sum = 0;
    for (int index = 0; index < count; index++) sum += rates[index * stride];
    double target = random_unit(random) * sum, so_far = 0;
    int chosen = 0;
    for (int index = 0; index < count; index++) {
        so_far += rates[index * stride];
        chosen += so_far <= target;
    }
    assert(chosen < count);
    return chosen;
}

/* Draws among hops that are too fast for a float. The one with the shortest random waiting time wins. */
static int draw_fastest(const Run *run) {
    const Network *network = run->network;
    int fastest = -1;
    double least_log_wait = INFINITY;
    for (int block = 0; block < network->block_count; block++) {
        if (run->block_rates[block] < 1e-9 * NEARLY_MOST_RATE_HZ) continue;
        int start = (network->row_starts[block] + 1) * BLOCK_DOTS;
        for (int channel = start; channel < network->row_starts[block + 1] * BLOCK_DOTS; channel++) {
            if (run->rates[channel] == 0) continue;
            double log_wait =
                log2(-log1p(-random_unit(&run->progress->random))) - slowed_hop_log_rate(run, channel);
            if (log_wait >= least_log_wait) continue;
            least_log_wait = log_wait;
            fastest = channel;
        }
    }
    return fastest;
}

int draw_channel(Run *run) {
    if (total_rate_hz(run) > NEARLY_MOST_RATE_HZ) return draw_fastest(run);
    const Network *network = run->network;
    uint64_t *random = &run->progress->random;
    int block = draw_among(run->group_rates, group_count(network), 1, random) * GROUP_BLOCKS;
    block += draw_among(run->block_rates + block, MIN(GROUP_BLOCKS, network->block_count - block), 1, random);
    int start = network->row_starts[block], row_count = network->row_starts[block + 1] - start;
    int channel =
        start * BLOCK_DOTS + draw_among(run->lane_rates + block * BLOCK_DOTS, BLOCK_DOTS, 1, random);
    return channel + BLOCK_DOTS * draw_among(run->rates + channel, row_count, BLOCK_DOTS, random);
}
