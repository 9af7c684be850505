/* Removes the states of a region that another of its states beats by a margin, whatever the other regions do.
 * This is Goldstein's rule of dead-end elimination.
 *
 * A configuration with such a state lies more than the margin above some other configuration, which need not
 * be valid. So this serves only where all states count. It removes, for example, two kinks in one wire, which
 * no single hop improves. */
#ifndef SIDBSIM_PATTERNS_DOMINANCE_H
#define SIDBSIM_PATTERNS_DOMINANCE_H

#include "patterns/cost_table.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define strike_dominated_states UP_TO_AVX2(strike_dominated_states)

/* The table must be as build_cost_table left it. The dots from `gate_size` on choose the input pattern, so a
 * rival must agree on them. It strikes out at most `most` states, and returns their
 * number, or -1 if memory runs out. */
int strike_dominated_states(CostTable *table, double margin_ev, int gate_size, int most);

#endif
