/* A draft is the layout in hand: where its dots are, and the potentials in each pattern's wanted state.
 *
 * It works in single precision, since it only guides the search. A dot that is not on the surface couples to
 * nothing, and has a potential that holds it firmly at its wanted charge. So it needs no special case. */
#ifndef SIDBSIM_BUILDING_DRAFT_H
#define SIDBSIM_BUILDING_DRAFT_H

#include "building/brief.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "simd/block_sums.h"
#include "support/compiler.h"
#include "support/memory.h"

/* These two are counted from the (0/-) level. The second stays above the (+/0) level. */
static const float HOLDS_NEGATIVE_V = 2, HOLDS_NEUTRAL_V = -0.5f;
static const float FAR_AWAY_NM = 1e6f;

typedef struct {
    const Brief *brief;
    Leg *leg;
    int size, pattern_count;
    int stride; /* Each row by dot is padded to whole blocks, with at least one idle entry at its end. */
    float mu;
    float *x_nm, *y_nm, *external;
    float *couplings;
    /* These go by pattern and dot. The last row has every dot negative, for the positive level. */
    float *charges, *potentials;
    float *signs; /* A dot is stable while its potential above its level, times this, is positive. */
    uint8_t *is_taken, *is_home; /* By site. */
    int vacated_count, added_count;
} Draft;

HOT float *row_at(const Draft *draft, float *rows, int row) { return rows + (size_t)row * draft->stride; }

HOT bool is_placed(const Draft *draft, int dot) { return draft->leg->sites[dot] != NO_SITE; }

HOT bool takes_part(const Draft *draft, int pattern, int dot) {
    return is_placed(draft, dot) && is_present(&draft->brief->gate, pattern, dot);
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

/* Places are counted from the first site, so that single precision serves wherever a layout lies. */
HOT float site_nm(const SiteTable *sites, int site, int axis) {
    return site == NO_SITE ? FAR_AWAY_NM
                           : (float)((sites->places_am[2 * site + axis] - sites->places_am[axis]) / 1e9);
}

/* Fills in the couplings that the dot would have on this site. The exponential is a polynomial's eighth
 * power, which vectorises. */
static void fill_coupling_row(const Draft *draft, int dot, int site, float *restrict row) {
    const Brief *brief = draft->brief;
    const float *restrict xs_nm = draft->x_nm, *restrict ys_nm = draft->y_nm;
    float x_nm = site_nm(&brief->sites, site, 0), y_nm = site_nm(&brief->sites, site, 1);
    float at_1_nm_ev = site == NO_SITE ? 0 : (float)(COULOMB_EV_NM / brief->material.eps_r);
    float per_nm = (float)(1 / (8 * brief->material.lambda_tf));
    for (int i = 0; i < draft->stride; i++) {
        float dx_nm = xs_nm[i] - x_nm, dy_nm = ys_nm[i] - y_nm;
        float distance_nm = sqrtf(dx_nm * dx_nm + dy_nm * dy_nm + 1e-12f);
        float y = MIN(distance_nm * per_nm, 4.0f);
        float growth = 1 + y * (1 + y * (1.0f / 2 + y * (1.0f / 6 + y * (1.0f / 24 + y * (1.0f / 120)))));
        growth *= growth;
        growth *= growth;
        row[i] = at_1_nm_ev / (distance_nm * growth * growth);
    }
    row[dot] = 0;
}

HOT float external_on(const Draft *draft, int dot, int site) {
    if (site != NO_SITE) return (float)draft->brief->sites.external[site];
    return draft->mu + (draft->leg->wanted[dot] < 0 ? HOLDS_NEGATIVE_V : HOLDS_NEUTRAL_V);
}

/* `step` is 1 where a dot comes to the site, and -1 where it leaves. */
HOT void count_edit(Draft *draft, int site, int step) {
    if (site == NO_SITE) return;
    draft->is_taken[site] = step > 0;
    if (draft->is_home[site])
        draft->vacated_count -= step;
    else
        draft->added_count += step;
}

/* The caller sees to the couplings and potentials. */
static void set_site(Draft *draft, int dot, int site) {
    count_edit(draft, draft->leg->sites[dot], -1);
    count_edit(draft, site, 1);
    draft->leg->sites[dot] = site;
    draft->x_nm[dot] = site_nm(&draft->brief->sites, site, 0);
    draft->y_nm[dot] = site_nm(&draft->brief->sites, site, 1);
}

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

static void refresh_pattern(Draft *draft, int row) {
    bool is_pattern = row < draft->pattern_count;
    int pattern = is_pattern ? row : row - 1; /* The last pattern has the dots that lie nearest the gate. */
    float *charges = row_at(draft, draft->charges, row), *potentials = row_at(draft, draft->potentials, row);
    float *signs = row_at(draft, draft->signs, row);
    memcpy(potentials, draft->external, sizeof(float) * (size_t)draft->stride);
    for (int dot = 0; dot < draft->size; dot++) {
        bool is_there = is_present(&draft->brief->gate, pattern, dot);
        bool is_negative = is_there && (!is_pattern || draft->leg->wanted[pattern * draft->size + dot] < 0);
        charges[dot] = is_negative ? -1 : 0;
        signs[dot] = is_negative ? 1 : -(float)is_there;
        if (is_negative) add_couplings(draft, potentials, dot, -1);
    }
}

/* Works out all numbers anew, from the sites and the wanted states. */
static void refresh_draft(Draft *draft) {
    for (int dot = 0; dot < draft->size; dot++) {
        draft->external[dot] = external_on(draft, dot, draft->leg->sites[dot]);
        fill_coupling_row(draft, dot, draft->leg->sites[dot], row_at(draft, draft->couplings, dot));
    }
    for (int row = 0; row <= draft->pattern_count; row++) refresh_pattern(draft, row);
}

static void draft_open(Draft *draft, const Brief *brief, Leg *leg, Arena *arena) {
    int size = brief->gate.size, stride = (size / BLOCK + 1) * BLOCK, rows = brief->gate.pattern_count + 1;
    *draft = (Draft){.brief = brief, .leg = leg, .size = size, .pattern_count = rows - 1, .stride = stride};
    draft->mu = (float)brief->material.mu;
    draft->x_nm = TAKE(arena, float, stride);
    draft->y_nm = TAKE(arena, float, stride);
    draft->external = ZEROS(arena, float, stride);
    draft->couplings = TAKE(arena, float, size * stride);
    draft->charges = ZEROS(arena, float, rows * stride);
    draft->potentials = ZEROS(arena, float, rows * stride);
    draft->signs = ZEROS(arena, float, rows * stride);
    draft->is_taken = ZEROS(arena, uint8_t, brief->sites.count);
    draft->is_home = ZEROS(arena, uint8_t, brief->sites.count);
    if (arena->out_of_memory) return;
    for (int dot = 0; dot < stride; dot++) draft->x_nm[dot] = draft->y_nm[dot] = FAR_AWAY_NM;
    for (int dot = 0; dot < size; dot++) {
        if (brief->homes[dot] == NO_SITE) continue;
        draft->is_home[brief->homes[dot]] = true;
        draft->vacated_count++;
    }
    for (int dot = 0; dot < size; dot++) {
        int site = leg->sites[dot];
        leg->sites[dot] = NO_SITE;
        set_site(draft, dot, site);
    }
    refresh_draft(draft);
}

#endif
