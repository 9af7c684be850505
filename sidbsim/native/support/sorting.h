/* Sorts indices by a key with qsort. Ties are broken by the index, so every machine gives the same order. */
#ifndef SIDBSIM_SUPPORT_SORTING_H
#define SIDBSIM_SUPPORT_SORTING_H

#include "support/compiler.h"

typedef struct {
    double key;
    int index;
} KeyedIndex;

static inline int by_rising_key(const void *first, const void *second) {
    const KeyedIndex *one = first;
    const KeyedIndex *two = second;
    if (one->key != two->key) return one->key < two->key ? -1 : 1;
    return one->index - two->index;
}

static inline void sort_by_key(KeyedIndex *items, int count) {
    qsort(items, (size_t)count, sizeof *items, by_rising_key);
}

#endif
