/* Rates the body of a junction: how well it would compute its function if the pulls on its wires were
 * cancelled.
 *
 * In each row the body's electrons take their lowest places. A lone dot beside a wire adds an energy that is
 * linear in that wire's value, so the rows are tilted by the pulls that suit them best. The right rows should
 * then have equal energy, and the wrong ones a gap above. So should each row with a flaw in a
 * wire that makes it wrong. */
#ifndef SIDBSIM_BUILDING_JUNCTION_RATING_H
#define SIDBSIM_BUILDING_JUNCTION_RATING_H

#include "building/junction/job.h"
#include "building/junction/ports.h"
#include "simd/variants.h"
#include "support/compiler.h"
#include "support/memory.h"

#define rater_open UP_TO_AVX2(rater_open)
#define rate_body UP_TO_AVX2(rate_body)

enum { MOST_JUNCTION_DOTS = MOST_RATED_DOTS + MOST_BODY_DOTS, MOST_TILTS = MOST_PORTS + 1 };

typedef struct {
    int dot_count, electron_count;
    int places[MOST_BODY_DOTS];
} Body;

typedef struct {
    const JunctionJob *job;
    PortTables tables;
    Rows is_right, is_wrong;   /* A row that the junction does not have is neither right nor wrong. */
    Rows least_ev[MOST_FLAWS]; /* A row with this flaw should lie this high. */
    /* The first tilt lifts all rows alike, and each other one is a port's pull. */
    Rows levers[MOST_TILTS];
    float ridges[MOST_TILTS];
    float right_inverse[MOST_TILTS][MOST_TILTS], whole_inverse[MOST_TILTS][MOST_TILTS];
} Rater;

void rater_open(Rater *rater, const JunctionJob *job, Arena *arena);

/* Returns the root of the sum of squared shortfalls. If that exceeds `most_ev`, it may return any higher
 * number. */
float rate_body(const Rater *rater, const Ports *ports, const Body *body, float most_ev);

#endif
