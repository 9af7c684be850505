/* Implements temperature.h by a galloping search. The bad states' share need not rise steadily with the
 * temperature, but both weights do. So the bad weight at the end of a stride, against the good weight at its
 * start, bounds the share at every step in between, and no step that passes is skipped. */
#include "gates/temperature.h"
#include "model/problem.h"
#include "support/compiler.h"

enum { FIRST_STRIDE = 1024 };
/* A state with a greater exponent has a weight that vanishes in the rounding, beside a ground state's. */
static const double MOST_EXPONENT = 60;

static double boltzmann_weight(const RatedStates *states, double lowest_ev, bool of_bad,
                               TemperatureScale scale, int step) {
    double per_ev = scale.steps_per_k / (scale.boltzmann_ev_per_k * step);
    double sum = 0;
    for (int i = 0; i < states->count; i++) {
        double above_ev = states->energies_ev[i] - lowest_ev;
        if (states->is_bad[i] != of_bad || above_ev * per_ev >= MOST_EXPONENT) continue;
        sum += above_ev <= TOLERANCE_EV ? 1 : exp(-above_ev * per_ev);
    }
    const UnlistedStates *unlisted = states->unlisted;
    if (unlisted && unlisted->is_bad == of_bad)
        sum += unlisted->weight_at(unlisted->context, (double)step / scale.steps_per_k);
    return sum;
}

double critical_temperature_k(const RatedStates *states, TemperatureScale scale) {
    double lowest_ev = INFINITY;
    double lowest_good_ev = INFINITY;
    for (int i = 0; i < states->count; i++) {
        lowest_ev = MIN(lowest_ev, states->energies_ev[i]);
        if (!states->is_bad[i]) lowest_good_ev = MIN(lowest_good_ev, states->energies_ev[i]);
    }
    if (!(lowest_good_ev - lowest_ev <= TOLERANCE_EV)) return 0;

    int step = 1;
    int stride = FIRST_STRIDE;
    while (step <= scale.last_step) {
        double good = boltzmann_weight(states, lowest_ev, false, scale, step);
        while (true) {
            double bad =
                boltzmann_weight(states, lowest_ev, true, scale, MIN(step + stride - 1, scale.last_step));
            if (bad <= scale.bad_share * (bad + good)) break;
            if (stride == 1) return (double)step / scale.steps_per_k;
            stride = MAX(1, stride / 4);
        }
        step += stride;
        stride *= 2;
    }
    return (double)scale.last_step / scale.steps_per_k;
}
