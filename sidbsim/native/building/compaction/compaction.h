/* Closes the gaps in a floor plan, and removes crossings, by simulated annealing.
 *
 * It takes a plan without conflicts, and gives the cheapest one without conflicts that it has met. A move
 * shifts or mirrors some nodes, and their wires are then routed again. This decides only a circuit's size and
 * strength: its logic stays the same. */
#ifndef SIDBSIM_BUILDING_COMPACTION_COMPACTION_H
#define SIDBSIM_BUILDING_COMPACTION_COMPACTION_H

#include "building/compaction/floor.h"
#include "support/compiler.h"

typedef struct {
    int node_count, wire_count; /* There must be a node. */
    FloorTile *nodes;
    FloorWire *wires;
    int row_count, column_count; /* Nodes keep two columns clear of the sides. */
    FloorCosts costs;
    double first_heat, last_heat;
    int move_count;
    uint64_t seed;
    double cost; /* It gets the cost of the plan. */
} Compaction;

/* Changes the nodes and the wires in place. Returns false if memory runs out. */
bool compact_floor_plan(Compaction *job);

#endif
