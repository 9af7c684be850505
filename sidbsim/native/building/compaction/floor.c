/* Implements floor.h. A route is found by dynamic programming from row to row. */
#include "building/compaction/floor.h"
#include "support/compiler.h"
#include "support/memory.h"

static const float NO_ROUTE = 1e9f;

void allocate_floor(Floor *floor, Arena *arena) {
    size_t tile_count = (size_t)floor->row_count * floor->column_count;
    floor->tiles = ZEROS(arena, TileUse, tile_count);
    floor->column_uses = ZEROS(arena, int, floor->column_count);
    floor->least_costs = TAKE(arena, float, 2 * tile_count);
    floor->came_by = TAKE(arena, uint8_t, 2 * tile_count);
}

HOT int tile_index(const Floor *floor, int row, int column) { return row * floor->column_count + column; }

/* Adds one to a count or takes one off, and returns the count without that one. */
HOT int count_others(int16_t *count, int change) {
    *count = (int16_t)(*count + change);
    return change > 0 ? *count - 1 : *count;
}

void count_node(Floor *floor, FloorTile tile, int change) {
    TileUse *use = &floor->tiles[tile_index(floor, tile.row, tile.column)];
    floor->conflicts += change * (count_others(&use->nodes, change) + use->straights + use->bends);
}

void count_wire(Floor *floor, const FloorWire *wire, int change) {
    FloorTile tile = wire->start;
    double cost = wire->length;
    floor->column_uses[tile.column] += change;
    for (int number = 0; number < wire->length; number++) {
        TileUse *use = &floor->tiles[tile_index(floor, tile.row, tile.column)];
        int step = step_of(wire, number);
        floor->conflicts += change * count_others(&use->links[step], change);
        if (number == 0) {
            if (wire->upper == AT_A_PIN)
                cost += floor->costs.double_input * count_others(&use->starts, change);
        } else if (step == step_of(wire, number - 1)) {
            cost += floor->costs.crossing * count_others(&use->straights, change);
        } else {
            count_others(&use->bends, change);
            cost += floor->costs.bend;
        }
        if (number > 0) floor->conflicts += change * use->nodes;
        tile = (FloorTile){tile.row + 1, tile.column + 2 * step - 1};
        floor->column_uses[tile.column] += change;
    }
    if (wire->lower == AT_A_PIN) count_node(floor, tile, change);
    floor->wiring_cost += change * cost;
}

bool passes_through(const FloorWire *wire, FloorTile tile) {
    int steps = tile.row - wire->start.row;
    if (steps <= 0 || steps >= wire->length || abs(tile.column - wire->start.column) > steps) return false;
    int column = wire->start.column;
    for (int number = 0; number < steps; number++) column += 2 * step_of(wire, number) - 1;
    return column == tile.column;
}

/* The rows and columns that a route may use. */
typedef struct {
    int first_row, last_row;
    const FloorTile *upper, *lower; /* Each is NULL for a pin. */
    int first_column, last_column;
} Corridor;

HOT int first_column_in(Corridor corridor, int row) {
    int column = corridor.first_column;
    if (corridor.upper) column = MAX(column, corridor.upper->column - (row - corridor.first_row));
    if (corridor.lower) column = MAX(column, corridor.lower->column - (corridor.last_row - row));
    return column + ((row + column) & 1);
}

HOT int last_column_in(Corridor corridor, int row) {
    int column = corridor.last_column;
    if (corridor.upper) column = MIN(column, corridor.upper->column + (row - corridor.first_row));
    if (corridor.lower) column = MIN(column, corridor.lower->column + (corridor.last_row - row));
    return column;
}

/* A route may leave the plan and its own ends by two columns. */
static Corridor corridor_of(const Floor *floor, const FloorWire *wire, const FloorTile *nodes) {
    Corridor corridor = {0, floor->last_row, NULL, NULL, floor->first_column, floor->last_column};
    if (wire->upper != AT_A_PIN) {
        corridor.upper = &nodes[wire->upper];
        corridor.first_row = corridor.upper->row;
        corridor.first_column = MIN(corridor.first_column, corridor.upper->column);
        corridor.last_column = MAX(corridor.last_column, corridor.upper->column);
    }
    if (wire->lower != AT_A_PIN) {
        corridor.lower = &nodes[wire->lower];
        corridor.last_row = corridor.lower->row;
        corridor.first_column = MIN(corridor.first_column, corridor.lower->column);
        corridor.last_column = MAX(corridor.last_column, corridor.lower->column);
    }
    corridor.first_column = MAX(corridor.first_column - 2, 1);
    corridor.last_column = MIN(corridor.last_column + 2, floor->column_count - 2);
    return corridor;
}

