/* Orders the dots of one pattern for a search that decides them one by one. The most crowded dot comes first,
 * and then always the one that is coupled most to those before it, so that wrong charges fail early. This
 * decides only the speed. */
#ifndef SIDBSIM_GATES_DOT_ORDER_H
#define SIDBSIM_GATES_DOT_ORDER_H

#include "gates/gate_spec.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define order_dots UP_TO_AVX2(order_dots)

/* Fills `dots` with those that are present in the pattern, and returns their number. */
int order_dots(const GateSpec *gate, int pattern, const double *couplings, int *dots);

#endif
