/* The kernels for any processor. */
#include "kernels/entry_points.h"
#include "kernels/table.h"

const Kernels portable_kernels = KERNEL_TABLE("portable");
