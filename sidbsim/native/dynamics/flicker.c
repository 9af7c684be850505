/* Implements flicker.h, which describes the method. */
#include "dynamics/flicker.h"
#include "dynamics/network.h"
#include "dynamics/run.h"
#include "support/compiler.h"
#include "support/random.h"

/* A key has this many places in the table. If all are taken, the one with the least count gives way. */
enum { PLACES_OF_A_KEY = 4 };

static uint64_t hash_context(const Run *run, int dot, int left_out, uint64_t hash) {
    const Network *network = run->network;
    for (int entry = network->context_starts[dot]; entry < network->context_starts[dot + 1]; entry++) {
        int other = network->context_dots[entry];
        hash = hash * 0x9E3779B97F4A7C15u + (other != left_out && is_negative(run, other));
    }
    return hash;
}

/* It leaves out the channel's own dots, so that both directions have the same hash. */
static uint64_t hash_channel(const Run *run, int channel) {
    int first = first_dot(run->network, channel), second = second_dot(run->network, channel);
    uint64_t hash = hash_context(run, first, second, random_stream(0, (uint64_t)channel));
    if (second != first) hash = hash_context(run, second, first, hash);
    return random_bits(&hash);
}

/* Returns the entry that has the hash's key, or else the one that should give way to it. */
static Crossings *find_entry(const Run *run, uint64_t hash) {
    Crossings *places =
        run->crossings + (hash >> 32) % (COUNTED_CONTEXTS / PLACES_OF_A_KEY) * PLACES_OF_A_KEY;
    Crossings *least = places;
    for (int place = 0; place < PLACES_OF_A_KEY; place++) {
        if (places[place].key == (uint32_t)hash) return &places[place];
        if (places[place].count < least->count) least = &places[place];
    }
    return least;
}

void count_in_context(Run *run, int channel) {
    uint64_t hash = hash_channel(run, channel);
    Crossings *entry = find_entry(run, hash);
    if (entry->key != (uint32_t)hash) *entry = (Crossings){.key = (uint32_t)hash};
    entry->count++;
    run->progress->has_counted = true;
    if (entry->count != CROSSINGS_A_HALVING) return;
    int first = first_dot(run->network, channel), second = second_dot(run->network, channel);
    run->is_slowed_channel[channel] = run->is_slowed_block[first / BLOCK_DOTS] = true;
    run->was_slowed[first] = run->was_slowed[second] = true;
}

int count_halvings(const Run *run, int channel) {
    if (!run->is_slowed_channel[channel]) return 0;
    uint64_t hash = hash_channel(run, channel);
    const Crossings *entry = find_entry(run, hash);
    return entry->key == (uint32_t)hash ? (int)(entry->count / CROSSINGS_A_HALVING) : 0;
}

void forget_flickers(Run *run) {
    size_t channels = (size_t)channel_count(run->network);
    memset(run->free_crossings, 0, channels * sizeof *run->free_crossings);
    if (!run->progress->has_counted) return;
    memset(run->crossings, 0, COUNTED_CONTEXTS * sizeof *run->crossings);
    memset(run->is_slowed_channel, 0, channels * sizeof(bool));
    memset(run->is_slowed_block, 0, (size_t)run->network->block_count * sizeof(bool));
    run->progress->has_counted = false;
}
