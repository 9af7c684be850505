/* The penalty of a draft: by how much its wanted states are unstable and its rivals dangerous, each weighted.
 *
 * A rival's free energy is linear in the couplings, so moving one dot changes it by a short sum. Rivals are
 * laid out in blocks, one to a lane, and each block lists only the dots that some of its rivals flip. */
#ifndef SIDBSIM_BUILDING_PENALTY_H
#define SIDBSIM_BUILDING_PENALTY_H

#include "building/layout_problem.h"
#include "building/draft.h"
#include "simd/block_sums.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define penalty_allocate UP_TO_AVX2(penalty_allocate)
#define try_site UP_TO_AVX2(try_site)
#define move_dot UP_TO_AVX2(move_dot)
#define build_penalty UP_TO_AVX2(build_penalty)

typedef struct {
    float free_ev[BLOCK], move_ev[MOST_WITNESSES][BLOCK];
} BlockEnergies;

typedef struct {
    BlockEnergies now, tried;
    float weights[BLOCK], offsets_ev[BLOCK], free_margins_ev[BLOCK];
    int32_t from[MOST_WITNESSES][BLOCK], to[MOST_WITNESSES][BLOCK];
    int pattern, first_column, column_count;
    bool has_witnesses;
} RivalBlock;

typedef struct {
    float changes[BLOCK]; /* The change that each rival makes to one dot's charge. */
} Column;

typedef struct {
    Draft *draft;
    RivalBlock *blocks;
    int block_count;
    Column *columns;
    int *column_dots;
    int column_count;
    float *level_weights; /* These are the leg's, in padded rows. */
    float total_ev;

    /* These are of the move that was tried last. */
    float *row, *row_changes;
    float *own_changes_v; /* For each pattern: the change in the moved dot's own potential. */
    float tried_ev;
} Penalty;

void penalty_allocate(Penalty *penalty, Draft *draft, Arena *arena);

/* Returns the penalty with the dot on that site. If that exceeds `most_ev`, it may return any higher
 * number. */
float try_site(Penalty *penalty, int dot, int site, float most_ev);

/* The move must be the last one tried, and that try must not have stopped early at `most_ev`. */
void move_dot(Penalty *penalty, int dot, int site);

/* The rivals must have been measured on the draft as it is. They are sorted, so that similar ones share a
 * block. */
void build_penalty(Penalty *penalty);

#endif
