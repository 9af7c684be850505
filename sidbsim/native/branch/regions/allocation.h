/* Allocates a new tiling, in two stages. After begin_tiling, the caller sets each region's size, count and
 * interval of rules, and the affinity of the pairs that are to be linked. allocate_regions then gives regions
 * without losses, whose states are all still IMPOSSIBLE. Both return false if memory runs out. */
#ifndef SIDBSIM_BRANCH_REGIONS_ALLOCATION_H
#define SIDBSIM_BRANCH_REGIONS_ALLOCATION_H

#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "simd/padding.h"
#include "support/compiler.h"

bool begin_tiling(Tiling *tiling, const RuleSet *set, int rule_count, int region_count);

HOT void set_rule_interval(Region *region, int first, int stop) {
    if (first >= stop) return;
    region->first_rule = first / PAD_LANES * PAD_LANES;
    region->rule_count = padded(stop) - region->first_rule;
}

/* Adds up the widths of the later regions that are to be linked to this one. */
size_t linked_width(const Tiling *tiling, int a);

bool allocate_regions(Tiling *tiling);

#endif
