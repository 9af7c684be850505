/* One block of QuickExact's enumeration, as engines/quickexact.py plans it. */
#ifndef SIDBSIM_ENUMERATION_BLOCK_H
#define SIDBSIM_ENUMERATION_BLOCK_H

#include "support/compiler.h"

typedef struct {
    const int8_t *charges; /* The enumeration starts from these, in which every varying dot is negative. */
    const int8_t *radices; /* Each dot has 2 or 3 charges to try. */
    /* The dots that are not known to be negative come in this order: the dependent dot, the tabled dots, the
     * stepped dots, and the prefix, whose charges are fixed in this block. */
    const int32_t *free_dots;
    int free_count, dependent_count, tabled_count, stepped_count;
    bool cached_potentials, gray_code;
    int most_candidates;
} Block;

#endif
