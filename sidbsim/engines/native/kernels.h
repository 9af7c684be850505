/* The engines' inner loops. all_kernels.h is compiled once for each instruction set, giving one table each.
 */
#ifndef SIDBSIM_KERNELS_H
#define SIDBSIM_KERNELS_H

#include "core.h"

/* quickexact.h: one block of the enumeration. Dots that are not listed keep their charge. */
typedef struct {
    const int8_t *charges; /* where the walk starts: every varying dot is negative */
    const int8_t *radices; /* by dot: 2 or 3 states */
    const int32_t *free;   /* dots not known to be negative: dependent, tabled, walked, then the prefix */
    int free_count, dependent_count, tabled_count, walked_count;
    bool cached_potentials, gray_code;
    int most_candidates;
} Block;

/* rules.h: the answers to "is this dot negative?" and "is it positive?". step ^ 1 is the other answer. */
typedef enum { NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, POSITIVE, STEPS } Step;
typedef struct {
    int8_t low, high;
} Range;
typedef struct {
    int open;
    Step step;
} Question;
/* Which pairs of dots get hop rules. */
typedef struct {
    int neighbours;
    double least_coupling_ev;
} HopChoice;

typedef struct {
    int dot;
    Step step;
    double loss_ev;
} Term;

/* A rule before rounding: V[rising] - V[falling] (either may be -1 for none), less the terms. */
typedef struct {
    int rising, falling, term_count;
    double slack_ev, span_ev;
    Term terms[3];
} Draft;

typedef struct {
    Problem problem;
    Buffer drafts;
    Range *ranges;  /* by dot */
    int *open_dots; /* those with more than one possible charge */
    int open_count;
    Arena arena;
} Rules;

HOT void rules_free(Rules *rules) {
    arena_free(&rules->arena);
    free(rules->drafts.bytes);
}

/* regions.h */
typedef struct Region Region;
typedef struct {
    const Rules *rules;
    int region_count, state_count;
    Region *regions;
    uint32_t **pair_costs; /* [a * region_count + b] for a < b: a row for each state of a */
    double *affinity;      /* likewise: how strongly two regions are coupled */
    int *owner;            /* by open dot: its region, or -1 once it is settled */
    int8_t *settled;       /* by open dot: its charge if settled, else 0 */
    int rule_count;        /* padded; rules that can no longer break are dropped */
    int32_t *slack;        /* by rule */
    int64_t bound;
    double unit_ev, offset_ev;
    bool dead;
    Question question; /* how to split it; about dot -1 while refining it still pays */
    Arena arena;
} Tiling;

/* quicksim.h and simanneal.h: runs first, first + 1, ... up to stop or the end of the time. */
typedef struct {
    uint64_t seed;
    int64_t first, stop;
    double seconds;
} Runs;

typedef enum { DONE, TOO_MANY, NO_MEMORY } Outcome;

typedef struct {
    const char *name;
    Outcome (*quickexact)(const Problem *, const Block *, Found *);
    bool (*search_by_dots)(const Problem *, HopChoice, int most_nodes, Found *);
    bool (*build_rules)(Rules *, HopChoice, int most_open);
    bool (*tile_by_dots)(Tiling *, const Rules *);
    bool (*refine_tiling)(Tiling *, const Tiling *parent, const Range *within, double ceiling_ev,
                          int most_states, Found *);
    bool (*quicksim)(const Problem *, const double *positions, double alpha, Runs *, Found *);
    bool (*simanneal)(const Problem *, const int32_t *neighbours, int neighbour_count, int cycles, Runs *,
                      Found *);
} Kernels;

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels;

/* Lists the tables that this machine can run, the fastest first, and returns their number. */
enum { MOST_KERNELS = 3 };
int usable_kernels(const Kernels *usable[MOST_KERNELS]);

#endif
