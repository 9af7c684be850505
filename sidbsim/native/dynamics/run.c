/* Implements run.h. */
#include "dynamics/run.h"
#include "dynamics/network.h"
#include "support/compiler.h"

enum { PART_ALIGNMENT = 32 };

/* Gives the next part of the run's memory, or only counts its bytes if there is no memory yet. */
static void *next_part(Run *run, size_t count, size_t size) {
    size_t start = run->bytes;
    run->bytes += (count * size + PART_ALIGNMENT - 1) / PART_ALIGNMENT * PART_ALIGNMENT;
    return run->memory ? (char *)run->memory + start : NULL;
}

#define LAY_OUT(field, count) run->field = next_part(run, (size_t)(count), sizeof *run->field)

static void lay_out(Run *run, int sample_count) {
    const Network *network = run->network;
    int dots = dot_count(network), channels = channel_count(network), blocks = network->block_count;
    run->bytes = 0;
    LAY_OUT(progress, 1);
    LAY_OUT(levels, dots);
    LAY_OUT(clock_levels, dots);
    LAY_OUT(rates, channels);
    LAY_OUT(lane_rates, dots);
    LAY_OUT(block_rates, group_count(network) * GROUP_BLOCKS);
    LAY_OUT(group_rates, group_count(network));
    LAY_OUT(drifts, blocks);
    LAY_OUT(stale_blocks, blocks + 1);
    LAY_OUT(samples, (size_t)sample_count * (size_t)dots);
    LAY_OUT(crossings, COUNTED_CONTEXTS);
    LAY_OUT(free_crossings, channels);
    LAY_OUT(is_slowed_channel, channels);
    LAY_OUT(is_slowed_block, blocks);
    LAY_OUT(was_slowed, dots);
}

bool open_run(Run *run, const Network *network, int sample_count) {
    *run = (Run){.network = network};
    lay_out(run, sample_count);
    run->memory = calloc(1, run->bytes);
    lay_out(run, sample_count);
    return run->memory != NULL;
}

void close_run(Run *run) { free(run->memory); }
