/* Judges variants of one gate: other materials, other potentials, or dots in other places.
 *
 * It takes a GateSpec and arrays of variants, and gives the verdicts of verdict.h on as many as it reaches in
 * a given time. It chooses only how their states are found: from a table that they share, from a SIMD batch,
 * or by a search for each. */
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

enum { FEWEST_IN_BATCH = 2 + LANES / 4, MOST_IN_GROUP = 64 };
static const double QUICK_GROUP_S = 0.02;

/* A group's variants are judged together, pattern by pattern, so that those that are still open fill the
 * lanes. */
typedef struct {
    const Variants *variants;
    int first;         /* This is the number of its first variant. */
    double *couplings; /* This has a matrix for each of its variants. */
    Verdict *verdicts;
    SimdBatch *batch; /* This is NULL once SIMD batches have proved not to pay for this gate. */
} VariantGroup;

static void fill_variant_couplings(const Variants *variants, int number, int size, double *couplings) {
    const double *places_am = variants->places_am + number * variants->places_stride;
    fill_couplings(places_am, size, material_of(variants, number), couplings);
}

/* `previous` holds the couplings of the variant before. Only the dots that have moved since cost time. */
static void update_variant_couplings(const Variants *variants, int number, int size, const double *previous,
                                     double *couplings) {
    Material material = material_of(variants, number);
    Material previous_material = material_of(variants, number - 1);
    if (material.eps_r != previous_material.eps_r || material.lambda_tf != previous_material.lambda_tf) {
        fill_variant_couplings(variants, number, size, couplings);
        return;
    }
    memcpy(couplings, previous, sizeof(double) * (size_t)(size * size));
    const double *places_am = variants->places_am + number * variants->places_stride;
    for (int i = 0; i < size; i++) {
        const double *place_am = places_am + 2 * i;
        const double *previous_am = place_am - variants->places_stride;
        if (place_am[0] == previous_am[0] && place_am[1] == previous_am[1]) continue;
        for (int j = 0; j < size; j++) {
            double coupling = i == j ? 0 : coupling_ev(place_am, places_am + 2 * j, material);
            couplings[i * size + j] = coupling;
            couplings[j * size + i] = coupling;
        }
    }
}

HOT double *member_couplings(const VariantGroup *group, int size, int member) {
    return group->couplings + member * size * size;
}

/* Searches one pattern of these members in a SIMD batch, and returns the lanes that now list their
 * candidates. */
static uint32_t search_members(VariantGroup *group, const GateSpec *gate, int pattern, const int *members,
                               int count) {
    if (!group->batch || count < FEWEST_IN_BATCH) return 0;
    uint32_t filled = 0;
    for (int lane = 0; lane < count; lane++) {
        int number = group->first + members[lane];
        const double *couplings = member_couplings(group, gate->size, members[lane]);
        double mu = material_of(group->variants, number).mu;
        if (fill_lane(group->batch, lane, couplings, external_of(group->variants, number), mu))
            filled |= 1u << lane;
    }
    if (!filled) return 0;
    const double *any_couplings = member_couplings(group, gate->size, members[lowest_bit(filled)]);
    if (!search_simd_batch(group->batch, gate, pattern, any_couplings, filled)) {
        group->batch = NULL;
        return 0;
    }
    for (int lane = 0; lane < count; lane++)
        if (group->batch->candidate_counts[lane] > MOST_LANE_CANDIDATES) filled &= ~(1u << lane);
    return filled;
}

/* Judges one pattern of at most LANES members of the group. */
static void judge_members(Judge *judge, VariantGroup *group, int pattern, const int *members, int count) {
    uint32_t listed = search_members(group, judge->gate, pattern, members, count);
    for (int lane = 0; lane < count; lane++) {
        int number = group->first + members[lane];
        const double *external = external_of(group->variants, number);
        Verdict *verdict = group->verdicts + members[lane];
        BatchLane own = {group->batch, lane};
        judge->variant_couplings = member_couplings(group, judge->gate->size, members[lane]);
        if (has_bit(listed, lane)) judge->source = (CandidateSource){list_candidates_of_lane, &own};
        update_verdict(verdict, judge_pattern(judge, pattern, external,
                                              material_of(group->variants, number).mu, verdict));
        judge->source = (CandidateSource){0};
    }
}

/* The pattern in which most members fail comes first in the next group. */
static void judge_group(Judge *judge, VariantGroup *group, int count) {
    int size = judge->gate->size;
    int open[MOST_IN_GROUP];
    fill_variant_couplings(group->variants, group->first, size, group->couplings);
    for (int member = 1; member < count; member++)
        update_variant_couplings(group->variants, group->first + member, size,
                                 member_couplings(group, size, member - 1),
                                 member_couplings(group, size, member));
    for (int member = 0; member < count; member++) {
        group->verdicts[member] = open_verdict();
        open[member] = member;
    }
    int first_pattern = judge->first_pattern;
    int most_failures = 0;
    for (int turn = 0; count > 0 && turn < judge->gate->pattern_count; turn++) {
        int pattern = pattern_in_turn(judge->gate, first_pattern, turn);
        for (int k = 0; k < count; k += LANES)
            judge_members(judge, group, pattern, open + k, MIN(LANES, count - k));
        int left = 0;
        for (int k = 0; k < count; k++) {
            if (group->verdicts[open[k]].status != FAILS) {
                open[left] = open[k];
                left++;
            }
        }
        if (count - left > most_failures) {
            most_failures = count - left;
            judge->first_pattern = pattern;
        }
        count = left;
    }
}

/* A group cannot be cut short, so a full one is taken only where it is known to be quick. */
static int group_size(const VariantGroup *group, int done, double started_s) {
    if (!group->batch) return 1;
    bool is_quick = done > 0 && seconds_since(started_s) / done * MOST_IN_GROUP < QUICK_GROUP_S;
    return is_quick ? MOST_IN_GROUP : LANES;
}

static bool differ_only_by_shifts(const Variants *variants) {
    return variants->external_stride && !variants->places_stride && !variants->material_stride;
}

/* Returns how many it judged in about that time, or -1 for lack of memory. */
static int judge_variants(const GateSpec *gate, const Variants *variants, double seconds, Verdict *verdicts) {
    Judge judge;
    judge_open(&judge, gate);
    bool can_share_a_table = differ_only_by_shifts(variants) && !gate->wants_temperature;
    SharedTable *shared = can_share_a_table ? ZEROS(&judge.arena, SharedTable, 1) : NULL;
    VariantGroup group = {.variants = variants, .batch = new_simd_batch(&judge.arena, gate->size)};
    group.couplings = TAKE(&judge.arena, double, MOST_IN_GROUP * gate->size * gate->size);
    if (judge.arena.out_of_memory) {
        judge_close(&judge);
        return -1;
    }
    double started_s = now_s();
    int done = 0;
    while (done < variants->count && (done == 0 || seconds_since(started_s) < seconds)) {
        int left = variants->count - done;
        if (shared && left >= FEWEST_SHIFTED) {
            if (done == 0) fill_variant_couplings(variants, 0, gate->size, group.couplings);
            judge.variant_couplings = group.couplings;
            double mu = material_of(variants, 0).mu;
            done += judge_shifted_variants(&judge, shared, external_of(variants, done), left, mu,
                                           verdicts + done);
        } else {
            int count = group_size(&group, done, started_s);
            count = MIN(count, left);
            group.first = done;
            group.verdicts = verdicts + done;
            judge_group(&judge, &group, count);
            done += count;
        }
    }
    judge_close(&judge);
    return done;
}

#endif
