/* One junction whose dots are to be redesigned, as building/junction_design.py describes it. */
#ifndef SIDBSIM_BUILDING_JUNCTION_JOB_H
#define SIDBSIM_BUILDING_JUNCTION_JOB_H

#include "model/problem.h"
#include "support/compiler.h"

enum {
    MOST_PORTS = 4,
    JUNCTION_ROWS = 1 << MOST_PORTS,
    MOST_RATED_DOTS = 6 * MOST_PORTS,
    MOST_PORT_DOTS = 16 * MOST_PORTS,
    MOST_FLAWS = 12 * MOST_PORTS,
    MOST_BODY_DOTS = 12
};

/* A port is the end of a wire, and a row gives each port a value. The places are the ports' dots, and then
 * the sites for the body. */
typedef struct {
    Material material;
    int port_count, port_dot_count, place_count;
    /* Only this many of the ports' dots, from the first on, are rated for their stability. */
    int rated_dot_count;
    /* This many of the rated dots, from the first on, may move. Any dot may then take their places. */
    int movable_dot_count;
    const double *places_am;
    /* For each place: the potential from all else, with the wires at their mean. */
    const double *background_v;
    const double *crowded_v; /* For each place: the same with all else negative. */
    const uint8_t *is_open, *is_home;
    const int8_t *port_charges; /* Indexed by row and port dot. */
    const uint8_t *is_right;    /* For each row: it occurs in some input pattern. */
    /* For each port: the weight of a pull on its wire, relative to that of a gap that is too small. */
    const double *pull_weights;
    /* The margins against losing an electron. The body should attract a lost one back by the first. A wire
     * must hold its electrons by the second, because their neighbours would close the hole. */
    double body_loss_ev, port_loss_ev;
    /* If set, the body may also gain or lose an electron at the cost of its free energy. A state with another
     * number of electrons must then lie higher by `charge_margin_ev` for each, since the level is uncertain.
     */
    bool at_equilibrium;
    double charge_margin_ev;
    double refill_ev; /* A pair that has lost its electron should attract one by this much. */

    /* A flaw is a state of the ports other than the row's own: a kink, or a pair with no electron or two. */
    int flaw_count;
    const int8_t *flaw_charges; /* Indexed by flaw, row and port dot. */
    const uint8_t *is_error;    /* For each flaw and row: the wires' far ends then show a wrong row. */

    uint64_t seed;
    int move_count;
    double gap_ev, price_ev, heat_ev;

    int32_t *body; /* These are places. They end with NO_DOT, and are changed to the best that were found. */
    int32_t *port_places; /* These are of the movable dots, and are changed in the same way. */
    double rating_ev, price_paid_ev;
} JunctionJob;

#endif
