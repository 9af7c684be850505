/* One junction whose dots are to be placed anew, as building/junction_design.py describes it. */
#ifndef SIDBSIM_BUILDING_JUNCTION_JOB_H
#define SIDBSIM_BUILDING_JUNCTION_JOB_H

#include "model/problem.h"
#include "support/compiler.h"

enum {
    MOST_PORTS = 4,
    JUNCTION_ROWS = 1 << MOST_PORTS,
    MOST_RATED_DOTS = 6 * MOST_PORTS,
    MOST_PORT_DOTS = 16 * MOST_PORTS,
    MOST_KINKS = 3 * MOST_PORTS,
    MOST_BODY_DOTS = 12
};

/* A port is the end of a wire, and a row gives each port a value. The places are the ports' dots, and then
 * the sites for the body. */
typedef struct {
    Material material;
    int port_count, port_dot_count, place_count;
    int rated_dot_count; /* Only the first so many of the ports' dots are rated for their stability. */
    const double *places_am;
    const double *background_v; /* By place: the potential from all else, with the wires at their mean. */
    const double *crowded_v;    /* By place: the same with all else negative. */
    const uint8_t *is_open, *is_home;
    const int8_t *port_charges; /* By row and port dot. */
    const uint8_t *is_right;    /* By row: it occurs in some input pattern. */
    /* By port: how much a pull on its wire counts, beside a gap that is too small. */
    const double *pull_weights;
    /* The body should draw back a lost electron by so much. A wire's electron must be held by the second, as
     * its neighbours would close up behind it. */
    double body_loss_ev, port_loss_ev;
    int kink_count;
    const uint8_t *kinks; /* By kink and port dot: the dot lies beyond the kink, and so is flipped. */

    uint64_t seed;
    int move_count;
    double gap_ev, price_ev, heat_ev;

    int32_t *body; /* These are places. They end with NO_DOT, and are changed to the best that were found. */
    double rating_ev, price_paid_ev;
} JunctionJob;

#endif
