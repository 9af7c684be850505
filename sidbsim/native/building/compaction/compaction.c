/* Implements compaction.h, which describes the method. */
#include "building/compaction/compaction.h"
#include "building/compaction/floor.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

/* A conflict costs this many crossings at first, and at last. Cheap conflicts let parts pass each other. */
static const double FIRST_CONFLICT_CROSSINGS = 0.25, LAST_CONFLICT_CROSSINGS = 2;
enum { MOVES_PER_HEAT = 64 };

typedef struct {
    int node_count, wire_count;
    Floor floor;
    FloorTile *nodes, *old_nodes;
    FloorWire *wires, *old_wires;
    bool *is_chosen;   /* Indexed by node. */
    bool *is_rerouted; /* Indexed by wire. */
    int *order;        /* This lists the wires that are routed again. */
    uint64_t random;
} Compactor;

HOT int random_sign(Compactor *compactor) { return 2 * random_below(&compactor->random, 2) - 1; }

/* Chooses a node, with all that feeds it or all that it feeds. */
static void choose_cone(Compactor *compactor, int node, bool upwards) {
    compactor->is_chosen[node] = true;
    for (const FloorWire *wire = compactor->wires; wire < compactor->wires + compactor->wire_count; wire++) {
        int next = upwards ? wire->upper : wire->lower;
        if ((upwards ? wire->lower : wire->upper) == node && next != AT_A_PIN && !compactor->is_chosen[next])
            choose_cone(compactor, next, upwards);
    }
}

/* Chooses the nodes on one side of a line through this one: across, down, or along a diagonal. */
static void choose_side(Compactor *compactor, int node) {
    int by_row = random_below(&compactor->random, 2);
    int by_column = by_row ? random_below(&compactor->random, 3) - 1 : random_sign(compactor);
    FloorTile pivot = compactor->nodes[node];
    for (int other = 0; other < compactor->node_count; other++) {
        FloorTile tile = compactor->nodes[other];
        compactor->is_chosen[other] =
            by_row * (tile.row - pivot.row) + by_column * (tile.column - pivot.column) >= 0;
    }
}

static void shift_chosen(Compactor *compactor, int distance) {
    static const FloorTile STEPS[] = {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}, {0, 2}, {0, -2}};
    FloorTile step = STEPS[random_below(&compactor->random, sizeof STEPS / sizeof *STEPS)];
    for (int node = 0; node < compactor->node_count; node++) {
        if (!compactor->is_chosen[node]) continue;
        compactor->nodes[node].row += distance * step.row;
        compactor->nodes[node].column += distance * step.column;
    }
}

static void mirror_chosen(Compactor *compactor, int axis_column) {
    for (int node = 0; node < compactor->node_count; node++)
        if (compactor->is_chosen[node])
            compactor->nodes[node].column = 2 * axis_column - compactor->nodes[node].column;
}

/* Two branches of one signal exchange the gates or outputs that they feed. */
static void exchange_branches(Compactor *compactor) {
    int one = random_below(&compactor->random, compactor->wire_count);
    int offset = random_below(&compactor->random, compactor->wire_count);
    FloorWire *first = &compactor->wires[one];
    compactor->is_rerouted[one] = true;
    for (int turn = 0; turn < compactor->wire_count && !first->ends_at_fan_out; turn++) {
        int two = (offset + turn) % compactor->wire_count;
        FloorWire *second = &compactor->wires[two];
        if (second->signal != first->signal || second->ends_at_fan_out || second->upper == first->upper)
            continue;
        int upper = first->upper;
        first->upper = second->upper;
        second->upper = upper;
        compactor->is_rerouted[two] = true;
        return;
    }
}

/* The shares of the moves were found by trial. */
static void propose_move(Compactor *compactor) {
    uint64_t *random = &compactor->random;
    int node = random_below(random, compactor->node_count);
    int kind = random_below(random, 100);
    memset(compactor->is_chosen, 0, (size_t)compactor->node_count);
    if (kind < 55) {
        compactor->is_chosen[node] = true;
        shift_chosen(compactor, kind < 40 ? 1 : 2 + random_below(random, 2));
    } else if (kind < 67) {
        choose_cone(compactor, node, random_below(random, 2));
        shift_chosen(compactor, 1);
    } else if (kind < 75) {
        choose_cone(compactor, node, random_below(random, 4));
        mirror_chosen(compactor, compactor->nodes[node].column + random_below(random, 3) - 1);
    } else if (kind < 83) {
        choose_side(compactor, node);
        shift_chosen(compactor, 1);
    } else if (kind < 92) {
        exchange_branches(compactor);
    } else {
        for (int turn = 0; turn < 2; turn++)
            compactor->is_rerouted[random_below(random, compactor->wire_count)] = true;
    }
}

