/* One block of QuickExact's enumeration. */
#ifndef SIDBSIM_ENUMERATION_BLOCK_H
#define SIDBSIM_ENUMERATION_BLOCK_H

#include "support/compiler.h"

/* quickexact.h: one block of the enumeration. Dots that are not listed keep their charge. */
typedef struct {
    const int8_t *charges; /* where the walk starts: every varying dot is negative */
    const int8_t *radices; /* by dot: 2 or 3 states */
    const int32_t *free;   /* dots not known to be negative: dependent, tabled, walked, then the prefix */
    int free_count, dependent_count, tabled_count, stepped_count;
    bool cached_potentials, gray_code;
    int most_candidates;
} Block;

#endif
