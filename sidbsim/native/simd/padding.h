/* Arrays that are read as vectors are padded to the widest vector, whichever instruction set runs.
 * So all kernels lay out their data alike, and no loop needs a scalar tail. */
#ifndef SIDBSIM_SIMD_PADDING_H
#define SIDBSIM_SIMD_PADDING_H

#include "support/compiler.h"

enum { PAD_LANES = 32, LANE_MAX = 32767, FLOAT_LANES = 8 };

HOT int rounded_up(int count, int multiple) { return (count + multiple - 1) / multiple * multiple; }

/* Padding a count that is padded already changes nothing, but tells the vectoriser that there is no tail. */
HOT int padded(int count) { return rounded_up(count, PAD_LANES); }

#endif
