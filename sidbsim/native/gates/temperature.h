/* The critical temperature. */
#ifndef SIDBSIM_GATES_TEMPERATURE_H
#define SIDBSIM_GATES_TEMPERATURE_H

#include "support/compiler.h"

double critical_temperature_k(const double *energies, const uint8_t *bad, int count);

#endif
