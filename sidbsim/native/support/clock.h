/* Measures slices of time. The time decides when a loop pauses, and never what it finds. */
#ifndef SIDBSIM_SUPPORT_CLOCK_H
#define SIDBSIM_SUPPORT_CLOCK_H

#include "support/compiler.h"

double now_s(void);

/* The clock may be set back meanwhile. That then ends a slice early, and does not prolong it. */
HOT double seconds_since(double started_s) { return fabs(now_s() - started_s); }

#endif
