/* Implements allocation.h, which describes the method. */
#include "branch/regions/allocation.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/states.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"

bool begin_tiling(Tiling *tiling, const RuleSet *set, int rule_count, int region_count) {
    Arena *arena = &tiling->arena;
    size_t pair_count = (size_t)region_count * region_count;
    tiling->set = set;
    tiling->region_count = region_count;
    tiling->regions = ZEROS(arena, Region, region_count);
    tiling->pair_costs = ZEROS(arena, uint32_t *, pair_count);
    tiling->affinity = ZEROS(arena, double, pair_count);
    tiling->settled = TAKE(arena, int8_t, set->problem.size);
    tiling->reference = take_state(arena, set->problem.size);
    tiling->rule_count = padded(rule_count);
    tiling->slack = ZEROS(arena, int32_t, tiling->rule_count);
    tiling->far_losses = ZEROS(arena, int32_t, tiling->rule_count);
    tiling->rule_numbers = TAKE(arena, int, tiling->rule_count);
    if (arena->out_of_memory) return false;
    for (int r = 0; r < tiling->rule_count; r++) tiling->rule_numbers[r] = NO_RULE;
    return true;
}

size_t linked_width(const Tiling *tiling, int a) {
    size_t width = 0;
    for (int b = a + 1; b < tiling->region_count; b++)
        if (tiling->affinity[pair_index(tiling, a, b)] > 0)
            width += (size_t)cost_width(tiling->regions[b].count);
    return width;
}

bool allocate_regions(Tiling *tiling) {
    Arena *arena = &tiling->arena;
    for (int a = 0; a < tiling->region_count; a++) {
        Region *region = &tiling->regions[a];
        region->alive = region->count;
        region->width = cost_width(region->count);
        region->dots = TAKE(arena, int, region->size);
        region->costs = TAKE(arena, uint32_t, region->width);
        region->bounds = ZEROS(arena, int64_t, region->count);
        region->charges = TAKE(arena, int8_t, region->count * region->size);
        region->losses = ZEROS(arena, int32_t, (size_t)(region->count + 1) * region->rule_count);
        uint32_t *rows = ZEROS(arena, uint32_t, region->count * linked_width(tiling, a));
        if (arena->out_of_memory) return false;
        region->peak_losses = state_losses(region, region->count);
        for (int state = 0; state < region->width; state++) region->costs[state] = IMPOSSIBLE;
        for (int b = a + 1; b < tiling->region_count; b++) {
            if (tiling->affinity[pair_index(tiling, a, b)] <= 0) continue;
            tiling->pair_costs[pair_index(tiling, a, b)] = rows;
            rows += (size_t)region->count * cost_width(tiling->regions[b].count);
        }
        tiling->state_count += region->count;
        tiling->open_count += region->size;
    }
    return true;
}
