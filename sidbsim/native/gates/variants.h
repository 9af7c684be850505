/* Judges variants of one gate: other materials, other potentials, or dots in other places. */
#ifndef SIDBSIM_GATES_VARIANTS_H
#define SIDBSIM_GATES_VARIANTS_H

#include "gates/gate_spec.h"
#include "gates/shifted_variants.h"
#include "gates/simd_batch.h"
#include "gates/verdict.h"
#include "model/problem.h"
#include "simd/int16_lanes.h"
#include "support/bits.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { FEWEST_ABREAST = 2 + LANES / 4, DOCKET_VARIANTS = 64 };
static const double QUICK_DOCKET_S = 0.02;

HOT Material material_of(const Variants *variants, int number) {
    const double *numbers = variants->materials + number * variants->material_stride;
    return (Material){numbers[0], numbers[1], numbers[2]};
}

/* `before` is NULL, or holds the couplings of the variant before. Only dots that have moved cost time. */
static void couple(const Variants *variants, int number, int size, const double *before, double *couplings) {
    const double *places_am = variants->places_am + number * variants->places_stride;
    Material material = material_of(variants, number),
             earlier = material_of(variants, number - (before != NULL));
    if (!before || material.eps_r != earlier.eps_r || material.lambda_tf != earlier.lambda_tf) {
        fill_couplings(places_am, size, material, couplings);
        return;
    }
    memmove(couplings, before, sizeof(double) * (size_t)(size * size));
    for (int i = 0; i < size; i++) {
        const double *now = places_am + 2 * i, *then = now - variants->places_stride;
        for (int j = 0; (now[0] != then[0] || now[1] != then[1]) && j < size; j++)
            couplings[i * size + j] = couplings[j * size + i] =
                i == j ? 0 : coupling_ev(now, places_am + 2 * j, material);
    }
}

/* Variants that are judged together, pattern by pattern, so that those still open fill the lanes. */
typedef struct {
    const Variants *variants;
    SimdBatch *abreast; /* NULL once walking abreast does not pay for this gate */
    double *wholes;     /* the couplings of each */
    Verdict *verdicts;
    int first;
} VariantGroup;

/* Judges one pattern of at most LANES variants of the docket. */
static void judge_abreast(Judge *c, VariantGroup *d, int pattern, const int *chosen, int count) {
    const Variants *variants = d->variants;
    int area = c->gate->size * c->gate->size;
    SimdBatch *a = c->source_context = d->abreast;
    uint32_t filled = 0;
    for (int lane = 0; a && count >= FEWEST_ABREAST && lane < count; lane++) {
        int number = d->first + chosen[lane];
        filled |= (uint32_t)fill_lane(a, lane, d->wholes + chosen[lane] * area,
                                      variants->external + number * variants->external_stride,
                                      material_of(variants, number).mu)
                  << lane;
    }
    if (filled && !survey_abreast(a, c->gate, pattern, d->wholes + chosen[lowest_bit(filled)] * area, filled))
        d->abreast = NULL, filled = 0;
    for (int lane = 0; lane < count; lane++) {
        int number = d->first + chosen[lane];
        Verdict *verdict = d->verdicts + chosen[lane];
        c->whole = d->wholes + chosen[lane] * area;
        c->candidate_source = filled >> lane & 1 && a->suggested_count[a->lane = lane] <= MOST_SUGGESTED
                                  ? suggest_from_lane
                                  : NULL;
        Status status = judge_pattern(c, pattern, variants->external + number * variants->external_stride,
                                      material_of(variants, number).mu, verdict);
        if (status == UNDECIDED) verdict->status = UNDECIDED;
        if (status == FAILS) *verdict = (Verdict){FAILS, 0, 0, 0};
    }
    c->candidate_source = NULL;
}

static void judge_docket(Judge *c, VariantGroup *d, int count) {
    int size = c->gate->size, area = size * size, start = c->first_pattern, most_failures = 0;
    int open[DOCKET_VARIANTS];
    for (int k = 0; k < count; k++) {
        double *whole = d->wholes + k * area;
        couple(d->variants, d->first + k, size, k ? whole - area : NULL, whole);
        d->verdicts[k] = (Verdict){WORKS, INFINITY, INFINITY, INFINITY}, open[k] = k;
    }
    for (int turn = 0; count && turn < c->gate->pattern_count; turn++) {
        int pattern = (start + turn) % c->gate->pattern_count, left = 0;
        for (int k = 0; k < count; k += LANES) judge_abreast(c, d, pattern, open + k, MIN(LANES, count - k));
        for (int k = 0; k < count; k++)
            if (d->verdicts[open[k]].status != FAILS) open[left++] = open[k];
        if (count - left > most_failures) most_failures = count - left, c->first_pattern = pattern;
        count = left;
    }
}

/* A docket cannot be cut short, so a full one is taken only where it is known to be quick. */
static int docket_size(const VariantGroup *d, int done, double started_s) {
    if (!d->abreast) return 1;
    bool quick = done && (now_s() - started_s) / done * DOCKET_VARIANTS < QUICK_DOCKET_S;
    return quick ? DOCKET_VARIANTS : LANES;
}

/* Returns how many it judged in about that time, or -1 for lack of memory. */
static int judge_variants(const GateSpec *gate, const Variants *variants, double seconds, Verdict *verdicts) {
    Judge c;
    judge_open(&c, gate);
    bool only_pushed =
        !variants->places_stride && !variants->material_stride && variants->external_stride && !gate->figures;
    Shared *shared = only_pushed ? ZEROS(&c.arena, Shared, 1) : NULL;
    VariantGroup docket = {.variants = variants, .abreast = new_abreast(&c.arena, gate->size)};
    docket.wholes = TAKE(&c.arena, double, DOCKET_VARIANTS * gate->size * gate->size);
    double started_s = now_s();
    int done = c.arena.out_of_memory ? -1 : 0;
    if (!done && only_pushed) couple(variants, 0, gate->size, NULL, c.whole);
    while (done >= 0 && done < variants->count && (!done || fabs(now_s() - started_s) < seconds)) {
        int left = variants->count - done, count = MIN(left, docket_size(&docket, done, started_s));
        docket.first = done, docket.verdicts = verdicts + done;
        if (only_pushed && left >= FEWEST_SHARING)
            count = judge_pushed(&c, shared, variants->external + done * gate->size, left,
                                 material_of(variants, 0).mu, verdicts + done);
        else
            judge_docket(&c, &docket, count);
        done += count;
    }
    judge_close(&c);
    return done;
}

#endif
