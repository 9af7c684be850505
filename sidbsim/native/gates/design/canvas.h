/* A prepared design search, and a range of its placements. */
#ifndef SIDBSIM_GATES_DESIGN_CANVAS_H
#define SIDBSIM_GATES_DESIGN_CANVAS_H

#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { MOST_ADDED = 12 };
typedef struct {
    GateSpec skeleton, gate; /* without and with the added dots, which come last */
    Material material;
    const double *places_am, *external, *sites_am, *site_external;
    int site_count, dots, most_states;
    int stride;                    /* the sites, padded */
    double *couplings, *from_dots; /* by dot of the skeleton, and by dot or site */
    float *shifts, *between;       /* by site, and by dot or site */
    float *pulls, *peaks;          /* from_dots in single precision, and each dot's largest */
    float *headroom;               /* by site */
    float **levels, **ranges;      /* by pattern: see chart_sites */
    int64_t *choices;              /* binomial coefficients */
    CandidateTable table;
    Arena arena;
} Canvas;

/* placements.h: those of the ranks from start to before stop. */
typedef struct {
    int64_t start, stop;
    double seconds;
    bool one_will_do;
    Buffer verdicts, numbers; /* of each that works or is undecided; its sites and each pattern's outputs */
} PlacementJob;

#endif
