/* The dots nearest to a dot. */
#include "model/neighbours.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"

int nearest_dots(const double *row, int size, int most, double least_ev, int *nearest) {
    int count = 0;
    for (int other = 0; other < size && most > 0; other++) {
        if (row[other] <= least_ev) continue;
        int place = count < most ? count++ : most - 1;
        for (; place > 0 && row[nearest[place - 1]] < row[other]; place--)
            nearest[place] = nearest[place - 1];
        nearest[place] = other;
        if (count == most) least_ev = row[nearest[most - 1]];
    }
    return count;
}

void list_near_dots(const Problem *p, int count, Buffer *near) {
    double *closeness = malloc(sizeof(double) * (size_t)p->size + 1);
    near->out_of_memory |= !closeness;
    for (int dot = 0, nearest[32]; closeness && dot < p->size; dot++) {
        for (int other = 0; other < p->size; other++) closeness[other] = -squared_distance_am(p, dot, other);
        closeness[dot] = -INFINITY;
        for (int k = 0, found = nearest_dots(closeness, p->size, count, -INFINITY, nearest); k < count; k++)
            buffer_append(near, &(int32_t){k < found ? nearest[k] : dot}, sizeof(int32_t));
    }
    free(closeness);
}
