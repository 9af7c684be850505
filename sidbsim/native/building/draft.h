/* A draft is the layout being changed. It holds the dots' sites, and the potentials in each pattern's wanted
 * state.
 *
 * It works in single precision, since it only guides the search. A dot that is not on the surface couples to
 * nothing, and has a potential that holds it firmly at its wanted charge. So it needs no special case. */
#ifndef SIDBSIM_BUILDING_DRAFT_H
#define SIDBSIM_BUILDING_DRAFT_H

#include "building/layout_problem.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define fill_coupling_row UP_TO_AVX2(fill_coupling_row)
#define set_site UP_TO_AVX2(set_site)
#define refresh_pattern UP_TO_AVX2(refresh_pattern)
#define refresh_draft UP_TO_AVX2(refresh_draft)
#define draft_open UP_TO_AVX2(draft_open)

/* These two are counted from the (0/-) level. The second stays above the (+/0) level. */
static const float HOLDS_NEGATIVE_V = 2, HOLDS_NEUTRAL_V = -0.5f;

typedef struct {
    const LayoutProblem *problem;
    Leg *leg;
    int size, pattern_count;
    int stride; /* Each row by dot is padded to whole blocks, with at least one idle entry at its end. */
    float mu;
    float *x_nm, *y_nm, *external;
    float *couplings;
    /* These are indexed by pattern and dot. The last row has every dot negative, for the positive level. */
    float *charges, *potentials;
    float *lambda_shifts_v; /* This is what the margin of lambda_tf adds to each potential. */
    float *signs; /* A dot is stable while its potential above its level, times this, is positive. */
    uint8_t *is_taken, *is_home; /* Indexed by site. */
    int vacated_count, added_count;
} Draft;

HOT float *row_at(const Draft *draft, float *rows, int row) { return rows + (size_t)row * draft->stride; }

HOT bool is_placed(const Draft *draft, int dot) { return draft->leg->sites[dot] != NO_SITE; }

HOT bool takes_part(const Draft *draft, int pattern, int dot) {
    return is_placed(draft, dot) && is_present(&draft->problem->gate, pattern, dot);
}

HOT float level_v(const Draft *draft, int row) {
    return row == draft->pattern_count ? draft->mu - (float)TRANSITION_GAP_EV : draft->mu;
}

/* A move both vacates a site and adds one, and is one edit. */
HOT int edit_count(const Draft *draft) { return MAX(draft->vacated_count, draft->added_count); }

HOT float squared_distance_nm(const Draft *draft, int first, int second) {
    float dx_nm = draft->x_nm[first] - draft->x_nm[second], dy_nm = draft->y_nm[first] - draft->y_nm[second];
    return dx_nm * dx_nm + dy_nm * dy_nm;
}

/* Returns what the margin of lambda_tf adds to a coupling, to first order. */
HOT float lambda_shift_ev(const Draft *draft, int first, int second) {
    float lambda_nm = (float)draft->problem->material.lambda_tf;
    return row_at(draft, draft->couplings, first)[second] * sqrtf(squared_distance_nm(draft, first, second)) *
           ((float)draft->leg->lambda_margin_nm / (lambda_nm * lambda_nm));
}

/* Fills in the couplings that the dot would have on this site. The exponential is a polynomial's eighth
 * power, which vectorises. */
void fill_coupling_row(const Draft *draft, int dot, int site, float *restrict row);

HOT float external_on(const Draft *draft, int dot, int site) {
    if (site != NO_SITE) return (float)draft->problem->sites.external[site];
    return draft->mu + (draft->leg->wanted[dot] < 0 ? HOLDS_NEGATIVE_V : HOLDS_NEUTRAL_V);
}

/* The caller must update the couplings and potentials. */
void set_site(Draft *draft, int dot, int site);

HOT void add_couplings(const Draft *draft, float *restrict potentials, int dot, float change) {
    const float *restrict row = row_at(draft, draft->couplings, dot);
    for (int i = 0; i < draft->stride; i++) potentials[i] += change * row[i];
}

/* Turns a negative dot neutral, or a neutral one negative. Returns the change in its charge. */
HOT float flip_charge(const Draft *draft, float *charges, float *potentials, int dot) {
    float change = charges[dot] < 0 ? 1 : -1;
    charges[dot] += change;
    add_couplings(draft, potentials, dot, change);
    return change;
}

void refresh_pattern(Draft *draft, int row);

/* Recomputes all numbers from the sites and the wanted states. */
void refresh_draft(Draft *draft);

void draft_open(Draft *draft, const LayoutProblem *problem, Leg *leg, Arena *arena);

#endif
