/* The padding of arrays that are read as vectors. */
#ifndef SIDBSIM_SIMD_PADDING_H
#define SIDBSIM_SIMD_PADDING_H

#include "support/compiler.h"

/* Arrays of 16-bit lanes are padded and aligned to the widest vector. */
enum { PAD_LANES = 32, LANE_MAX = 32767 };

HOT int padded(int lanes) { return (lanes + PAD_LANES - 1) / PAD_LANES * PAD_LANES; }

#endif
