/* QuickExact's enumeration of one block (engines/quickexact.py plans the blocks).
 *
 * The walked dots go through their configurations in Gray-code order, and each step changes the cached
 * potentials by one row. For each step, a table holds what every configuration of the tabled dots adds.
 * The dependent dot is not enumerated: it takes whichever charges its potential allows.
 *
 * Potentials are 16-bit lanes, scaled for each dot. They are integers, so the walk does not drift, and each
 * is off by at most half a unit for each free dot. Every window is wider by more than that, so this filter
 * passes every valid configuration; validity.h then decides. */
#ifndef SIDBSIM_ENUMERATION_QUICKEXACT_H
#define SIDBSIM_ENUMERATION_QUICKEXACT_H

#include "enumeration/block.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "simd/int16_lanes.h"
#include "simd/padding.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

enum { HALF_RANGE = 12000, UNBOUNDED = 16000 };

/* A dot's potential must lie in [floor, ceiling]; indexed by charge + 1, then by position in Block.free. */
typedef struct {
    int16_t *floor[3], *ceiling[3];
} Windows;

typedef struct {
    const Block *block;
    int lanes, first_walked, entries, entry_lanes;
    Windows windows;
    int16_t *rows;               /* by free dot: what raising its charge adds to each potential */
    int16_t *start, *potentials; /* without the tabled and dependent dots' departure from negative */
    int16_t *floor, *ceiling;    /* the window of each walked or prefix dot's present charge */
    int16_t *reach;              /* the most that the tabled and dependent dots can add */
    int16_t *table;              /* by free dot, then entry: what the tabled dots add */
    int16_t *above, *below; /* by tabled dot, then entry: the table less floor, the ceiling less the table */
    int8_t *digits, *directions; /* by free dot: charge + 1, and the way its Gray digit is going */
    int candidates;
    ValidityChecker checker;
} GrayEnumeration;

static int16_t window_edge(double scaled) { return (int16_t)MAX(-UNBOUNDED, MIN(scaled, UNBOUNDED)); }

HOT int radix_of(const Block *block, int position) { return block->radices[block->free[position]]; }

static void scale_potentials(GrayEnumeration *w, const Problem *p) {
    const Block *block = w->block;
    int varying = w->first_walked + block->stepped_count, margin = varying / 2 + 2;
    compute_potentials(p, block->charges, w->checker.scratch);
    for (int i = 0; i < block->free_count; i++) {
        const double *row = coupling_row(p, block->free[i]);
        double range = 1e-9;
        for (int k = 0; k < varying; k++) range += row[block->free[k]] * (radix_of(block, k) - 1);
        double scale = 2 * HALF_RANGE / range, middle = w->checker.scratch[block->free[i]] + range / 2;
        for (int k = 0; k < varying; k++)
            w->rows[k * w->lanes + i] = (int16_t)(row[block->free[k]] * scale + 0.5);
        w->start[i] = w->potentials[i] = -HALF_RANGE;
        for (int digit = 0; digit < 3; digit++) {
            w->windows.floor[digit][i] =
                window_edge((potential_floor(p, digit - 1) - middle) * scale - margin);
            w->windows.ceiling[digit][i] =
                window_edge((potential_ceiling(p, digit - 1) - middle) * scale + margin);
        }
    }
}

/* Entry e of the table is e written in the tabled dots' radices, the first dot counting fastest. */
static void fill_table(GrayEnumeration *w) {
    const Block *block = w->block;
    for (int i = 0; i < block->free_count; i++) {
        int16_t *line = w->table + i * w->entry_lanes;
        for (int k = block->dependent_count, filled = 1; k < w->first_walked; filled *= radix_of(block, k++))
            for (int digit = 1; digit < radix_of(block, k); digit++)
                for (int e = 0; e < filled; e++)
                    line[digit * filled + e] = (int16_t)(line[e] + digit * w->rows[k * w->lanes + i]);
        w->reach[i] = line[w->entries - 1];
        if (block->dependent_count) w->reach[i] += (int16_t)((radix_of(block, 0) - 1) * w->rows[i]);
    }
    for (int k = block->dependent_count, period = 1; k < w->first_walked; period *= radix_of(block, k++)) {
        for (int e = 0, digit = 0; e < w->entries; digit = (digit + 1) % radix_of(block, k)) {
            int floor = w->windows.floor[digit][k], ceiling = w->windows.ceiling[digit][k];
            for (int at = k * w->entry_lanes + e, stop = at + period; at < stop; at++, e++) {
                w->above[at] = (int16_t)MIN(LANE_MAX, w->table[at] - floor);
                w->below[at] = (int16_t)MAX(-LANE_MAX, ceiling - w->table[at]);
            }
        }
    }
}

