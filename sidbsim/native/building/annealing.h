/* Lowers a draft's penalty by Metropolis moves of single dots. Each edit has a price, and the number of edits
 * is limited. Most moves are tried near dots that are unstable or part of a dangerous rival. */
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
    /* For each dot: it has the same wanted charge in all patterns, so it may be removed. */
    uint8_t *is_steady;
} Annealing;

void anneal(Annealing *annealing);

/* Undoes the edit whose removal raises the penalty least. Returns false if no edit can be undone. */
bool undo_an_edit(Annealing *annealing);

#endif
