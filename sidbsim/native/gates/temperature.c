/* The critical temperature. */
#include "gates/temperature.h"
#include "model/problem.h"
#include "support/compiler.h"

/* As gates/temperature.py defines it. */
enum { STEPS_PER_K = 100, LAST_STEP = 400 * STEPS_PER_K };
static const double BAD_SHARE = 0.01, BOLTZMANN_EV_PER_K = 1.38064852e-23 / 1.6021766e-19;

static double weight(const double *energies, const uint8_t *bad, int count, double lowest_ev, int of_bad,
                     int step) {
    double sum = 0, per_ev = STEPS_PER_K / (BOLTZMANN_EV_PER_K * step);
    for (int i = 0; i < count; i++) {
        double above_ev = energies[i] - lowest_ev;
        if (bad[i] == of_bad && above_ev * per_ev < 60)
            sum += above_ev <= TOLERANCE_EV ? 1 : exp(-above_ev * per_ev);
    }
    return sum;
}

double critical_temperature_k(const double *energies, const uint8_t *bad, int count) {
    double lowest_ev = INFINITY, lowest_good_ev = INFINITY;
    for (int i = 0; i < count; i++) {
        lowest_ev = MIN(lowest_ev, energies[i]);
        if (!bad[i]) lowest_good_ev = MIN(lowest_good_ev, energies[i]);
    }
    if (!(lowest_good_ev - lowest_ev <= TOLERANCE_EV)) return 0;
    /* The share need not rise steadily. But both sums do, so a stride skips only steps that cannot pass. */
    for (int step = 1, stride = 1024; step <= LAST_STEP;) {
        double good = weight(energies, bad, count, lowest_ev, 0, step);
        for (;; stride /= 4) {
            if (!stride) stride = 1;
            double wrong = weight(energies, bad, count, lowest_ev, 1, MIN(step + stride - 1, LAST_STEP));
            if (wrong <= BAD_SHARE * (wrong + good)) break;
            if (stride == 1) return (double)step / STEPS_PER_K;
        }
        step += stride;
        stride *= 2;
    }
    return (double)LAST_STEP / STEPS_PER_K;
}
