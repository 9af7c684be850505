/* The engines' inner loops. all_kernels.h is compiled once for each instruction set, giving one table each.
 */
#ifndef SIDBSIM_KERNELS_H
#define SIDBSIM_KERNELS_H

#include "support/core.h"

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

/* Charges, valid or not, with their potentials. */
typedef struct {
    int8_t *charges;
    double *potentials;
} State;

/* regions.h */
#define IMPOSSIBLE (1u << 29)
#define MOST_COST ((1u << 27) - 1)
typedef struct {
    int count, width; /* states, and that rounded up to COST_LANES */
    int alive, size;  /* states, and dots */
    int *dots;
    uint32_t *costs;
    int64_t *bounds; /* by state: how far above the tiling's bound any configuration with it lies */
    int8_t *charges; /* by state and dot of the region */
    int first_rule, rule_count; /* the stretch of rules on which its losses are kept; both are padded */
    int32_t *losses; /* by state and rule of the stretch, beyond what Tiling.slack has already lost */
    int32_t *peak;   /* by rule of the stretch: the greatest of those */
} Region;

typedef struct {
    const Rules *rules;
    int region_count, state_count, open_count;
    Region *regions;
    uint32_t **pair_costs; /* [a * region_count + b] for a < b: a row for each state of a, or NULL for none */
    double *affinity;      /* likewise: how strongly two regions are coupled */
    int8_t *settled;       /* by dot: its charge, unless it is in a region */
    State reference;       /* around which the costs were taken; potentials are quickly had from there */
    int rule_count;        /* padded; rules that can no longer break are dropped */
    int32_t *slack;        /* by rule */
    int32_t *unseen;       /* by rule: the most that it can lose beyond the regions' stretches */
    int *drafts;           /* by rule: its index in Rules, or -1 for padding */
    int64_t bound, priced; /* prices prove a bound that is higher by the second */
    double unit_ev, offset_ev;
    int rough_from; /* 0 if the costs are the whole energy; else the open dots when that last held */
    bool dead, is_block, is_renewed;
    Question question; /* how to split it; about dot -1 while refining it still pays */
    Arena arena;
} Tiling;

/* The living state with the lowest bound. */
HOT int cheapest_state(const Region *region) {
    int cheapest = -1;
    for (int state = 0; state < region->count; state++)
        if (region->costs[state] < IMPOSSIBLE &&
            (cheapest < 0 || region->bounds[state] < region->bounds[cheapest]))
            cheapest = state;
    return cheapest;
}

HOT void fill_cheapest_charges(const Tiling *t, int8_t *charges) {
    memcpy(charges, t->settled, (size_t)t->rules->problem.size);
    for (const Region *region = t->regions; region < t->regions + t->region_count; region++) {
        const int8_t *own = region->charges + (size_t)cheapest_state(region) * region->size;
        for (int i = 0; i < region->size; i++) charges[region->dots[i]] = own[i];
    }
}

/* What a step of refining may use. */
typedef struct {
    double ceiling_ev;
    int most_states;
    int most_judged; /* a last region with more states is split, not tested */
    bool prices;     /* whether rules may be priced into the costs */
} Allowance;

/* How the first tiling is made. */
typedef struct {
    int block_dots;
    double least_link_ev; /* regions that are coupled less have no pair costs */
    double most_bytes;
} Scale;

/* improve.h */
enum { NEAR_DOTS = 12, WALK_MEMORY = 8 };
typedef struct {
    State current, best;
    const int32_t *near; /* NEAR_DOTS for each dot, the nearest first; the dot itself fills up */
    double *memory;      /* the schedule, between calls; all 0 at first */
    uint64_t seed;
    double seconds;
} Wander;

/* quicksim.h and simanneal.h: runs first, first + 1, ... up to stop or the end of the time. */
typedef struct {
    uint64_t seed;
    int64_t first, stop;
    double seconds;
} Runs;

