/* An outline is a tiling without its numbers: the regions, their lists of states, and the rules that can
 * still break. It is filled dot by dot or from other tilings, and builder.h then computes its costs and
 * losses. */
#ifndef SIDBSIM_BRANCH_REGIONS_OUTLINE_H
#define SIDBSIM_BRANCH_REGIONS_OUTLINE_H

#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/states.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define outline_free UP_TO_AVX2(outline_free)
#define outline_open_dot UP_TO_AVX2(outline_open_dot)
#define outline_tiling UP_TO_AVX2(outline_tiling)

typedef struct {
    int size, count;
    size_t dots_offset, charges_offset; /* Its data begin at these bytes of the outline's buffers. */
} OutlineRegion;

typedef struct {
    const RuleSet *set;
    Buffer regions, dots, charges, rule_numbers;
    /* For each dot: the charge around which costs are taken, or at which the dot has settled. */
    int8_t *reference;
    ChargeRange *ranges; /* For each dot: the charges that are left. NULL stands for those of the RuleSet. */
    bool is_exhausted;
} Outline;

void outline_free(Outline *outline);

static inline bool outline_is_whole(const Outline *outline) {
    return !(outline->regions.out_of_memory || outline->dots.out_of_memory ||
             outline->charges.out_of_memory || outline->rule_numbers.out_of_memory);
}

HOT ChargeRange outlined_range(const Outline *outline, int dot) {
    return outline->ranges ? outline->ranges[dot] : outline->set->ranges[dot];
}

HOT void outline_settled_dot(Outline *outline, int dot, int8_t charge) {
    outline->reference[dot] = charge;
    outline->ranges[dot] = (ChargeRange){charge, charge};
}

/* Adds an open dot as a region of its own. */
void outline_open_dot(Outline *outline, int dot);

/* Adds a tiling's regions and breakable rules. Its settled dots must be in the outline already. `left` is
 * scratch, indexed by the tiling's rule. */
void outline_tiling(Outline *outline, const Tiling *tiling, int32_t *left);

#endif
