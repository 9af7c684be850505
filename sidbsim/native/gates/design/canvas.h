/* A design search as the binding holds it: a prepared canvas, and one job on a range of its placements.
 *
 * A placement puts `added_count` dots on as many sites. Placements are ranked in the lexicographic order of
 * their sites. A prepared canvas is only read, so threads can share it. */
#ifndef SIDBSIM_GATES_DESIGN_CANVAS_H
#define SIDBSIM_GATES_DESIGN_CANVAS_H

#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MOST_ADDED = 12 };

/* For each site: the lowest and the highest potential, relative to mu, over some of a pattern's candidate
 * states. */
typedef struct {
    float *low_v, *high_v;
} SiteRanges;

/* This is what one pattern's candidate states do on the canvas. */
typedef struct {
    float *potentials; /* Indexed by state and site, relative to mu. */
    SiteRanges of_good, of_bad;
} SitePotentials;

typedef struct {
    /* The caller sets these, and prepare_canvas computes the rest. */
    GateSpec skeleton;
    GateSpec gate; /* This has the added dots too, after the skeleton's. */
    Material material;
    const double *places_am, *external;     /* Indexed by dot of the skeleton. */
    const double *sites_am, *site_external; /* Indexed by site. */
    int site_count, added_count, most_candidates;

    int stride;                 /* This is the number of sites, padded. */
    double *skeleton_couplings; /* Indexed by two dots of the skeleton. */
    double *site_couplings;     /* Indexed by dot of the skeleton and site. */
    float *shifts_by_site;      /* The same in single precision, by site and dot. */
    float *shifts_by_dot;       /* The same, by dot and site. */
    float *peak_shifts;         /* For each dot: the greatest of those. */
    float *between_sites;       /* Indexed by two sites: their coupling. */
    float *headroom_v;          /* For each site: the shift beyond which a dot there could be positive. */
    int64_t *binomials;         /* See count_placements. */
    CandidateTable table;       /* This lists the skeleton's states. */
    SitePotentials *patterns;
    Arena arena;
} Canvas;

/* Returns the number of ways to put the given number of dots on the given number of sites, capped at
 * INT64_MAX. */
HOT int64_t count_placements(const Canvas *canvas, int sites, int dots) {
    return canvas->binomials[sites * (canvas->added_count + 1) + dots];
}

typedef struct {
    int64_t start, stop; /* These are ranks. Afterwards, `stop` is the rank that was reached. */
    double seconds;
    bool one_will_do;
    /* These get an entry for each placement that works, and for a last one that is undecided. */
    Buffer verdicts;
    Buffer numbers; /* Each entry is int32s: the sites, each pattern's outputs, and where its ground states
                       begin. */
    GroundStates ground_states;
} PlacementJob;

#endif
