/* The input of the layout search, and what it carries from one leg to the next. building/legs.py describes
 * both. */
#ifndef SIDBSIM_BUILDING_LAYOUT_PROBLEM_H
#define SIDBSIM_BUILDING_LAYOUT_PROBLEM_H

#include "gates/gate_spec.h"
#include "model/problem.h"
#include "support/compiler.h"

enum { NO_SITE = -1, FREE_CHARGE = 1 };
enum { MOST_BUILT_DOTS = 3584, FLIP_WORDS = MOST_BUILT_DOTS / 64, MOST_WITNESSES = 4 };

/* The sites on which dots are or may go, sorted by row and column. */
typedef struct {
    int count;
    const int32_t *cells; /* For each site: its column and its row. */
    const double *places_am, *external;
    const uint8_t *is_open; /* Marks the sites where a dot may be added or removed. */
    double column_nm, row_nm;
} SiteTable;

typedef struct {
    GateSpec gate; /* Its last dots are spare ones. */
    Material material;
    SiteTable sites;
    const int32_t *homes; /* For each dot: its site in the layout as given, or NO_SITE for a spare one. */
    /* For each pattern and dot: the charge that its wire's value demands, or FREE_CHARGE. */
    const int8_t *signals;
} LayoutProblem;

/* A rival is a state that could lie below a pattern's wanted state. By the energy, it is harmless if it lies
 * a margin above that state, or if it is invalid. A witness is a move of one electron that shows it to be
 * invalid by lowering its free energy. By the free energy, it is harmless only if it lies a margin above. */
typedef struct {
    uint64_t flips[FLIP_WORDS]; /* These dots have the other charge than in the wanted state. */
    int16_t from[MOST_WITNESSES], to[MOST_WITNESSES];
    int16_t has_witnesses, middle_dot;
    float weight;
    float free_ev;                 /* Its free energy minus that of the wanted state. */
    float offset_ev;               /* Adding this to `free_ev` gives its energy above the margin. */
    float free_margin_ev;          /* `free_ev` must reach this. */
    float move_ev[MOST_WITNESSES]; /* The change in its free energy under each witness. */
    float slack_ev;                /* This is negative while the rival is dangerous. */
} Rival;

/* A leg is a fixed amount of work on one layout. It changes the arrays in place. */
typedef struct {
    int32_t *sites;        /* For each dot: where it is now, or NO_SITE. */
    int8_t *wanted;        /* For each pattern and dot: the state that is to be the ground state. */
    double *level_weights; /* Indexed by pattern and dot, with one more row for the positive level. */
    Rival *rivals;         /* Each pattern has room for `most_rivals`. */
    int32_t *rival_counts; /* Indexed by pattern. A count of -1 asks for a new wanted state. */
    int most_rivals;

    /* These are low states that `check` has found, each with a charge for each dot, and their patterns. */
    const int8_t *counterexamples;
    const int32_t *counterexample_patterns;
    int counterexample_count;

    uint64_t seed;
    int rounds, most_edits;
    double price_ev; /* An edit must lower the penalty by this much. */
    /* A move pays this times the squared changes of its couplings. The pool holds only the rivals that are
     * nearly dangerous now, and a large change could make others dangerous. */
    double caution_per_ev;
    double least_temperature_k;
    /* It grows if the critical temperature is too low although no known rival is dangerous. */
    double margin_ev;
    /* A state that has lost an electron must be invalid by this much more. If many are barely invalid,
     * `check` is slow. */
    double loss_margin_ev;
    /* The layout must also work if mu and lambda_tf are this much higher or lower. */
    double mu_margin_ev, lambda_margin_nm;

    /* The leg ends early on a layout that works at the least temperature, or that is left UNDECIDED. */
    Verdict verdict;
    /* The dots' sites in the leg's best round, and the gap that its worst obstacle left. */
    int32_t *nearest_sites;
    double nearest_gap_ev;
    int nearest_pattern, nearest_dot;
    /* For each pattern: the heaviest obstacle's weight at the leg's end, and how it changes each dot's
     * charge. */
    double *obstacle_weights;
    int8_t *obstacles;
} Leg;

#endif
