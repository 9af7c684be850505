/* Implements draft.h, which describes the method. */
#include "building/draft.h"
#include "building/layout_problem.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "simd/block_sums.h"
#include "support/compiler.h"
#include "support/memory.h"

static const float FAR_AWAY_NM = 1e6f;

/* Positions are relative to the first site, so that single precision suffices wherever a layout lies. */
HOT float site_nm(const SiteTable *sites, int site, int axis) {
    return site == NO_SITE ? FAR_AWAY_NM
                           : (float)((sites->places_am[2 * site + axis] - sites->places_am[axis]) / 1e9);
}

void fill_coupling_row(const Draft *draft, int dot, int site, float *restrict row) {
    const LayoutProblem *problem = draft->problem;
    const float *restrict xs_nm = draft->x_nm, *restrict ys_nm = draft->y_nm;
    float x_nm = site_nm(&problem->sites, site, 0), y_nm = site_nm(&problem->sites, site, 1);
    float at_1_nm_ev = site == NO_SITE ? 0 : (float)(COULOMB_EV_NM / problem->material.eps_r);
    float per_nm = (float)(1 / (8 * problem->material.lambda_tf));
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

/* `step` is 1 where a dot comes to the site, and -1 where it leaves. */
HOT void count_edit(Draft *draft, int site, int step) {
    if (site == NO_SITE) return;
    draft->is_taken[site] = step > 0;
    if (draft->is_home[site])
        draft->vacated_count -= step;
    else
        draft->added_count += step;
}

void set_site(Draft *draft, int dot, int site) {
    count_edit(draft, draft->leg->sites[dot], -1);
    count_edit(draft, site, 1);
    draft->leg->sites[dot] = site;
    draft->x_nm[dot] = site_nm(&draft->problem->sites, site, 0);
    draft->y_nm[dot] = site_nm(&draft->problem->sites, site, 1);
}

void refresh_pattern(Draft *draft, int row) {
    bool is_pattern = row < draft->pattern_count;
    int pattern = is_pattern ? row : row - 1; /* The last pattern has the dots that lie nearest the gate. */
    float *charges = row_at(draft, draft->charges, row), *potentials = row_at(draft, draft->potentials, row);
    float *signs = row_at(draft, draft->signs, row);
    memcpy(potentials, draft->external, sizeof(float) * (size_t)draft->stride);
    for (int dot = 0; dot < draft->size; dot++) {
        bool is_there = is_present(&draft->problem->gate, pattern, dot);
        bool is_negative = is_there && (!is_pattern || draft->leg->wanted[pattern * draft->size + dot] < 0);
        charges[dot] = is_negative ? -1 : 0;
        signs[dot] = is_negative ? 1 : -(float)is_there;
        if (is_negative) add_couplings(draft, potentials, dot, -1);
    }
    if (draft->leg->lambda_margin_nm == 0) return;
    float *restrict shifts_v = row_at(draft, draft->lambda_shifts_v, row);
    memset(shifts_v, 0, sizeof(float) * (size_t)draft->stride);
    for (int dot = 0; dot < draft->size; dot++)
        for (int i = 0; charges[dot] < 0 && i < draft->stride; i++)
            shifts_v[i] -= lambda_shift_ev(draft, dot, i);
}

void refresh_draft(Draft *draft) {
    for (int dot = 0; dot < draft->size; dot++) {
        draft->external[dot] = external_on(draft, dot, draft->leg->sites[dot]);
        fill_coupling_row(draft, dot, draft->leg->sites[dot], row_at(draft, draft->couplings, dot));
    }
    for (int row = 0; row <= draft->pattern_count; row++) refresh_pattern(draft, row);
}

void draft_open(Draft *draft, const LayoutProblem *problem, Leg *leg, Arena *arena) {
    int size = problem->gate.size, stride = (size / BLOCK + 1) * BLOCK,
        rows = problem->gate.pattern_count + 1;
    *draft =
        (Draft){.problem = problem, .leg = leg, .size = size, .pattern_count = rows - 1, .stride = stride};
    draft->mu = (float)problem->material.mu;
    draft->x_nm = TAKE(arena, float, stride);
    draft->y_nm = TAKE(arena, float, stride);
    draft->external = ZEROS(arena, float, stride);
    draft->couplings = TAKE(arena, float, size * stride);
    draft->charges = ZEROS(arena, float, rows * stride);
    draft->potentials = ZEROS(arena, float, rows * stride);
    draft->lambda_shifts_v = ZEROS(arena, float, rows * stride);
    draft->signs = ZEROS(arena, float, rows * stride);
    draft->is_taken = ZEROS(arena, uint8_t, problem->sites.count);
    draft->is_home = ZEROS(arena, uint8_t, problem->sites.count);
    if (arena->out_of_memory) return;
    for (int dot = 0; dot < stride; dot++) draft->x_nm[dot] = draft->y_nm[dot] = FAR_AWAY_NM;
    for (int dot = 0; dot < size; dot++) {
        if (problem->homes[dot] == NO_SITE) continue;
        draft->is_home[problem->homes[dot]] = true;
        draft->vacated_count++;
    }
    for (int dot = 0; dot < size; dot++) {
        int site = leg->sites[dot];
        leg->sites[dot] = NO_SITE;
        set_site(draft, dot, site);
    }
    refresh_draft(draft);
}
