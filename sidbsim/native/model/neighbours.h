/* Finds the dots that are nearest to a dot. Of two that are equally near, the earlier comes first. */
#ifndef SIDBSIM_MODEL_NEIGHBOURS_H
#define SIDBSIM_MODEL_NEIGHBOURS_H

#include "model/problem.h"
#include "support/memory.h"

enum { MOST_NEAR_DOTS = 32 };

/* Fills `nearest` with up to `most` dots whose entry in `row` exceeds `least`, the greatest first.
 * Returns their number. */
int nearest_dots(const double *row, int size, int most, double least, int *nearest);

/* Appends, as int32, the `count` nearest dots of each dot. The dot itself fills up a list that is short.
 * The problem needs only its size and places, and `count` is at most MOST_NEAR_DOTS. */
void list_near_dots(const Problem *problem, int count, Buffer *near);

#endif
