/* Implements placement_search.h, which describes the method. */
#include "gates/design/placement_search.h"
#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "simd/float_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"

void sum_mutual_shifts(PlacementSearch *search) {
    int last = search->added_count - 1;
    int count = search->earlier_subsets;
    for (int dot = 0; dot < last; dot++) {
        for (int first = 0; first < count; first += FLOAT_LANES) {
            Floats8 sum = splat8(0);
            for (int other = 0; other < last; other++) {
                Floats8 coupling = splat8(added_coupling(search, dot, other));
                sum = plus8(sum, lesser8(coupling, load8(search->infinite_if_in + other * count + first)));
            }
            store8(search->mutual_shift_v + dot * count + first, sum);
        }
    }
}

static void begin_placement_search(PlacementSearch *search) {
    const Canvas *canvas = search->canvas;
    const PatternCandidates *patterns = canvas->table.patterns;
    int count = search->earlier_subsets;
    for (int subset = 0; subset < 1 << search->added_count; subset++) search->effects[subset].rank = -1;
    for (int dot = 0; dot < search->added_count; dot++) {
        for (int subset = 0; subset < count; subset++) {
            bool is_in = has_bit(subset, dot);
            search->infinite_if_in[dot * count + subset] = is_in ? INFINITY : 0;
            search->infinite_if_out[dot * count + subset] = is_in ? 0 : INFINITY;
        }
    }
    /* Until one is found, the lowest bad state stands in for each counterexample. */
    for (int i = 0; patterns && i < COUNTEREXAMPLES * canvas->gate.pattern_count; i++)
        search->counterexamples[i] = (Counterexample){patterns[i / COUNTEREXAMPLES].good_count, NO_SUBSET};

    int own_size = canvas->skeleton.size;
    size_t row_bytes = sizeof(double) * (size_t)own_size;
    memcpy(search->external, canvas->external, row_bytes);
    for (int i = 0; i < own_size; i++)
        memcpy(search->couplings + i * canvas->gate.size, canvas->skeleton_couplings + i * own_size,
               row_bytes);
    search->judge.variant_couplings = search->couplings;
    search->judge.ground_states = &search->job->ground_states;
}

bool open_placement_search(PlacementSearch *search, const Canvas *canvas, PlacementJob *job) {
    int added = canvas->added_count;
    int size = canvas->gate.size;
    *search = (PlacementSearch){
        .canvas = canvas,
        .job = job,
        .added_count = added,
        .width = canvas->table.width,
        .error_v = canvas->table.error_v,
        .earlier_subsets = MAX(FLOAT_LANES, 1 << (added - 1)),
        .started_s = now_s(),
    };
    judge_open(&search->judge, &canvas->gate);
    Arena *arena = &search->judge.arena;
    search->mutual_shift_v = TAKE(arena, float, added * search->earlier_subsets);
    search->infinite_if_in = TAKE(arena, float, added * search->earlier_subsets);
    search->infinite_if_out = TAKE(arena, float, added * search->earlier_subsets);
    search->effects = TAKE(arena, SubsetEffect, 1 << added);
    search->subsets = TAKE(arena, int, 1 << added);
    search->states = TAKE(arena, int, canvas->most_candidates + FEW_STATES);
    search->counterexamples = TAKE(arena, Counterexample, COUNTEREXAMPLES * canvas->gate.pattern_count);
    search->open_sites = ZEROS(arena, uint8_t, canvas->stride / FLOAT_LANES);
    search->passing_sites = ZEROS(arena, uint8_t, canvas->stride / FLOAT_LANES);
    search->below_level_v = ZEROS(arena, float, canvas->stride);
    search->best_ev = ZEROS(arena, float, canvas->stride);
    search->zeros = ZEROS(arena, float, MAX(canvas->stride, DOT_SET_BITS));
    for (int depth = 0; depth <= added; depth++) search->shift_v[depth] = ZEROS(arena, float, search->width);
    search->couplings = TAKE(arena, double, size * size);
    search->external = TAKE(arena, double, size);
    if (arena->out_of_memory) return false;
    begin_placement_search(search);
    return true;
}
