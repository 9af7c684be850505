/* Implements variants.h, which describes the method. */
#include "gates/variants.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "gates/screening.h"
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
    fill_couplings(places_am, size, variant_material(variants, number), couplings);
}

/* `previous` holds the couplings of the variant before, and may be `couplings` itself. Only the dots that
 * have moved since cost time. */
static void update_variant_couplings(const Variants *variants, int number, int size, const double *previous,
                                     double *couplings) {
    Material material = variant_material(variants, number);
    Material previous_material = variant_material(variants, number - 1);
    if (material.eps_r != previous_material.eps_r || material.lambda_tf != previous_material.lambda_tf) {
        fill_variant_couplings(variants, number, size, couplings);
        return;
    }
    if (couplings != previous) memcpy(couplings, previous, sizeof(double) * (size_t)(size * size));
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
        double mu = variant_material(group->variants, number).mu;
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
                                              variant_material(group->variants, number).mu, verdict));
        judge->source = (CandidateSource){0};
    }
}

/* The pattern in which most members fail comes first in the next group. */
static void judge_group(Judge *judge, VariantGroup *group, int count) {
    int size = judge->gate->size;
    int open[MOST_IN_GROUP];
    int member_count = count;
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
    for (int member = 0; member < member_count; member++) {
        if (group->verdicts[member].status != UNMEASURED) continue;
        int number = group->first + member;
        judge->variant_couplings = member_couplings(group, size, member);
        group->verdicts[member] = judge_gate(judge, external_of(group->variants, number),
                                             variant_material(group->variants, number).mu);
    }
}

/* A group cannot be interrupted, so a full one is taken only if it is known to be quick. */
static int group_size(const VariantGroup *group, int done, double started_s) {
    if (!group->batch) return 1;
    bool is_quick = done > 0 && seconds_since(started_s) / done * MOST_IN_GROUP < QUICK_GROUP_S;
    return is_quick ? MOST_IN_GROUP : LANES;
}

/* Variants can share states only if they differ in nothing but their potentials, and only a status is
 * wanted. */
static bool can_share_states(const GateSpec *gate, const Variants *variants) {
    bool differ_only_by_shifts =
        variants->external_stride && !variants->places_stride && !variants->material_stride;
    return differ_only_by_shifts && !gate->wants_temperature;
}

/* Each of these two returns how many variants it judged in about that time, or -1 if memory runs out. */

static int judge_by_listing(Judge *judge, const Variants *variants, double seconds, Verdict *verdicts) {
    const GateSpec *gate = judge->gate;
    SharedTable *shared = can_share_states(gate, variants) ? ZEROS(&judge->arena, SharedTable, 1) : NULL;
    VariantGroup group = {.variants = variants, .batch = new_simd_batch(&judge->arena, gate->size)};
    group.couplings = TAKE(&judge->arena, double, MOST_IN_GROUP * gate->size * gate->size);
    if (judge->arena.out_of_memory) return -1;
    double started_s = now_s();
    int done = 0;
    while (done < variants->count && (done == 0 || seconds_since(started_s) < seconds)) {
        int left = variants->count - done;
        if (shared && left >= FEWEST_SHIFTED) {
            if (done == 0) fill_variant_couplings(variants, 0, gate->size, group.couplings);
            judge->variant_couplings = group.couplings;
            double mu = variant_material(variants, 0).mu;
            done +=
                judge_shifted_variants(judge, shared, external_of(variants, done), left, mu, verdicts + done);
        } else {
            int count = group_size(&group, done, started_s);
            count = MIN(count, left);
            group.first = done;
            group.verdicts = verdicts + done;
            judge_group(judge, &group, count);
            done += count;
        }
    }
    return done;
}

/* It also ends after a variant that stays undecided, as the next ones would have to wait for that. */
static int judge_by_spanning(Judge *judge, const Variants *variants, double seconds, Verdict *verdicts) {
    int size = judge->gate->size;
    double *couplings = TAKE(&judge->arena, double, (size_t)size * size);
    Screen *screen = can_share_states(judge->gate, variants) ? new_screen(&judge->arena, size) : NULL;
    if (judge->arena.out_of_memory) return -1;
    judge->variant_couplings = couplings;
    double started_s = now_s();
    fill_variant_couplings(variants, 0, size, couplings);
    int done = 0;
    do {
        const double *external = external_of(variants, done);
        double mu = variant_material(variants, done).mu;
        if (screen) {
            done +=
                judge_screened_variants(judge, screen, external, variants->count - done, mu, verdicts + done);
        } else {
            if (done > 0) update_variant_couplings(variants, done, size, couplings, couplings);
            verdicts[done] = judge_gate(judge, external, mu);
            done++;
        }
    } while (done < variants->count && verdicts[done - 1].status != UNDECIDED &&
             seconds_since(started_s) < seconds);
    return done;
}

int judge_variants(const GateSpec *gate, const Variants *variants, double seconds, Verdict *verdicts) {
    Judge judge;
    judge_open(&judge, gate);
    int done = lists_all_states(gate) ? judge_by_listing(&judge, variants, seconds, verdicts)
                                      : judge_by_spanning(&judge, variants, seconds, verdicts);
    judge_close(&judge);
    return done;
}
