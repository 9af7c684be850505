/* The kernels for x86-64 processors with AVX2. */
#include "support/compiler.h"

#ifdef HAVE_X86_KERNELS
#define USE_AVX2
#include "simd/target.h"

#include "kernels/entry_points.h"
#include "kernels/table.h"

const Kernels avx2_kernels = KERNEL_TABLE("avx2");

END_OF_TARGET
#endif
