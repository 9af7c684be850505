/* Implements rates.h. Each loop over a row has eight independent lanes, which the compiler vectorises. */
#include "dynamics/rates.h"
#include "dynamics/flicker.h"
#include "dynamics/network.h"
#include "dynamics/run.h"
#include "simd/float_lanes.h"
#include "simd/int32_lookup.h"
#include "support/compiler.h"
#include "support/random.h"

/* A float holds the rates from exp(LEAST_LOG_RATE) to exp(MOST_LOG_RATE) Hz, and their sums. A lower rate
 * counts as 0. A higher one takes no time to speak of, and `draw_fastest` chooses among those by their
 * logarithms. So no rate is ever capped. */
#define LEAST_LOG_RATE (-80.0f)
#define MOST_LOG_RATE 70.0f
#define NEARLY_MOST_RATE_HZ 1e30
#define LOG_OF_2 0.69314718f

/* Its relative error is below 0.0001. Unlike expf, it vectorises, and is the same on every machine. */
HOT float bounded_exp(float exponent) {
    const float rounder = 0x1.8p23f; /* Adding it leaves a whole number in the lowest bits. */
    float bounded = MIN(MAX(exponent, LEAST_LOG_RATE), MOST_LOG_RATE);
    float shifted = bounded * (1 / LOG_OF_2) + rounder;
    float rest = bounded - (shifted - rounder) * LOG_OF_2;
    float series = 1 + rest + rest * rest * (0.5f + rest * (1.0f / 6) + rest * rest * (1.0f / 24));
    uint32_t bits, power;
    memcpy(&bits, &series, sizeof bits);
    memcpy(&power, &shifted, sizeof power);
    bits = (bits + (power << 23)) & (exponent > LEAST_LOG_RATE ? UINT32_MAX : 0);
    memcpy(&series, &bits, sizeof bits);
    return series;
}

HOT float bulk_rate_hz(const Network *network, int32_t level) {
    int32_t gain = level & 1 ? 1 - level : level;
    float gain_kt = (float)gain * network->kt_per_unit;
    float odds = bounded_exp(MIN(gain_kt, 20.0f));
    return network->bulk_rate_hz * odds / (1 + odds);
}

/* `difference` is the first dot's level less the second's. Its lowest bits are 1 if only the first dot is
 * negative, and 3 if only the second is. */
HOT float hop_log_rate(const Network *network, int32_t difference, int32_t coupling, float log_prefactor,
                       bool is_marcus) {
    int32_t cost = (difference & 2 ? -difference : difference) - 1 - coupling;
    float cost_kt = (float)cost * network->kt_per_unit, reorganisation_kt = network->reorganisation_kt;
    float barrier_kt =
        is_marcus ? cost_kt * (cost_kt * (0.25f / reorganisation_kt) + 0.5f) : MAX(cost_kt, 0.0f);
    return difference & 1 ? log_prefactor - barrier_kt : -INFINITY;
}

HOT void compute_hop_rates(const Run *run, int block, bool is_marcus) {
    const Network network = *run->network;
    for (int number = network.row_starts[block] + 1; number < network.row_starts[block + 1]; number++) {
        const ChannelRow *row = &network.rows[number];
        const float *log_prefactors = network.log_prefactors + number * BLOCK_DOTS;
        int32_t firsts[BLOCK_DOTS], seconds[BLOCK_DOTS];
        float rates[BLOCK_DOTS];
        look_up_within8(firsts, run->levels + block * BLOCK_DOTS, row->firsts);
        look_up8(seconds, run->levels, row->seconds);
        for (int lane = 0; lane < BLOCK_DOTS; lane++) {
            int32_t difference = firsts[lane] - seconds[lane];
            rates[lane] = bounded_exp(
                hop_log_rate(&network, difference, row->couplings[lane], log_prefactors[lane], is_marcus));
        }
        memcpy(run->rates + number * BLOCK_DOTS, rates, sizeof rates);
    }
}

static float slowed_hop_log_rate(const Run *run, int channel) {
    const Network *network = run->network;
    int32_t difference = run->levels[first_dot(network, channel)] - run->levels[second_dot(network, channel)];
    int32_t coupling = network->rows[channel / BLOCK_DOTS].couplings[channel % BLOCK_DOTS];
    float log_rate = hop_log_rate(network, difference, coupling, network->log_prefactors[channel],
                                  network->reorganisation_kt > 0);
    return log_rate - LOG_OF_2 * (float)count_halvings(run, channel);
}

