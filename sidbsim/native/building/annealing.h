/* Lowers a draft's penalty by Metropolis moves of single dots. Each edit has a price, and their number a
 * limit. Most moves are tried near the dots that are in trouble. */
#ifndef SIDBSIM_BUILDING_ANNEALING_H
#define SIDBSIM_BUILDING_ANNEALING_H

#include "building/penalty.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define anneal UP_TO_AVX2(anneal)
#define undo_an_edit UP_TO_AVX2(undo_an_edit)

typedef struct {
    Penalty *penalty;
    uint64_t *random;
    int *troubled; /* These dots are unstable, or are flipped by a dangerous rival. */
    int troubled_count;
    uint8_t *is_steady; /* By dot: it has the same wanted charge in all patterns, so it may be removed. */
} Annealing;

void anneal(Annealing *annealing);

/* Takes back the edit that is missed least. Returns false if there is none that can be. */
bool undo_an_edit(Annealing *annealing);

#endif
