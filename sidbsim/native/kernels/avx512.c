/* The kernels for x86-64 processors with AVX-512. */
#include "support/compiler.h"

#ifdef HAVE_X86_KERNELS
#define USE_AVX512
#include "simd/target.h"

#include "kernels/entry_points.h"
#include "kernels/table.h"

const Kernels avx512_kernels = KERNEL_TABLE("avx512");

END_OF_TARGET
#endif