/* verdict.h. A set of charges has bit (charge + 1) for each. */
enum { ANY_CHARGE = 7, ABSENT = 8 };
typedef struct {
    int size, base, pattern_count, output_count;
    const uint8_t *allowed;   /* by pattern and dot: the charges of a good state, or ABSENT */
    const uint8_t *by_output; /* by output, value and dot: the same, for that output to hold that value */
    const int32_t *pins;      /* by output: the dots that are negative for 0 and for 1 */
    const int32_t *wanted;    /* by pattern: bit o is output o; -1 takes what the ground state shows */
    HopChoice hops;
    int most_nodes;
    bool figures; /* whether the temperature, gap and margin are wanted */
} Gate;

typedef enum { FAILS, WORKS, UNDECIDED } Status;
typedef struct {
    double status, temperature_k, gap_ev, margin_v;
} Verdict;

/* Each array has a stride of 0 if all variants share it. */
typedef struct {
    const double *places_am, *external, *materials;
    size_t places_stride, external_stride, material_stride;
    int count;
} Variants;

/* atlas.h */
enum { GATE_DOTS = 64 };
typedef struct {
    int16_t from, to;
    float slack;
} Hop;

typedef struct {
    int first, second;
    float low, scale;
    uint64_t *bits; /* by bin and state */
} Sieve;

/* The states of one pattern, the good ones first. */
typedef struct {
    int count, good_count, words, sieve_count;
    uint64_t *negative; /* a bit for each of the gate's dots */
    double *energies;
    int32_t *outputs;
    float *levels; /* two rows: potentials of the negative dots, then of the neutral ones; else infinite */
    int *first_hop;
    Hop *hops;
    Sieve *sieves;
} Page;

typedef struct {
    int width; /* the gate's dots, padded */
    float margin;
    float headroom[GATE_DOTS]; /* the push beyond which a dot could be positive in some pattern */
    Page *pages;
    Arena arena;
} Atlas;

/* canvas.h */
enum { MOST_ADDED = 12 };
typedef struct {
    Gate skeleton, gate; /* without and with the added dots, which come last */
    Material material;
    const double *places_am, *external, *sites_am, *site_external;
    int site_count, dots, most_states;
    int stride;                    /* the sites, padded */
    double *couplings, *from_dots; /* by dot of the skeleton, and by dot or site */
    float *pushes, *between;       /* by site, and by dot or site */
    float *pulls, *peaks;          /* from_dots in single precision, and each dot's largest */
    float *headroom;               /* by site */
    float **levels, **ranges;      /* by pattern: see chart_sites */
    int64_t *choices;              /* binomial coefficients */
    Atlas atlas;
    Arena arena;
} Canvas;

/* placements.h: those of the ranks from start to before stop. */
typedef struct {
    int64_t start, stop;
    double seconds;
    bool one_will_do;
    Buffer verdicts, numbers; /* of each that works or is undecided; its sites and each pattern's outputs */
} Placements;

typedef enum { DONE, TOO_MANY, NO_MEMORY } Outcome;

typedef struct {
    const char *name;
    Outcome (*quickexact)(const Problem *, const Block *, Found *);
    bool (*search_by_dots)(const Problem *, HopChoice, int most_nodes, Found *);
    bool (*build_rules)(Rules *, HopChoice);
    Outcome (*first_tiling)(Tiling *, const Rules *, Scale);
    bool (*refine_tiling)(Tiling *, const Tiling *parent, const Range *within, Allowance, Found *);
    Outcome (*renew_tiling)(Tiling *, const Tiling *parent, Scale);
    bool (*improve)(const Problem *, Wander *, Found *);
    bool (*quicksim)(const Problem *, const double *positions, double alpha, Runs *, Found *);
    bool (*simanneal)(const Problem *, const int32_t *neighbours, int neighbour_count, int cycles, Runs *,
                      Found *);
    int (*judge_variants)(const Gate *, const Variants *, double seconds, Verdict *);
    bool (*prepare_canvas)(Canvas *);
    bool (*try_placements)(const Canvas *, Placements *);
} Kernels;

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels;

/* Lists the tables that this machine can run, the fastest first, and returns their number. */
enum { MOST_KERNELS = 3 };
int usable_kernels(const Kernels *usable[MOST_KERNELS]);

#endif
