/* The events that can happen in a layout, and the clock that drives them. dynamics/network.py builds both.
 *
 * The dots are numbered so that each block of eight lies close together. A block has rows of eight channels.
 * The channels of its first row exchange electrons between its dots and the bulk. Those of its other rows
 * move an electron between two dots, in whichever direction their charges allow.
 *
 * Energies are whole numbers of a small unit, so that no rounding error builds up in a long run. They are
 * multiples of 4, which leaves two bits for the charge: see `levels` in run.h. */
#ifndef SIDBSIM_DYNAMICS_NETWORK_H
#define SIDBSIM_DYNAMICS_NETWORK_H

#include "support/compiler.h"

enum { BLOCK_DOTS = 8, GROUP_BLOCKS = 16, ENERGY_STEP = 4 };

/* This is what an electron on one dot does to one block. */
typedef struct {
    int32_t block;
    int32_t drift; /* The energy of none of the block's channels changes by more than this. */
    int32_t couplings[BLOCK_DOTS];
} Influence;

typedef struct {
    int32_t firsts[BLOCK_DOTS];  /* These dots lie in the row's own block. */
    int32_t seconds[BLOCK_DOTS]; /* A channel to the bulk, and an unused one, has its first dot here again. */
    /* A hop costs the difference of its dots' levels, less this: their coupling, and 1 for the charge's bit.
     */
    int32_t costs_saved[BLOCK_DOTS];
} ChannelRow;

typedef struct {
    int block_count, row_count;
    /* Each array of starts has one more entry than there are blocks or dots. */
    const int32_t *row_starts;
    const ChannelRow *rows;
    const float *log_prefactors; /* Each channel of a hop has log2 of its rate without a barrier. */
    const int32_t *influence_starts;
    const Influence *influences;
    /* A dot's context is the other dots whose charges matter to its rates. */
    const int32_t *context_starts, *context_dots;

    float kt_per_unit, bulk_rate_hz;
    float reorganisation_kt; /* It is 0 for the Metropolis model. */
    int32_t most_drift;      /* A block's rates are computed again once it has drifted by more than this. */
} Network;

/* A clock's potentials are constant within each step. A table has a row of them for each step of the period.
 * A sine has two rows, which are weighted by the cosine and the sine of the phase in the middle of the step.
 */
typedef struct {
    int step_count; /* It is 0 if there is no clock. */
    double step_s;
    bool is_sine;
    const float *rows; /* These count in ENERGY_STEP. */
} Clock;

HOT int dot_count(const Network *network) { return network->block_count * BLOCK_DOTS; }
HOT int channel_count(const Network *network) { return network->row_count * BLOCK_DOTS; }
HOT int group_count(const Network *network) {
    return (network->block_count + GROUP_BLOCKS - 1) / GROUP_BLOCKS;
}

HOT int first_dot(const Network *network, int channel) {
    return network->rows[channel / BLOCK_DOTS].firsts[channel % BLOCK_DOTS];
}

HOT int second_dot(const Network *network, int channel) {
    return network->rows[channel / BLOCK_DOTS].seconds[channel % BLOCK_DOTS];
}

#endif
