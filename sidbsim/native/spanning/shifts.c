/* Implements shifts.h, which describes the method. */
#include "spanning/shifts.h"
#include "model/problem.h"
#include "support/compiler.h"

ShiftRange range_of_shifts(const double *volts, int count) {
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

void fill_shift_energies(const Shifts *shifts, const int8_t *charges, const int8_t *other_charges, int size,
                         double *energies_ev) {
    memset(energies_ev, 0, sizeof(double) * (size_t)shifts->count);
    for (int dot = 0; dot < size; dot++)
        if (charges[dot] != other_charges[dot])
            add_shift_energies(shifts, dot, charges[dot] - other_charges[dot], energies_ev);
}

ShiftRange range_of_difference(const Shifts *shifts, int first, int second) {
    if (second == NO_DOT) return range_of_shifts(shifts_of_dot(shifts, first), shifts->count);
    double volts[MOST_SHIFTS];
    memcpy(volts, shifts_of_dot(shifts, first), sizeof(double) * (size_t)shifts->count);
    add_shift_energies(shifts, second, -1, volts);
    return range_of_shifts(volts, shifts->count);
}
