/* The state of one run. It lies in one piece of memory without pointers, so a paused run can be copied to
 * another machine or into a checkpoint, and go on exactly as if it had never paused. */
#ifndef SIDBSIM_DYNAMICS_RUN_H
#define SIDBSIM_DYNAMICS_RUN_H

#include "dynamics/network.h"
#include "support/compiler.h"

typedef struct {
    double time_s;
    double hazard; /* The next event comes when the total rate, integrated over time, has used this up. */
    uint64_t random;
    int64_t events, clock_step;
    int32_t next_sample;
    bool is_prelude;  /* The inputs have not switched yet, and nothing is recorded. */
    bool has_counted; /* `crossings` is not empty. */
} Progress;

/* It counts how often a channel was crossed in one context. See flicker.h. */
typedef struct {
    uint32_t key, count;
} Crossings;

typedef struct {
    const Network *network;
    void *memory;
    size_t bytes;

    Progress *progress;
    /* Each dot has V - mu, plus 1 if it is negative. A dot that is absent has a level far below all others.
     */
    int32_t *levels;
    int32_t *clock_levels; /* This is the clock's part of each level. */
    /* The rates in Hz form a tree: channels, the eight lanes of each block's rows, blocks, and groups. */
    float *rates, *lane_rates, *block_rates, *group_rates;
    int32_t *drifts;       /* No energy in a block has changed by more since its rates were computed. */
    int32_t *stale_blocks; /* This is room for a list of blocks. */
    uint8_t *samples;      /* Each time has a 1 for each negative dot. */

    Crossings *crossings;
    uint16_t *free_crossings; /* Each channel counts the crossings that are never slowed. */
    bool *is_slowed_channel, *is_slowed_block;
    bool *was_slowed; /* Each dot tells whether one of its channels was slowed at any time. */
} Run;

enum { COUNTED_CONTEXTS = 1 << 14 };

/* Allocates a run that is all zeros, and returns false if there is no memory. */
bool open_run(Run *run, const Network *network, int sample_count);
void close_run(Run *run);

HOT bool is_negative(const Run *run, int dot) { return run->levels[dot] & 1; }

#endif
