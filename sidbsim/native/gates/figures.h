/* Measures the gap and the critical temperature of a variant that works.
 *
 * Where all valid states are listed, they follow at once. Otherwise each pattern's states are listed in a
 * window that is wide enough for a trial temperature, which rises until it reaches the critical one. The
 * states left out are taken as all bad and as all good, and a temperature is given only if both agree.
 *
 * The equilibrium figures are found in the same way, from windows that also hold the invalid states. */
#ifndef SIDBSIM_GATES_FIGURES_H
#define SIDBSIM_GATES_FIGURES_H

#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define measure_whole_list UP_TO_AVX2(measure_whole_list)
#define measure_by_windows UP_TO_AVX2(measure_by_windows)

/* Lowers the figures to those of a pattern whose states are all in judge->found. */
Status measure_whole_list(Judge *judge, Figures *figures);

/* Completes a verdict that is UNMEASURED. The judge must have each pattern's due outputs. */
void measure_by_windows(Judge *judge, const double *external, double mu, Verdict *verdict);

#endif
