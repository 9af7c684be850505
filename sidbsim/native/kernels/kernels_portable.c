/* The kernels for any processor. */
#include "kernels/kernels.h"

#define KERNELS portable_kernels
#define KERNELS_NAME "portable"
#include "kernels/all_kernels.h"
