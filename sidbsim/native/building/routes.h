/* Finds the cheapest route of a wire from one pair to every place that it can reach. A route is a chain of
 * stretches, which building/surface/stretches.py describes. All lead the same way, so one sweep suffices. */
#ifndef SIDBSIM_BUILDING_ROUTES_H
#define SIDBSIM_BUILDING_ROUTES_H

#include "support/compiler.h"

enum { MOST_STRETCH_DOTS = 6 };

/* The sites are numbered row by row. `step` and `dots` count from the place at which a stretch begins. */
typedef struct {
    int32_t step, dot_count, dots[MOST_STRETCH_DOTS];
} Stretch;

/* A place is a site by which a regular pair is known. */
typedef struct {
    int site_count;
    const double *site_costs, *potentials_v;
    double cost_per_squared_v; /* A pair pays this for the difference between its dots' potentials. */
    int32_t pair_dots[2];      /* These are of the regular pair, and count from its place. */
    int stretch_count;
    const Stretch *stretches;
    const double *stretch_costs;
    /* The route passes only these places, in this order. It begins at the first. */
    int place_count;
    const int32_t *places;

    /* For each site: the cost of the route to that place without its first and last pair, and the route's
     * last stretch. A total must begin as infinity at a place, and as 0 on other sites. */
    double *totals;
    int32_t *last_stretches;
} RouteJob;

void find_routes(const RouteJob *job);

#endif
