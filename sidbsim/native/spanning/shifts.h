/* Shifts let one spanning search stand for many problems that differ only in their fixed potentials.
 *
 * Its conditions then allow for every shift, and each cost is the least under any of them. So it keeps every
 * state that, under some shift, is valid and no higher than the state that the search began from. */
#ifndef SIDBSIM_SPANNING_SHIFTS_H
#define SIDBSIM_SPANNING_SHIFTS_H

#include "model/problem.h"
#include "support/compiler.h"

enum { MOST_SHIFTS = 256 };

typedef struct {
    int count;
    const double
        *volts; /* By dot, and then by shift in rows of MOST_SHIFTS: what is added to the potential. */
} Shifts;

typedef struct {
    double least_v, most_v;
} ShiftRange;

HOT const double *shifts_of_dot(const Shifts *shifts, int dot) {
    return shifts->volts + (size_t)dot * MOST_SHIFTS;
}

/* The separate extremes let the loop vectorise. */
static ShiftRange range_of_shifts(const double *volts, int count) {
    enum { WAYS = 8 };
    double least_v[WAYS], most_v[WAYS];
    for (int i = 0; i < WAYS; i++) least_v[i] = most_v[i] = volts[0];
    int k = 0;
    for (; k + WAYS <= count; k += WAYS) {
        for (int i = 0; i < WAYS; i++) {
            least_v[i] = MIN(least_v[i], volts[k + i]);
            most_v[i] = MAX(most_v[i], volts[k + i]);
        }
    }
    ShiftRange range = {volts[0], volts[0]};
    for (; k < count; k++) range = (ShiftRange){MIN(range.least_v, volts[k]), MAX(range.most_v, volts[k])};
    for (int i = 0; i < WAYS; i++)
        range = (ShiftRange){MIN(range.least_v, least_v[i]), MAX(range.most_v, most_v[i])};
    return range;
}

/* Adds to each shift's energy what it gains if a dot's charge rises by `change`. */
HOT void add_shift_energies(const Shifts *shifts, int dot, double change, double *restrict energies_ev) {
    const double *restrict volts = shifts_of_dot(shifts, dot);
    for (int k = 0; k < shifts->count; k++) energies_ev[k] += change * volts[k];
}

/* Gives, for each shift, what it adds to the energy of one state above that of another. */
static void fill_shift_energies(const Shifts *shifts, const int8_t *charges, const int8_t *other_charges,
                                int size, double *energies_ev) {
    memset(energies_ev, 0, sizeof(double) * (size_t)shifts->count);
    for (int dot = 0; dot < size; dot++)
        if (charges[dot] != other_charges[dot])
            add_shift_energies(shifts, dot, charges[dot] - other_charges[dot], energies_ev);
}

/* Returns the range of the shift of one dot, less that of a second unless it is NO_DOT. */
static ShiftRange range_of_difference(const Shifts *shifts, int first, int second) {
    if (second == NO_DOT) return range_of_shifts(shifts_of_dot(shifts, first), shifts->count);
    double volts[MOST_SHIFTS];
    memcpy(volts, shifts_of_dot(shifts, first), sizeof(double) * (size_t)shifts->count);
    add_shift_energies(shifts, second, -1, volts);
    return range_of_shifts(volts, shifts->count);
}

#endif
