/* The table of candidate states. */
#ifndef SIDBSIM_GATES_CANDIDATE_TABLE_H
#define SIDBSIM_GATES_CANDIDATE_TABLE_H

#include "support/compiler.h"
#include "support/memory.h"

enum { DOT_SET_BITS = 64 };
typedef struct {
    int16_t from, to;
    float slack;
} Hop;

typedef struct {
    int first, second;
    float low, scale;
    uint64_t *bits; /* by bin and state */
} BitmapIndex;

/* The states of one pattern, the good ones first. */
typedef struct {
    int count, good_count, words, index_count;
    uint64_t *negative; /* a bit for each of the gate's dots */
    double *energies;
    int32_t *outputs;
    float *levels; /* two rows: potentials of the negative dots, then of the neutral ones; else infinite */
    int *first_hop;
    Hop *hops;
    BitmapIndex *indexes;
} PatternCandidates;

typedef struct {
    int width; /* the gate's dots, padded */
    float margin;
    float headroom[DOT_SET_BITS]; /* the push beyond which a dot could be positive in some pattern */
    PatternCandidates *patterns;
    Arena arena;
} CandidateTable;

#endif
