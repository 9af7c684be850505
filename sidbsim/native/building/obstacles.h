/* An obstacle is a rival that is dangerous, or a dot that is unstable in a wanted state. Its weight grows
 * with each round for which it lasts, until the annealing removes it. */
#ifndef SIDBSIM_BUILDING_OBSTACLES_H
#define SIDBSIM_BUILDING_OBSTACLES_H

#include "building/layout_problem.h"
#include "building/draft.h"
#include "support/compiler.h"

typedef struct {
    Rival troubled; /* It flips each dot of any obstacle. */
    float least_slack_ev;
    int worst_pattern, worst_dot;
} Obstacles;

Obstacles find_obstacles(const Draft *draft);

void weigh_obstacles(const Draft *draft);

void report_heaviest_obstacle(const Draft *draft, int pattern);

#endif
