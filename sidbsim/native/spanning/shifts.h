/* Shifts let one spanning search stand for many problems that differ only in their fixed potentials.
 *
 * Its conditions then allow for every shift, and each cost is the least under any of them. So it keeps every
 * state that, under some shift, is valid and no higher than the state that the search began from. */
#ifndef SIDBSIM_SPANNING_SHIFTS_H
#define SIDBSIM_SPANNING_SHIFTS_H

#include "simd/variants.h"
#include "support/compiler.h"

#define range_of_shifts UP_TO_AVX2(range_of_shifts)
#define fill_shift_energies UP_TO_AVX2(fill_shift_energies)
#define range_of_difference UP_TO_AVX2(range_of_difference)

enum { MOST_SHIFTS = 256 };

typedef struct {
    int count;
    /* For each dot, and then by shift in rows of MOST_SHIFTS: what is added to the potential. */
    const double *volts;
} Shifts;

typedef struct {
    double least_v, most_v;
} ShiftRange;

HOT const double *shifts_of_dot(const Shifts *shifts, int dot) {
    return shifts->volts + (size_t)dot * MOST_SHIFTS;
}

/* The separate extremes let the loop vectorise. */
ShiftRange range_of_shifts(const double *volts, int count);

/* Adds to each shift's energy what it gains if a dot's charge rises by `change`. */
HOT void add_shift_energies(const Shifts *shifts, int dot, double change, double *restrict energies_ev) {
    const double *restrict volts = shifts_of_dot(shifts, dot);
    for (int k = 0; k < shifts->count; k++) energies_ev[k] += change * volts[k];
}

/* Gives, for each shift, what it adds to the energy of one state above that of another. */
void fill_shift_energies(const Shifts *shifts, const int8_t *charges, const int8_t *other_charges, int size,
                         double *energies_ev);

/* Returns the range of the shift of one dot, less that of a second unless it is NO_DOT. */
ShiftRange range_of_difference(const Shifts *shifts, int first, int second);

#endif
