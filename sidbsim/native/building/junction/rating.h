/* Rates the body of a junction: how well it would compute its functionif the pulls on its wires were
 * cancelled.
 *
 * In each row the body's electrons take their lowest places. A lone dot beside a wire adds an energy that is
 * linear in that wire's value, so the rows are tilted by the pulls that suit them best. The right rows should
 * then have equal energy, and the wrong ones a gap above. Each array of rows is one vector. */
#ifndef SIDBSIM_BUILDING_JUNCTION_RATING_H
#define SIDBSIM_BUILDING_JUNCTION_RATING_H

#include "building/junction/job.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define rater_open UP_TO_AVX512(rater_open)
#define rate_body UP_TO_AVX512(rate_body)

enum { MOST_JUNCTION_DOTS = MOST_RATED_DOTS + MOST_BODY_DOTS, MOST_TILTS = MOST_PORTS + 1 };

typedef struct {
    float of[JUNCTION_ROWS];
} Rows;

typedef struct {
    int dot_count, electron_count;
    int places[MOST_BODY_DOTS];
} Body;

typedef struct {
    const JunctionJob *job;
    float *couplings;           /* These are between all places. */
    Rows *above_level_v;        /* For each place: its potential without the body, from the (0/-) level. */
    float *least_above_level_v; /* For each place: the least of those. */
    /* For each place: the same with all ports' dots negative, from the (+/0) level. */
    float *above_positive_v;
    Rows port_energy_ev, port_electrons[MOST_PORT_DOTS];
    Rows kinks_ev[MOST_KINKS]; /* The cost of each kink without the body. */
    Rows *kink_shifts_ev;      /* For each place and kink: what an electron there adds to the kink's cost. */
    Rows is_right, is_wrong;   /* A row that the junction does not have is neither right nor wrong. */
    /* The first tilt lifts all rows alike, and each other one is a port's pull. */
    Rows levers[MOST_TILTS];
    float ridges[MOST_TILTS];
    float right_inverse[MOST_TILTS][MOST_TILTS], whole_inverse[MOST_TILTS][MOST_TILTS];
} Rater;

HOT float place_coupling(const Rater *rater, int first, int second) {
    return rater->couplings[first * rater->job->place_count + second];
}

void rater_open(Rater *rater, const JunctionJob *job, Arena *arena);

/* Returns the root of the sum of squared shortfalls. If that exceeds `most_ev`, it may return any higher
 * number. */
float rate_body(const Rater *rater, const Body *body, float most_ev);

#endif
