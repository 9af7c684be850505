/* Prepares a design search: the skeleton's table for the shifts that the added dots could give, and the
 * potential of each of its states on each site. */
#ifndef SIDBSIM_GATES_DESIGN_CANVAS_TABLES_H
#define SIDBSIM_GATES_DESIGN_CANVAS_TABLES_H

#include "gates/candidate_listing.h"
#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

static const double MOST_ATLAS_BYTES = 48e6;

static void bound_pushes(const Canvas *canvas, const CandidateTable *table, ShiftBounds *bounds) {
    int size = canvas->skeleton.size, dots = canvas->dots;
    memset(bounds, 0, sizeof *bounds);
    for (int site = 0; site < canvas->site_count; site++) {
        const float *row = canvas->shifts + (size_t)site * table->width;
        for (int i = 0; i < size; i++) {
            bounds->high[i] = MAX(bounds->high[i], dots * (double)row[i]);
            for (int j = 0; j < size; j++)
                bounds->apart[i][j] = MAX(bounds->apart[i][j], dots * (row[i] - row[j]));
        }
    }
    /* A stronger push would make a positive charge possible, and such placements never consult the table. */
    for (int i = 0; i < size; i++) {
        bounds->high[i] = MIN(bounds->high[i], table->headroom[i]) + table->margin;
        for (int j = 0; j < size; j++)
            bounds->apart[i][j] = MIN(bounds->apart[i][j], (float)bounds->high[i]) + table->margin;
    }
}

/* `ranges` gets the lowest and the highest potential of each site: over the good states, then the bad. */
static void chart_sites(const Canvas *canvas, const PatternCandidates *page, const double *from_dots,
                        float *levels, float *restrict ranges, double *restrict scratch) {
    int count = canvas->site_count, stride = canvas->stride;
    for (int i = 0; i < 4 * stride; i++) ranges[i] = i / stride & 1 ? -INFINITY : INFINITY;
    for (int state = 0; state < page->count; state++, levels += stride) {
        float *low = ranges + 2 * stride * (state >= page->good_count), *high = low + stride;
        for (int site = 0; site < count; site++)
            scratch[site] = canvas->site_external[site] - canvas->material.mu;
        EACH_BIT(dot, page->negative[state])
            for (int site = 0; site < count; site++) scratch[site] -= from_dots[dot * count + site];
        for (int site = 0; site < count; site++) {
            float level = levels[site] = (float)scratch[site];
            low[site] = MIN(low[site], level), high[site] = MAX(high[site], level);
        }
        for (int site = count; site < stride; site++) levels[site] = 0;
    }
}

/* The caller has set the fields up to `most_states`. */
static bool prepare_canvas(Canvas *canvas) {
    const GateSpec *gate = &canvas->skeleton;
    Arena *arena = &canvas->arena;
    CandidateTable *table = &canvas->table;
    int size = gate->size, count = canvas->site_count, dots = canvas->dots;
    int width = (size + FLOAT_LANES - 1) / FLOAT_LANES * FLOAT_LANES,
        stride = canvas->stride = padded(count + FLOAT_LANES);
    double mu = canvas->material.mu, largest_v = 0, *scratch = TAKE(arena, double, count);
    double *from_dots = canvas->from_dots = TAKE(arena, double, size * count);
    canvas->couplings = TAKE(arena, double, size * size);
    canvas->shifts = ZEROS(arena, float, count * width);
    canvas->between = ZEROS(arena, float, (size_t)count * stride);
    canvas->headroom = ZEROS(arena, float, stride);
    canvas->pulls = ZEROS(arena, float, size * stride), canvas->peaks = ZEROS(arena, float, width);
    canvas->choices = ZEROS(arena, int64_t, (count + 1) * (dots + 1));
    canvas->levels = ZEROS(arena, float *, 2 * gate->pattern_count);
    ShiftBounds *bounds = TAKE(arena, ShiftBounds, 1);
    if (arena->out_of_memory) return false;
    canvas->ranges = canvas->levels + gate->pattern_count;
    fill_couplings(canvas->places_am, size, canvas->material, canvas->couplings);
    for (int site = 0; site < count; site++) {
        const double *place_am = canvas->sites_am + 2 * site;
        double strongest = 0, most = 0;
        for (int dot = 0; dot < size; dot++) {
            double coupling = coupling_ev(place_am, canvas->places_am + 2 * dot, canvas->material);
            canvas->shifts[site * width + dot] = canvas->pulls[dot * stride + site] =
                (float)(from_dots[dot * count + site] = coupling);
            canvas->peaks[dot] = MAX(canvas->peaks[dot], (float)coupling);
            strongest = MAX(strongest, coupling);
        }
        for (int other = 0; other < site; other++) {
            float coupling = (float)coupling_ev(place_am, canvas->sites_am + 2 * other, canvas->material);
            canvas->between[(size_t)site * stride + other] = canvas->between[(size_t)other * stride + site] =
                coupling;
            strongest = MAX(strongest, coupling);
        }
        for (int pattern = 0; pattern < gate->pattern_count; pattern++) {
            double sum = 0;
            for (int dot = 0; dot < size; dot++)
                sum += gate->allowed[pattern * size + dot] == ABSENT ? 0 : from_dots[dot * count + site];
            most = MAX(most, sum);
        }
        canvas->headroom[site] = (float)(canvas->site_external[site] - most - mu + TRANSITION_GAP_EV);
        largest_v = MAX(largest_v, fabs(canvas->site_external[site]) + most + dots * strongest);
    }
    for (int left = 0; left <= count; left++)
        for (int taken = 0; taken <= dots; taken++) {
            int64_t *own = canvas->choices + left * (dots + 1) + taken;
            int64_t with = taken && left ? own[-dots - 2] : !taken,
                    without = taken && left ? own[-dots - 1] : 0;
            *own = with > INT64_MAX - without ? INT64_MAX : with + without;
        }
    begin_candidate_table(table, gate, canvas->couplings, canvas->external, mu, largest_v);
    bound_pushes(canvas, table, bounds);
    double affordable = MOST_ATLAS_BYTES / gate->pattern_count / (4 * stride + 8 * width + 600);
    canvas->most_states = (int)MIN(canvas->most_states, affordable);
    fill_candidate_table(table, gate, canvas->couplings, canvas->external, mu, bounds, canvas->most_states);
    for (int pattern = 0; table->patterns && pattern < gate->pattern_count; pattern++) {
        const PatternCandidates *page = table->patterns + pattern;
        canvas->levels[pattern] = TAKE(arena, float, (size_t)page->count * stride);
        canvas->ranges[pattern] = TAKE(arena, float, 4 * stride);
        if (arena->out_of_memory) return false;
        chart_sites(canvas, page, from_dots, canvas->levels[pattern], canvas->ranges[pattern], scratch);
    }
    return true;
}

#endif