/* Moves `pushed` away from `fixed`, down for a direction of 1 and up for -1, until a wire can join them.
 * Returns whether it had to. */
static bool push_apart(Compactor *compactor, FloorTile fixed, FloorTile *pushed, int direction) {
    int rows = direction * (pushed->row - fixed.row);
    int columns = direction * (pushed->column - fixed.column);
    if (rows > 0 && rows >= abs(columns)) return false;
    int right_steps = MAX(0, (rows + columns) / 2);
    int left_steps = MAX(0, (rows - columns) / 2);
    if (right_steps + left_steps == 0)
        *(random_below(&compactor->random, 2) ? &right_steps : &left_steps) = 1;
    pushed->row = fixed.row + direction * (right_steps + left_steps);
    pushed->column = fixed.column + direction * (right_steps - left_steps);
    return true;
}

/* Pushes nodes until each wire can run downwards. Returns the new last row, or 0 if they have left the floor.
 */
static int settle_nodes(Compactor *compactor) {
    FloorTile *nodes = compactor->nodes;
    int direction = random_sign(compactor);
    for (bool has_pushed = true; has_pushed;) {
        has_pushed = false;
        for (const FloorWire *wire = compactor->wires; wire < compactor->wires + compactor->wire_count;
             wire++) {
            if (wire->upper == AT_A_PIN || wire->lower == AT_A_PIN) continue;
            int fixed = direction > 0 ? wire->upper : wire->lower;
            has_pushed |=
                push_apart(compactor, nodes[fixed], &nodes[wire->upper + wire->lower - fixed], direction);
        }
    }
    int last_row = 0;
    for (const FloorTile *tile = nodes; tile < nodes + compactor->node_count; tile++) {
        if (tile->row < 1 || tile->column < 2 || tile->column > compactor->floor.column_count - 3) return 0;
        last_row = MAX(last_row, tile->row + 1);
    }
    return last_row < compactor->floor.row_count ? last_row : 0;
}

HOT bool has_moved(const Compactor *compactor, int node) {
    return node != AT_A_PIN &&
           memcmp(&compactor->nodes[node], &compactor->old_nodes[node], sizeof(FloorTile)) != 0;
}

/* Lists the wires that the move affects in a random order, and returns their number. */
static int list_affected_wires(Compactor *compactor, bool moves_outputs) {
    for (int node = 0; node < compactor->node_count; node++) {
        if (!has_moved(compactor, node)) continue;
        FloorTile tile = compactor->nodes[node];
        const TileUse *use = &compactor->floor.tiles[tile.row * compactor->floor.column_count + tile.column];
        for (int w = 0; w < compactor->wire_count && use->straights + use->bends > 0; w++)
            compactor->is_rerouted[w] |= passes_through(&compactor->wires[w], tile);
    }
    int count = 0;
    for (int w = 0; w < compactor->wire_count; w++) {
        const FloorWire *wire = &compactor->wires[w];
        bool is_stretched = has_moved(compactor, wire->upper) || has_moved(compactor, wire->lower) ||
                            (moves_outputs && wire->lower == AT_A_PIN);
        if (!compactor->is_rerouted[w] && !is_stretched) continue;
        int place = random_below(&compactor->random, count + 1);
        compactor->order[count] = compactor->order[place];
        compactor->order[place] = w;
        count++;
    }
    return count;
}

static void move_nodes(Compactor *compactor, const FloorTile *from, const FloorTile *to) {
    for (int node = 0; node < compactor->node_count; node++) {
        if (!has_moved(compactor, node)) continue;
        count_node(&compactor->floor, from[node], -1);
        count_node(&compactor->floor, to[node], 1);
    }
}

/* Wires between two nodes have the least choice, so they are routed before those at a pin. */
static void reroute(Compactor *compactor, int count) {
    for (int at_pins = 0; at_pins < 2; at_pins++) {
        for (int i = 0; i < count; i++) {
            FloorWire *wire = &compactor->wires[compactor->order[i]];
            if ((wire->upper == AT_A_PIN || wire->lower == AT_A_PIN) != at_pins) continue;
            route_wire(&compactor->floor, wire, compactor->nodes, random_below(&compactor->random, 2));
            count_wire(&compactor->floor, wire, 1);
        }
    }
}

/* Makes one move, and keeps it if the cost rises by less than `allowance`. The old nodes and wires must equal
 * the current ones, and do so again afterwards. */
