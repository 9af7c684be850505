/* Implements outline.h, which describes the method. */
#include "branch/regions/outline.h"
#include "branch/regions/tiling.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

void outline_free(Outline *outline) {
    buffer_free(&outline->regions);
    buffer_free(&outline->dots);
    buffer_free(&outline->charges);
    buffer_free(&outline->rule_numbers);
}

void outline_open_dot(Outline *outline, int dot) {
    ChargeRange range = outline->set->ranges[dot];
    OutlineRegion added = {1, range.high - range.low + 1, outline->dots.used, outline->charges.used};
    buffer_append(&outline->regions, &added, sizeof added);
    buffer_append(&outline->dots, &dot, sizeof dot);
    for (int8_t charge = range.low; charge <= range.high; charge++)
        buffer_append(&outline->charges, &charge, 1);
    outline->reference[dot] = 0;
}

/* Adds a region's living states. A dot that is the same in all of them settles. */
static void outline_region(Outline *outline, const Region *region) {
    OutlineRegion added = {0, 0, outline->dots.used, outline->charges.used};
    write_state(region, cheapest_state(region), outline->reference);
    for (int i = 0; i < region->size; i++) {
        int dot = region->dots[i];
        outline->ranges[dot] = living_range(region, i);
        if (!is_open(outline->ranges[dot])) continue;
        buffer_append(&outline->dots, &dot, sizeof dot);
        added.size++;
    }
    for (int state = 0; state < region->count; state++) {
        if (!is_alive(region, state)) continue;
        for (int i = 0; i < region->size; i++)
            if (is_open(outline->ranges[region->dots[i]]))
                buffer_append(&outline->charges, state_charges(region, state) + i, 1);
        added.count++;
    }
    if (added.size > 0) buffer_append(&outline->regions, &added, sizeof added);
}

void outline_tiling(Outline *outline, const Tiling *tiling, int32_t *left) {
    EACH_REGION(tiling, region) outline_region(outline, region);
    fill_least_slack(tiling, left);
    for (int r = 0; r < tiling->rule_count; r++)
        if (left[r] < 0 && tiling->rule_numbers[r] != NO_RULE)
            buffer_append(&outline->rule_numbers, &tiling->rule_numbers[r], sizeof(int));
}