/* A column outside the plan would widen it. That cost is spread over two steps. */
HOT float widening_cost(const Floor *floor, int column) {
    bool is_outside = column < floor->first_column || column > floor->last_column;
    return is_outside ? (float)(floor->costs.area * floor->last_row / 2) : 0;
}

/* Carries the cheapest routes to one tile on to the two tiles below it. */
HOT void extend_routes(Floor *floor, int row, int column, bool is_start, bool prefers_right) {
    int index = tile_index(floor, row, column);
    const TileUse *use = &floor->tiles[index];
    float conflict = (float)floor->conflict_cost;
    float own = widening_cost(floor, column);
    for (int step = 0; step < 2; step++) {
        int below = 2 * (index + floor->column_count + 2 * step - 1) + step;
        float cost = own + conflict * use->links[step];
        if (is_start) {
            floor->least_costs[below] = cost + (float)floor->costs.double_input * use->starts;
            continue;
        }
        float straight = floor->least_costs[2 * index + step] + (float)floor->costs.crossing * use->straights;
        float bent = floor->least_costs[2 * index + 1 - step] + (float)floor->costs.bend;
        bool goes_straight = straight < bent || (straight == bent && step == prefers_right);
        floor->least_costs[below] = cost + conflict * use->nodes + (goes_straight ? straight : bent);
        floor->came_by[below] = (uint8_t)(goes_straight ? step : 1 - step);
    }
}

void route_wire(Floor *floor, FloorWire *wire, const FloorTile *nodes, bool prefers_right) {
    Corridor corridor = corridor_of(floor, wire, nodes);
    for (int row = corridor.first_row; row < corridor.last_row; row++) {
        int first = first_column_in(corridor, row);
        int last = last_column_in(corridor, row);
        int column = first;
        floor->least_costs[2 * tile_index(floor, row + 1, first - 1) + 1] = NO_ROUTE;
        for (; column <= last; column += 2)
            extend_routes(floor, row, column, row == corridor.first_row, prefers_right);
        floor->least_costs[2 * tile_index(floor, row + 1, column - 1)] = NO_ROUTE;
    }
    int row = corridor.last_row;
    int column = 0;
    int step = 0;
    float least = INFINITY;
    for (int end = first_column_in(corridor, row); end <= last_column_in(corridor, row); end += 2) {
        int index = tile_index(floor, row, end);
        float own = corridor.lower
                        ? 0
                        : widening_cost(floor, end) + (float)floor->conflict_cost * floor->tiles[index].nodes;
        for (int last_step = 0; last_step < 2; last_step++) {
            float cost = own + floor->least_costs[2 * index + last_step];
            if (cost > least || (cost == least && !prefers_right)) continue;
            least = cost;
            column = end;
            step = last_step;
        }
    }
    wire->length = corridor.last_row - corridor.first_row;
    memset(wire->turns_right, 0, sizeof wire->turns_right);
    for (int number = wire->length - 1; number >= 0; number--) {
        wire->turns_right[number / 32] |= (int32_t)((uint32_t)step << number % 32);
        int earlier = number > 0 ? floor->came_by[2 * tile_index(floor, row, column) + step] : 0;
        row--;
        column -= 2 * step - 1;
        step = earlier;
    }
    wire->start = (FloorTile){row, column};
}

double measure_floor(Floor *floor) {
    floor->first_column = 0;
    floor->last_column = floor->column_count - 1;
    while (floor->column_uses[floor->first_column] == 0) floor->first_column++;
    while (floor->column_uses[floor->last_column] == 0) floor->last_column--;
    return floor->wiring_cost +
           floor->costs.area * (floor->last_column - floor->first_column) * floor->last_row;
}