HOT void set_digit(GrayEnumeration *w, int position, int digit) {
    w->digits[position] = (int8_t)digit;
    w->floor[position] = w->windows.floor[digit][position];
    w->ceiling[position] = w->windows.ceiling[digit][position];
}

static bool walk_init(GrayEnumeration *w, const Problem *p, const Block *block, Arena *arena) {
    *w = (GrayEnumeration){.block = block, .lanes = padded(block->free_count), .entries = 1};
    w->first_walked = block->dependent_count + block->tabled_count;
    for (int k = block->dependent_count; k < w->first_walked; k++) w->entries *= radix_of(block, k);
    w->entry_lanes = padded(w->entries);
    int16_t **vectors[] = {&w->start, &w->potentials, &w->floor, &w->ceiling, &w->reach};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) *vectors[i] = ZEROS(arena, int16_t, w->lanes);
    for (int digit = 0; digit < 3; digit++) {
        w->windows.floor[digit] = TAKE(arena, int16_t, w->lanes);
        w->windows.ceiling[digit] = TAKE(arena, int16_t, w->lanes);
    }
    w->rows = ZEROS(arena, int16_t, (w->first_walked + block->stepped_count) * w->lanes);
    w->table = ZEROS(arena, int16_t, block->free_count * w->entry_lanes);
    w->above = ZEROS(arena, int16_t, w->first_walked * w->entry_lanes);
    w->below = ZEROS(arena, int16_t, w->first_walked * w->entry_lanes);
    w->digits = ZEROS(arena, int8_t, w->lanes);
    w->directions = TAKE(arena, int8_t, w->lanes);
    checker_init(&w->checker, p, arena);
    if (arena->out_of_memory) return false;

    memcpy(w->checker.charges, block->charges, (size_t)p->size);
    memset(w->directions, 1, (size_t)w->lanes);
    scale_potentials(w, p);
    fill_table(w);
    for (int i = 0; i < w->first_walked; i++) w->floor[i] = -UNBOUNDED, w->ceiling[i] = UNBOUNDED;
    for (int i = w->first_walked; i < block->free_count; i++)
        set_digit(w, i, block->charges[block->free[i]] + 1);
    return true;
}

HOT void shift_potentials(GrayEnumeration *w, int position, int direction) {
    const int16_t *row = w->rows + position * w->lanes;
    for (int i = 0; i < w->lanes; i += LANES) {
        Lanes now = load(w->potentials + i);
        store(w->potentials + i, direction > 0 ? plus(now, load(row + i)) : minus(now, load(row + i)));
    }
}

HOT void move_dot(GrayEnumeration *w, int position, int direction) {
    set_digit(w, position, w->digits[position] + direction);
    if (w->block->cached_potentials) shift_potentials(w, position, direction);
}

/* The reflected Gray code in mixed radix: the first digit that can move on does, and those before it turn. */
HOT bool next_in_gray_order(GrayEnumeration *w) {
    for (int k = w->first_walked; k < w->first_walked + w->block->stepped_count; k++) {
        if ((unsigned)(w->digits[k] + w->directions[k]) < (unsigned)radix_of(w->block, k)) {
            move_dot(w, k, w->directions[k]);
            return true;
        }
        w->directions[k] = (int8_t)-w->directions[k];
    }
    return false;
}

/* Only to measure what the Gray code gains. */
static bool next_in_counting_order(GrayEnumeration *w) {
    for (int k = w->first_walked; k < w->first_walked + w->block->stepped_count; k++) {
        if (w->digits[k] + 1 < radix_of(w->block, k)) {
            move_dot(w, k, 1);
            return true;
        }
        while (w->digits[k]) move_dot(w, k, -1);
    }
    return false;
}

