/* Orders the dots of one pattern for a search that decides them one by one. The most crowded dot comes first,
 * and then always the one that is coupled most to those before it, so that wrong charges fail early. This
 * decides only the speed. */
#ifndef SIDBSIM_GATES_DOT_ORDER_H
#define SIDBSIM_GATES_DOT_ORDER_H

#include "gates/gate_spec.h"
#include "support/compiler.h"

/* Fills `dots` with those that are present in the pattern, and returns their number. */
static int order_dots(const GateSpec *gate, int pattern, const double *couplings, int *dots) {
    int size = gate->size;
    double priority[DOT_SET_BITS] = {-INFINITY};
    for (int dot = 0; dot < size; dot++) {
        priority[dot] = is_present(gate, pattern, dot) ? 0 : -INFINITY;
        for (int other = 0; other < size; other++) priority[dot] += 1e-6 * couplings[dot * size + other];
    }
    int count = 0;
    while (true) {
        int next = 0;
        for (int dot = 1; dot < size; dot++) next = priority[dot] > priority[next] ? dot : next;
        if (!(priority[next] >= 0)) return count;
        dots[count] = next;
        count++;
        priority[next] = -INFINITY;
        for (int dot = 0; dot < size; dot++) priority[dot] += couplings[next * size + dot];
    }
}

#endif
