/* What the search for a working layout is asked for, and what it carries from one leg to the next.
 * building/legs.py describes both. */
#ifndef SIDBSIM_BUILDING_LAYOUT_PROBLEM_H
#define SIDBSIM_BUILDING_LAYOUT_PROBLEM_H

#include "gates/gate_spec.h"
#include "model/problem.h"
#include "support/compiler.h"

enum { NO_SITE = -1, FREE_CHARGE = 1 };
enum { MOST_BUILT_DOTS = 1024, FLIP_WORDS = MOST_BUILT_DOTS / 64, MOST_WITNESSES = 4 };

/* The sites on which dots are or may go, sorted by row and column. */
typedef struct {
    int count;
    const int32_t *cells; /* By site: its column and its row. */
    const double *places_am, *external;
    const uint8_t *is_open; /* A dot may come to such a site, and leave it. */
    double column_nm, row_nm;
} SiteTable;

typedef struct {
    GateSpec gate; /* Its last dots are spare ones. */
    Material material;
    SiteTable sites;
    const int32_t *homes;  /* By dot: its site in the layout as given, or NO_SITE for a spare one. */
    const int8_t *signals; /* By pattern and dot: the charge that its wire's value demands, or FREE_CHARGE. */
} LayoutProblem;

/* A rival is a state that could beat a pattern's wanted one. It is harmless while it lies a margin above
 * that, or while one of its witnesses, each a move of one electron, gains and so makes it invalid. */
typedef struct {
    uint64_t flips[FLIP_WORDS]; /* These dots have the other charge than in the wanted state. */
    int16_t from[MOST_WITNESSES], to[MOST_WITNESSES];
    int16_t has_witnesses, middle_dot;
    float weight;
    float free_ev;                 /* Its free energy lies so far above the wanted state's. */
    float offset_ev;               /* This turns that into its energy above the margin. */
    float move_ev[MOST_WITNESSES]; /* Each witness adds so much to its free energy. */
    float slack_ev;                /* This is negative while it is not harmless. */
} Rival;

/* A leg is a fixed amount of work on one layout. It changes the arrays in place. */
typedef struct {
    int32_t *sites;        /* By dot: where it is now, or NO_SITE. */
    int8_t *wanted;        /* By pattern and dot: the state that is to be the ground state. */
    double *level_weights; /* By pattern and dot, with one more row for the positive level. */
    Rival *rivals;         /* Each pattern has room for `most_rivals`. */
    int32_t *rival_counts; /* By pattern. A count of -1 asks for a new wanted state. */
    int most_rivals;

    /* These are low states that `check` has found, each with a charge for each dot, and their patterns. */
    const int8_t *counterexamples;
    const int32_t *counterexample_patterns;
    int counterexample_count;

    uint64_t seed;
    int rounds, most_edits;
    double price_ev; /* An edit must lower the penalty by so much. */
    /* A move pays this times the squared changes of its couplings. The pool knows only the rivals that are
     * near to dangerous now, and a violent move would wake others. */
    double caution_per_ev;
    double least_temperature_k;
    double margin_ev; /* It widens while the temperature is too low though no rival is in the way. */
    /* A state that has lost an electron must be invalid by so much more. If many barely are, `check` is slow.
     */
    double loss_margin_ev;

    /* The leg ends early on a layout that works at the least temperature, or that is left UNDECIDED. */
    Verdict verdict;
    /* In the leg's best round the dots were on these sites, and the worst obstacle left so much of a gap. */
    int32_t *nearest_sites;
    double nearest_gap_ev;
    int nearest_pattern, nearest_dot;
    /* By pattern: the heaviest obstacle's weight at the leg's end, and how it changes each dot's charge. */
    double *obstacle_weights;
    int8_t *obstacles;
} Leg;

#endif
