/* Chooses a pattern's wanted state: the wires hold their values, and the other dots settle as they can.
 *
 * Each cluster of free dots is randomised several times, and descends from there. The lowest state is kept,
 * but one in which the wires' own dots are unstable is penalised. */
#ifndef SIDBSIM_BUILDING_WANTED_STATES_H
#define SIDBSIM_BUILDING_WANTED_STATES_H

#include "building/draft.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define settling_allocate UP_TO_AVX2(settling_allocate)
#define choose_wanted_state UP_TO_AVX2(choose_wanted_state)

typedef struct {
    Draft *draft;
    int pattern;
    float *charges, *potentials;
    float *best_charges, *best_potentials;
    int *nearby; /* These are the dots that take part within SETTLE_NM of the centre. */
    int near_count;
} Settling;

void settling_allocate(Settling *settling, Draft *draft, Arena *arena);

void choose_wanted_state(Settling *settling, int pattern, float instability_weight, uint64_t *random);

#endif
