/* Implements neighbours.h by insertion into a short sorted list. */
#include "model/neighbours.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"

int nearest_dots(const double *row, int size, int most, double least, int *nearest) {
    int count = 0;
    if (most == 0) return 0;
    for (int other = 0; other < size; other++) {
        if (row[other] <= least) continue;
        if (count < most) count++;
        int place = count - 1;
        while (place > 0 && row[nearest[place - 1]] < row[other]) {
            nearest[place] = nearest[place - 1];
            place--;
        }
        nearest[place] = other;
        if (count == most) least = row[nearest[most - 1]];
    }
    return count;
}

void list_near_dots(const Problem *problem, int count, Buffer *near) {
    int size = problem->size;
    double *closeness = malloc(sizeof(double) * (size_t)MAX(size, 1));
    if (!closeness) {
        near->out_of_memory = true;
        return;
    }
    for (int dot = 0; dot < size; dot++) {
        for (int other = 0; other < size; other++)
            closeness[other] = -squared_distance_am(problem, dot, other);
        closeness[dot] = -INFINITY;
        int nearest[MOST_NEAR_DOTS];
        int found = nearest_dots(closeness, size, count, -INFINITY, nearest);
        for (int k = 0; k < count; k++) {
            int32_t entry = k < found ? nearest[k] : dot;
            buffer_append(near, &entry, sizeof entry);
        }
    }
    free(closeness);
}
