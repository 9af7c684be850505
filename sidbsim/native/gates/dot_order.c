/* Implements dot_order.h, which describes the method. */
#include "gates/dot_order.h"
#include "gates/gate_spec.h"
#include "support/compiler.h"

int order_dots(const GateSpec *gate, int pattern, const double *couplings, int *dots) {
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
