/* Reads the system's clock for clock.h. */
#include "support/clock.h"

#include <time.h>

double now_s(void) {
#if defined(__MINGW32__) && !defined(_UCRT)
    /* This runtime has no timespec_get, but its clock() gives wall time. */
    return (double)clock() / CLOCKS_PER_SEC;
#else
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}
