/* The time. */
#include "support/clock.h"

#include <time.h>

double now_s(void) {
#if defined(__MINGW32__) && !defined(_UCRT)
    return (double)clock() / CLOCKS_PER_SEC; /* wall time on Windows */
#else
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}