static void try_move(Compactor *compactor, double allowance) {
    Floor *floor = &compactor->floor;
    double before = measure_floor(floor) + floor->conflict_cost * floor->conflicts;
    int old_last_row = floor->last_row;
    memset(compactor->is_rerouted, 0, (size_t)compactor->wire_count);
    propose_move(compactor);
    int last_row = settle_nodes(compactor);
    bool is_kept = false;
    if (last_row > 0) {
        int count = list_affected_wires(compactor, last_row != old_last_row);
        for (int i = 0; i < count; i++) count_wire(floor, &compactor->old_wires[compactor->order[i]], -1);
        move_nodes(compactor, compactor->old_nodes, compactor->nodes);
        floor->last_row = last_row;
        reroute(compactor, count);
        is_kept = measure_floor(floor) + floor->conflict_cost * floor->conflicts < before + allowance;
        for (int i = 0; i < count; i++) {
            int w = compactor->order[i];
            compactor->is_rerouted[w] = true;
            if (is_kept) continue;
            count_wire(floor, &compactor->wires[w], -1);
            count_wire(floor, &compactor->old_wires[w], 1);
        }
        if (!is_kept) move_nodes(compactor, compactor->nodes, compactor->old_nodes);
        if (!is_kept) floor->last_row = old_last_row;
    }
    size_t node_bytes = sizeof(FloorTile) * (size_t)compactor->node_count;
    memcpy(is_kept ? compactor->old_nodes : compactor->nodes,
           is_kept ? compactor->nodes : compactor->old_nodes, node_bytes);
    for (int w = 0; w < compactor->wire_count; w++) {
        if (!compactor->is_rerouted[w]) continue;
        if (is_kept) compactor->old_wires[w] = compactor->wires[w];
        compactor->wires[w] = compactor->old_wires[w];
    }
}

static void anneal_floor(Compactor *compactor, Compaction *job) {
    Floor *floor = &compactor->floor;
    for (int node = 0; node < job->node_count; node++) count_node(floor, job->nodes[node], 1);
    for (const FloorWire *wire = job->wires; wire < job->wires + job->wire_count; wire++) {
        count_wire(floor, wire, 1);
        floor->last_row = MAX(floor->last_row, wire->start.row + wire->length);
    }
    assert(floor->conflicts == 0);
    job->cost = measure_floor(floor);
    double heat = 0;
    for (int move = 0; move < job->move_count; move++) {
        if (move % MOVES_PER_HEAT == 0) {
            double share = (double)move / job->move_count;
            heat = job->first_heat + share * (job->last_heat - job->first_heat);
            floor->conflict_cost =
                job->costs.crossing * (FIRST_CONFLICT_CROSSINGS +
                                       share * share * (LAST_CONFLICT_CROSSINGS - FIRST_CONFLICT_CROSSINGS));
        }
        try_move(compactor, -heat * log(1 - random_unit(&compactor->random)));
        if (floor->conflicts > 0 || measure_floor(floor) > job->cost - 1e-6) continue;
        job->cost = measure_floor(floor);
        memcpy(job->nodes, compactor->nodes, sizeof(FloorTile) * (size_t)job->node_count);
        memcpy(job->wires, compactor->wires, sizeof(FloorWire) * (size_t)job->wire_count);
    }
}

bool compact_floor_plan(Compaction *job) {
    Arena arena = {0};
    size_t node_bytes = sizeof(FloorTile) * (size_t)job->node_count;
    size_t wire_bytes = sizeof(FloorWire) * (size_t)job->wire_count;
    Compactor compactor = {
        .node_count = job->node_count,
        .wire_count = job->wire_count,
        .floor = {.row_count = job->row_count, .column_count = job->column_count, .costs = job->costs},
        .random = job->seed,
    };
    compactor.nodes = arena_copy(&arena, job->nodes, node_bytes);
    compactor.old_nodes = arena_copy(&arena, job->nodes, node_bytes);
    compactor.wires = arena_copy(&arena, job->wires, wire_bytes);
    compactor.old_wires = arena_copy(&arena, job->wires, wire_bytes);
    compactor.is_chosen = TAKE(&arena, bool, job->node_count);
    compactor.is_rerouted = TAKE(&arena, bool, job->wire_count);
    compactor.order = ZEROS(&arena, int, job->wire_count);
    allocate_floor(&compactor.floor, &arena);
    bool has_memory = !arena.out_of_memory;
    if (has_memory) anneal_floor(&compactor, job);
    arena_free(&arena);
    return has_memory;
}
