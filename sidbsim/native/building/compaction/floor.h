/* A floor plan on a grid of hexagonal tiles, with its cost kept up to date as its parts are taken off and put
 * on.
 *
 * A node is a gate or a fan-out. A wire runs down from a node, or from any tile of the first row, to a node,
 * or to any tile of the last row. In each row it steps one column to the left or the right. Parts may
 * overlap, at the cost of a conflict. building/logic/compaction.py describes the same structs. */
#ifndef SIDBSIM_BUILDING_COMPACTION_FLOOR_H
#define SIDBSIM_BUILDING_COMPACTION_FLOOR_H

#include "support/compiler.h"
#include "support/memory.h"

enum { AT_A_PIN = -1, MOST_FLOOR_ROWS = 128 };

/* The sum of a tile's row and column is even. */
typedef struct {
    int32_t row, column;
} FloorTile;

typedef struct {
    int32_t signal;
    int32_t upper, lower; /* These are nodes, or AT_A_PIN. */
    int32_t ends_at_fan_out;
    FloorTile start;
    int32_t length;
    int32_t turns_right[MOST_FLOOR_ROWS / 32]; /* This has a bit for each step. */
} FloorWire;

/* All are in units of one link between two tiles. `area` is for each row times each column. */
typedef struct {
    double bend, crossing, double_input, area;
} FloorCosts;

typedef struct {
    int16_t nodes, straights, bends, starts;
    int16_t links[2]; /* They count the wires that leave to the left and to the right. */
} TileUse;

typedef struct {
    int row_count, column_count;
    int last_row; /* The outputs lie here. */
    FloorCosts costs;
    double conflict_cost;

    TileUse *tiles;                /* Indexed by row and column. */
    int *column_uses;              /* For each column: how many steps of wires begin or end there. */
    int first_column, last_column; /* measure_floor sets these to the outermost columns in use. */
    double wiring_cost;            /* It leaves out the conflicts and the area. */
    int conflicts;

    float *least_costs; /* These two are scratch for a route, indexed by row, column and last step. */
    uint8_t *came_by;
} Floor;

HOT int step_of(const FloorWire *wire, int number) {
    return (uint32_t)wire->turns_right[number / 32] >> number % 32 & 1;
}

/* The floor must have its counts of rows and columns. */
void allocate_floor(Floor *floor, Arena *arena);

/* `change` is 1 to put the part on the floor, and -1 to take it off. */
void count_node(Floor *floor, FloorTile tile, int change);
void count_wire(Floor *floor, const FloorWire *wire, int change);

bool passes_through(const FloorWire *wire, FloorTile tile);

/* Gives a wire that is off the floor its cheapest route. Its lower node must lie below its upper one, and no
 * further to the side than below. `prefers_right` decides between equal routes. */
void route_wire(Floor *floor, FloorWire *wire, const FloorTile *nodes, bool prefers_right);

/* Returns the cost of the plan without its conflicts. */
double measure_floor(Floor *floor);

#endif
