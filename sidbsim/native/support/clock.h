/* The time. */
#ifndef SIDBSIM_SUPPORT_CLOCK_H
#define SIDBSIM_SUPPORT_CLOCK_H

#include "support/compiler.h"

double now_s(void);

#endif
