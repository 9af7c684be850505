/* Rates the body of a junction: how well it would compute its function, were the pulls on its wires
 * cancelled.
 *
 * In each row the body's electrons take their lowest places. A lone dot beside a wire adds an energy that is
 * linear in that wire's value, so the rows are tilted by the pulls that suit them best. The right rows should
 * then lie level, and the wrong ones a gap above. Each array of rows is one vector. */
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
    Rows *above_level_v;        /* By place: its potential without the body, from the (0/-) level. */
    float *least_above_level_v; /* By place: the least of those. */
    float *above_positive_v;    /* By place: the same with all ports' dots negative, from the (+/0) level. */
    Rows port_energy_ev, port_electrons[MOST_PORT_DOTS];
    Rows kinks_ev[MOST_KINKS]; /* Each costs so much without the body. */
    Rows *kink_shifts_ev;      /* By place and kink: an electron there adds so much. */
    Rows is_right, is_wrong;   /* A row that the junction does not have is neither. */
    /* The first tilt lifts all rows alike, and each other one is a port's pull. */
    Rows levers[MOST_TILTS];
    float ridges[MOST_TILTS];
    float right_inverse[MOST_TILTS][MOST_TILTS], whole_inverse[MOST_TILTS][MOST_TILTS];
} Rater;

HOT float place_coupling(const Rater *rater, int first, int second) {
    return rater->couplings[first * rater->job->place_count + second];
}

void rater_open(Rater *rater, const JunctionJob *job, Arena *arena);

/* Returns the root of all squared shortfalls, or any number above `most_ev` if it is higher. */
float rate_body(const Rater *rater, const Body *body, float most_ev);

#endif
