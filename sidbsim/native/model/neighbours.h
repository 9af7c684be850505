/* The dots nearest to a dot. */
#ifndef SIDBSIM_MODEL_NEIGHBOURS_H
#define SIDBSIM_MODEL_NEIGHBOURS_H

#include "model/problem.h"
#include "support/memory.h"

/* Fills `nearest` with up to `most` dots coupled to one by more than least_ev, strongest first. */
int nearest_dots(const double *row, int size, int most, double least_ev, int *nearest);
/* Appends, as int32, the `count` (at most 32) nearest dots of each dot. The dot itself fills up a list. */
void list_near_dots(const Problem *p, int count, Buffer *near);

#endif
