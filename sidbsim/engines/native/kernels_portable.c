/* The kernels for any processor. */
#include "kernels.h"

#define KERNELS portable_kernels
#define KERNELS_NAME "portable"
#include "all_kernels.h"
