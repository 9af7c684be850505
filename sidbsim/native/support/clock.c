/* Reads each system's monotonic clock for clock.h. C11's timespec_get can jump, and needs macOS 10.15. */
#if !defined(_WIN32) && !defined(__APPLE__)
#define _POSIX_C_SOURCE 200809L
#endif

#include "support/clock.h"

#if defined(_WIN32)
#include <windows.h>
#elif defined(__APPLE__)
#include <mach/mach_time.h>
#else
#include <time.h>
#endif

#if defined(_WIN32)
double now_s(void) {
    LARGE_INTEGER ticks, ticks_a_second;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&ticks_a_second);
    return (double)ticks.QuadPart / (double)ticks_a_second.QuadPart;
}
#elif defined(__APPLE__)
double now_s(void) {
    mach_timebase_info_data_t ns_a_tick;
    mach_timebase_info(&ns_a_tick);
    return 1e-9 * (double)mach_absolute_time() * ns_a_tick.numer / ns_a_tick.denom;
}
#else
double now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif
