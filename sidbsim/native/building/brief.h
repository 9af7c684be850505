/* What the search for a working layout is asked for, and what it carries from one leg to the next.
 * building/search.py describes both. */
#ifndef SIDBSIM_BUILDING_BRIEF_H
#define SIDBSIM_BUILDING_BRIEF_H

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
} Brief;

/* A rival is a state that could beat a pattern's wanted one. It is harmless while it lies high enough, or
 * while one of its witnesses, each a move of one electron, gains and so makes it invalid. */
typedef struct {
    uint64_t flips[FLIP_WORDS]; /* These dots have the other charge than in the wanted state. */
    int16_t from[MOST_WITNESSES], to[MOST_WITNESSES];
    int16_t witness_count, first_dot;
    float weight;
    float free_ev, lost_count;     /* Its free energy above the wanted state's, and the electrons it lacks. */
    float move_ev[MOST_WITNESSES]; /* Each witness adds so much to its free energy. */
    float slack_ev;                /* This is negative while it is not harmless. */
} Rival;

/* A leg is a fixed amount of work on one layout. The arrays are changed in place. */
typedef struct {
    int32_t *sites;        /* By dot: where it is now, or NO_SITE. */
    int8_t *wanted;        /* By pattern and dot: the state that is to be the ground state. */
    float *level_weights;  /* By pattern and dot, with one more row for the positive level. */
    Rival *rivals;         /* Each pattern has room for `most_rivals`. */
    int32_t *rival_counts; /* By pattern. A count of -1 asks for a new wanted state. */
    int most_rivals;

    uint64_t seed;
    int rounds, most_edits;
    bool is_strict; /* If so, every wire must hold its value. Otherwise only the outputs must. */
    double margin_ev, least_temperature_k;

    Verdict verdict;   /* The leg ends early on a layout that works at that temperature, or may. */
    int rounds_played;
    double gap_ev;     /* The worst rival lay so far above its wanted state in the leg's best round. */
    int worst_pattern, worst_site;
} Leg;

#endif