/* Only to measure what the cache gains. */
static void recompute_potentials(GrayEnumeration *w) {
    memcpy(w->potentials, w->start, sizeof(int16_t) * (size_t)w->lanes);
    for (int k = w->first_walked; k < w->first_walked + w->block->stepped_count; k++)
        for (int digit = 0; digit < w->digits[k]; digit++) shift_potentials(w, k, 1);
}

/* Whether some walked dot is outside its window for every entry of the table. */
HOT bool table_is_hopeless(const GrayEnumeration *w) {
    Lanes least = splat(0);
    for (int i = 0; i < w->lanes; i += LANES) {
        Lanes lowest = load(w->potentials + i), highest = plus(lowest, load(w->reach + i));
        least =
            lesser(least, lesser(minus(highest, load(w->floor + i)), minus(load(w->ceiling + i), lowest)));
    }
    return any_negative(least);
}

HOT uint32_t outside_window(const GrayEnumeration *w, int position, int entry, int potential, int floor,
                            int ceiling) {
    Lanes seen = plus(load(w->table + position * w->entry_lanes + entry), splat(potential));
    return negative_lanes(lesser(minus(seen, splat(floor)), minus(splat(ceiling), seen)));
}

/* Of LANES entries from `entry` on, those in which the dependent dot takes this digit and every dot is
 * stable. */
HOT uint32_t stable_entries(const GrayEnumeration *w, int entry, int digit) {
    const Block *block = w->block;
    uint32_t alive = w->entries - entry >= LANES ? ALL_LANES : (1u << (w->entries - entry)) - 1;
    if (block->dependent_count)
        alive &= ~outside_window(w, 0, entry, w->potentials[0], w->windows.floor[digit][0],
                                 w->windows.ceiling[digit][0]);
    for (int i = block->dependent_count; alive && i < w->first_walked; i++) {
        Lanes potential = splat(w->potentials[i] + digit * w->rows[i]);
        int at = i * w->entry_lanes + entry;
        alive &= ~negative_lanes(
            lesser(plus(load(w->above + at), potential), minus(load(w->below + at), potential)));
    }
    for (int i = w->first_walked; alive && i < block->free_count; i++)
        alive &=
            ~outside_window(w, i, entry, w->potentials[i] + digit * w->rows[i], w->floor[i], w->ceiling[i]);
    return alive;
}

static void offer_entry(GrayEnumeration *w, int entry, int digit, StateList *found) {
    const Block *block = w->block;
    if (block->dependent_count) w->digits[0] = (int8_t)digit;
    for (int k = block->dependent_count; k < w->first_walked; entry /= radix_of(block, k++))
        w->digits[k] = (int8_t)(entry % radix_of(block, k));
    for (int i = 0; i < block->free_count; i++)
        w->checker.charges[block->free[i]] = (int8_t)(w->digits[i] - 1);
    checker_offer(&w->checker, found);
    w->candidates++;
}

HOT void scan_table(GrayEnumeration *w, StateList *found) {
    int digits = w->block->dependent_count ? radix_of(w->block, 0) : 1;
    for (int entry = 0; entry < w->entries; entry += LANES)
        for (int digit = 0; digit < digits; digit++)
            for (uint32_t alive = stable_entries(w, entry, digit), lane = 0; alive; alive >>= 1, lane++)
                if (alive & 1) offer_entry(w, entry + (int)lane, digit, found);
}

/* Gives up with TOO_MANY, so that the caller splits the block, rather than run long or hold much memory. */
static Outcome quickexact(const Problem *p, const Block *block, StateList *found) {
    Arena arena = {0};
    GrayEnumeration w;
    Outcome outcome = walk_init(&w, p, block, &arena) ? DONE : NO_MEMORY;
    while (outcome == DONE) {
        if (!block->cached_potentials) recompute_potentials(&w);
        if (!table_is_hopeless(&w)) scan_table(&w, found);
        if (!(block->gray_code ? next_in_gray_order(&w) : next_in_counting_order(&w))) break;
        if (w.candidates > block->most_candidates) outcome = TOO_MANY;
    }
    arena_free(&arena);
    return outcome;
}

#endif