static void slow_flickers(const Run *run, int block) {
    int start = run->network->row_starts[block] * BLOCK_DOTS;
    for (int channel = start; channel < run->network->row_starts[block + 1] * BLOCK_DOTS; channel++) {
        if (!run->is_slowed_channel[channel]) continue;
        if (channel < start + BLOCK_DOTS)
            run->rates[channel] = ldexpf(run->rates[channel], -count_halvings(run, channel));
        else
            run->rates[channel] = bounded_exp(slowed_hop_log_rate(run, channel));
    }
}

HOT float sum_of_8(const float *values) {
    float halves[4];
    for (int lane = 0; lane < 4; lane++) halves[lane] = values[lane] + values[lane + 4];
    return (halves[0] + halves[2]) + (halves[1] + halves[3]);
}

HOT void compute_block(const Run *run, int block) {
    const Network *network = run->network;
    int start = network->row_starts[block], stop = network->row_starts[block + 1];
    float sums[BLOCK_DOTS];
    for (int lane = 0; lane < BLOCK_DOTS; lane++)
        sums[lane] = bulk_rate_hz(network, run->levels[block * BLOCK_DOTS + lane]);
    memcpy(run->rates + start * BLOCK_DOTS, sums, sizeof sums);
    if (network->reorganisation_kt > 0)
        compute_hop_rates(run, block, true);
    else
        compute_hop_rates(run, block, false);
    if (run->is_slowed_block[block]) slow_flickers(run, block);

    Floats8 total = load8(run->rates + start * BLOCK_DOTS);
    for (int row = start + 1; row < stop; row++) total = plus8(total, load8(run->rates + row * BLOCK_DOTS));
    store8(run->lane_rates + block * BLOCK_DOTS, total);
    run->block_rates[block] = sum_of_8(run->lane_rates + block * BLOCK_DOTS);
    run->drifts[block] = 0;
}

HOT void compute_group(const Run *run, int group) {
    const float *rates = run->block_rates + group * GROUP_BLOCKS;
    float sum = 0;
    for (int block = 0; block < GROUP_BLOCKS; block++) sum += rates[block];
    run->group_rates[group] = sum;
}

void compute_all_rates(Run *run) {
    for (int block = 0; block < run->network->block_count; block++) compute_block(run, block);
    for (int group = 0; group < group_count(run->network); group++) compute_group(run, group);
}

/* Appends each block that becomes stale to the list of `stale_count` blocks, and returns the new count. */
HOT int flip_and_list(const Run *run, int dot, int stale_count) {
    const Network *network = run->network;
    int32_t *levels = run->levels, *drifts = run->drifts, *stale_blocks = run->stale_blocks;
    int32_t most_drift = network->most_drift, negate = is_negative(run, dot) ? 0 : -1;
    const Influence *end = network->influences + network->influence_starts[dot + 1];
    levels[dot] ^= 1;
    for (const Influence *on = network->influences + network->influence_starts[dot]; on < end; on++) {
        int block = on->block;
        int32_t shifted[BLOCK_DOTS], before = drifts[block], after = before + on->drift;
        for (int lane = 0; lane < BLOCK_DOTS; lane++)
            shifted[lane] = levels[block * BLOCK_DOTS + lane] + ((on->couplings[lane] ^ negate) - negate);
        memcpy(levels + block * BLOCK_DOTS, shifted, sizeof shifted);
        drifts[block] = after;
        stale_blocks[stale_count] = block;
        stale_count += (before <= most_drift) & (after > most_drift);
    }
    return stale_count;
}

void flip_dot(Run *run, int dot) { flip_and_list(run, dot, 0); }

void cross_channel(Run *run, int channel) {
    int first = first_dot(run->network, channel), second = second_dot(run->network, channel);
    assert(first == second || is_negative(run, first) != is_negative(run, second));
    int stale_count = flip_and_list(run, first, 0);
    if (second != first) stale_count = flip_and_list(run, second, stale_count);
    for (int turn = 0; turn < stale_count; turn++) compute_block(run, run->stale_blocks[turn]);
    int last_group = -1;
    for (int turn = 0; turn < stale_count; turn++) {
        int group = run->stale_blocks[turn] / GROUP_BLOCKS;
        if (group != last_group) compute_group(run, group);
        last_group = group;
    }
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
                log(-log1p(-random_unit(&run->progress->random))) - slowed_hop_log_rate(run, channel);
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
