/* Implements quickexact.h, which describes the method. */
#include "enumeration/quickexact.h"
#include "enumeration/block.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "simd/int16_lanes.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

enum { HALF_RANGE = 12000, UNBOUNDED = 16000 };

/* Arrays "by position" follow the order of Block.free_dots. A dot's digit is its charge plus 1. */
typedef struct {
    const Block *block;
    int lanes;
    int first_stepped, stop_stepped; /* These positions enclose the stepped dots. */
    int entries, entry_lanes;        /* The number of the table's entries, without and with padding. */

    int16_t *lower_by_digit[3], *upper_by_digit[3]; /* For each position: the limits of the potential. */
    /* For each position: those limits for the present digit. */
    int16_t *lower, *upper;
    int16_t *rows;       /* For each position: what raising that dot's charge adds to each potential. */
    int16_t *potentials; /* For each position: they take the tabled and dependent dots as negative. */
    int16_t *start;      /* For each position: the potentials before the first step. */
    int16_t *most_added; /* For each position: the most that the tabled and dependent dots can add. */
    int16_t *table;      /* For each position and entry: what the tabled dots add. */
    int16_t *above;      /* For each tabled dot and entry: the table less the lower limit. */
    int16_t *below;      /* For each tabled dot and entry: the upper limit less the table. */
    int8_t *digits;
    int8_t *directions; /* For each position: the way that the Gray digit is going. */

    int candidates;
    ValidityChecker checker;
} GrayEnumeration;

static int16_t scaled_limit(double scaled) { return (int16_t)MAX(-UNBOUNDED, MIN(scaled, UNBOUNDED)); }

HOT int radix_of(const Block *block, int position) { return block->radices[block->free_dots[position]]; }

static void scale_potentials(GrayEnumeration *gray, const Problem *problem) {
    const Block *block = gray->block;
    int varying_count = gray->stop_stepped;
    int rounding_units = varying_count / 2 + 2;
    double *start_v = gray->checker.scratch;
    compute_potentials(problem, block->charges, start_v);
    for (int i = 0; i < block->free_count; i++) {
        const double *row = coupling_row(problem, block->free_dots[i]);
        double range_v = 1e-9;
        for (int k = 0; k < varying_count; k++)
            range_v += row[block->free_dots[k]] * (radix_of(block, k) - 1);
        double units_per_v = 2 * HALF_RANGE / range_v;
        double middle_v = start_v[block->free_dots[i]] + range_v / 2;
        for (int k = 0; k < varying_count; k++)
            gray->rows[k * gray->lanes + i] = (int16_t)(row[block->free_dots[k]] * units_per_v + 0.5);
        gray->start[i] = -HALF_RANGE;
        gray->potentials[i] = -HALF_RANGE;
        for (int digit = 0; digit < 3; digit++) {
            double lower = (lower_limit_v(problem, digit - 1) - middle_v) * units_per_v;
            double upper = (upper_limit_v(problem, digit - 1) - middle_v) * units_per_v;
            gray->lower_by_digit[digit][i] = scaled_limit(lower - rounding_units);
            gray->upper_by_digit[digit][i] = scaled_limit(upper + rounding_units);
        }
    }
}

/* Entry e of the table is e written in the tabled dots' radices, with the first dot counting fastest. */
static void fill_table(GrayEnumeration *gray) {
    const Block *block = gray->block;
    for (int i = 0; i < block->free_count; i++) {
        int16_t *line = gray->table + i * gray->entry_lanes;
        int filled = 1;
        for (int k = block->dependent_count; k < gray->first_stepped; k++) {
            int effect = gray->rows[k * gray->lanes + i];
            for (int digit = 1; digit < radix_of(block, k); digit++)
                for (int entry = 0; entry < filled; entry++)
                    line[digit * filled + entry] = (int16_t)(line[entry] + digit * effect);
            filled *= radix_of(block, k);
        }
        gray->most_added[i] = line[gray->entries - 1];
        if (block->dependent_count)
            gray->most_added[i] += (int16_t)((radix_of(block, 0) - 1) * gray->rows[i]);
    }
}

/* A tabled dot's own limits change from entry to entry, so they are folded into the table. */
static void fold_limits_into_table(GrayEnumeration *gray) {
    const Block *block = gray->block;
    int period = 1;
    for (int k = block->dependent_count; k < gray->first_stepped; k++) {
        int digit = 0;
        for (int entry = 0; entry < gray->entries; entry += period) {
            int lower = gray->lower_by_digit[digit][k];
            int upper = gray->upper_by_digit[digit][k];
            int first = k * gray->entry_lanes + entry;
            for (int at = first; at < first + period; at++) {
                gray->above[at] = (int16_t)MIN(LANE_MAX, gray->table[at] - lower);
                gray->below[at] = (int16_t)MAX(-LANE_MAX, upper - gray->table[at]);
            }
            digit = (digit + 1) % radix_of(block, k);
        }
        period *= radix_of(block, k);
    }
}

HOT void set_digit(GrayEnumeration *gray, int position, int digit) {
    gray->digits[position] = (int8_t)digit;
    gray->lower[position] = gray->lower_by_digit[digit][position];
    gray->upper[position] = gray->upper_by_digit[digit][position];
}

static bool allocate_enumeration(GrayEnumeration *gray, const Problem *problem, Arena *arena) {
    int lanes = gray->lanes;
    gray->start = ZEROS(arena, int16_t, lanes);
    gray->potentials = ZEROS(arena, int16_t, lanes);
    gray->lower = ZEROS(arena, int16_t, lanes);
    gray->upper = ZEROS(arena, int16_t, lanes);
    gray->most_added = ZEROS(arena, int16_t, lanes);
    for (int digit = 0; digit < 3; digit++) {
        gray->lower_by_digit[digit] = TAKE(arena, int16_t, lanes);
        gray->upper_by_digit[digit] = TAKE(arena, int16_t, lanes);
    }
    gray->rows = ZEROS(arena, int16_t, gray->stop_stepped * lanes);
    gray->table = ZEROS(arena, int16_t, gray->block->free_count * gray->entry_lanes);
    gray->above = ZEROS(arena, int16_t, gray->first_stepped * gray->entry_lanes);
    gray->below = ZEROS(arena, int16_t, gray->first_stepped * gray->entry_lanes);
    gray->digits = ZEROS(arena, int8_t, lanes);
    gray->directions = TAKE(arena, int8_t, lanes);
    checker_init(&gray->checker, problem, arena);
    return !arena->out_of_memory;
}

static bool begin_enumeration(GrayEnumeration *gray, const Problem *problem, const Block *block,
                              Arena *arena) {
    *gray = (GrayEnumeration){.block = block, .lanes = padded(block->free_count), .entries = 1};
    gray->first_stepped = block->dependent_count + block->tabled_count;
    gray->stop_stepped = gray->first_stepped + block->stepped_count;
    for (int k = block->dependent_count; k < gray->first_stepped; k++) gray->entries *= radix_of(block, k);
    gray->entry_lanes = padded(gray->entries);
    if (!allocate_enumeration(gray, problem, arena)) return false;

    memcpy(gray->checker.charges, block->charges, (size_t)problem->size);
    memset(gray->directions, 1, (size_t)gray->lanes);
    scale_potentials(gray, problem);
    fill_table(gray);
    fold_limits_into_table(gray);
    for (int i = 0; i < gray->first_stepped; i++) {
        gray->lower[i] = -UNBOUNDED;
        gray->upper[i] = UNBOUNDED;
    }
    for (int i = gray->first_stepped; i < block->free_count; i++)
        set_digit(gray, i, block->charges[block->free_dots[i]] + 1);
    return true;
}

HOT void update_cache(GrayEnumeration *gray, int position, int direction) {
    const int16_t *row = gray->rows + position * gray->lanes;
    for (int i = 0; i < gray->lanes; i += LANES) {
        Lanes before = load(gray->potentials + i);
        store(gray->potentials + i,
              direction > 0 ? plus(before, load(row + i)) : minus(before, load(row + i)));
    }
}

HOT void step_digit(GrayEnumeration *gray, int position, int direction) {
    set_digit(gray, position, gray->digits[position] + direction);
    if (gray->block->cached_potentials) update_cache(gray, position, direction);
}

/* In the reflected Gray code of mixed radix, the first digit that can advance does so, and those before it
 * reverse direction. */
HOT bool next_in_gray_order(GrayEnumeration *gray) {
    for (int k = gray->first_stepped; k < gray->stop_stepped; k++) {
        int next_digit = gray->digits[k] + gray->directions[k];
        if (0 <= next_digit && next_digit < radix_of(gray->block, k)) {
            step_digit(gray, k, gray->directions[k]);
            return true;
        }
        gray->directions[k] = (int8_t)-gray->directions[k];
    }
    return false;
}

/* This serves only to measure what the Gray code gains. */
static bool next_in_counting_order(GrayEnumeration *gray) {
    for (int k = gray->first_stepped; k < gray->stop_stepped; k++) {
        if (gray->digits[k] + 1 < radix_of(gray->block, k)) {
            step_digit(gray, k, 1);
            return true;
        }
        while (gray->digits[k]) step_digit(gray, k, -1);
    }
    return false;
}

/* This serves only to measure what the cache gains. */
static void recompute_potentials(GrayEnumeration *gray) {
    memcpy(gray->potentials, gray->start, sizeof(int16_t) * (size_t)gray->lanes);
    for (int k = gray->first_stepped; k < gray->stop_stepped; k++)
        for (int digit = 0; digit < gray->digits[k]; digit++) update_cache(gray, k, 1);
}

/* Tells whether some stepped dot is outside its limits for every entry of the table. */
HOT bool table_is_hopeless(const GrayEnumeration *gray) {
    Lanes least = splat(0);
    for (int i = 0; i < gray->lanes; i += LANES) {
        Lanes lowest = load(gray->potentials + i);
        Lanes highest = plus(lowest, load(gray->most_added + i));
        Lanes slack = lesser(minus(highest, load(gray->lower + i)), minus(load(gray->upper + i), lowest));
        least = lesser(least, slack);
    }
    return any_negative(least);
}

HOT uint32_t entries_outside(const GrayEnumeration *gray, int position, int entry, int potential, int lower,
                             int upper) {
    Lanes seen = plus(load(gray->table + position * gray->entry_lanes + entry), splat(potential));
    return negative_lanes(lesser(minus(seen, splat(lower)), minus(splat(upper), seen)));
}

/* Looks at LANES entries from `entry` on. Returns a bit for each one in which every dot is stable while the
 * dependent dot has this digit. */
HOT uint32_t stable_entries(const GrayEnumeration *gray, int entry, int digit) {
    const Block *block = gray->block;
    int entries_left = gray->entries - entry;
    uint32_t stable = entries_left >= LANES ? ALL_LANES : (1u << entries_left) - 1;
    if (block->dependent_count)
        stable &= ~entries_outside(gray, 0, entry, gray->potentials[0], gray->lower_by_digit[digit][0],
                                   gray->upper_by_digit[digit][0]);
    for (int i = block->dependent_count; stable && i < gray->first_stepped; i++) {
        Lanes potential = splat(gray->potentials[i] + digit * gray->rows[i]);
        int at = i * gray->entry_lanes + entry;
        Lanes slack =
            lesser(plus(load(gray->above + at), potential), minus(load(gray->below + at), potential));
        stable &= ~negative_lanes(slack);
    }
    for (int i = gray->first_stepped; stable && i < block->free_count; i++) {
        int potential = gray->potentials[i] + digit * gray->rows[i];
        stable &= ~entries_outside(gray, i, entry, potential, gray->lower[i], gray->upper[i]);
    }
    return stable;
}

static void offer_entry(GrayEnumeration *gray, int entry, int dependent_digit, StateList *found) {
    const Block *block = gray->block;
    if (block->dependent_count) gray->digits[0] = (int8_t)dependent_digit;
    for (int k = block->dependent_count; k < gray->first_stepped; k++) {
        gray->digits[k] = (int8_t)(entry % radix_of(block, k));
        entry /= radix_of(block, k);
    }
    for (int i = 0; i < block->free_count; i++)
        gray->checker.charges[block->free_dots[i]] = (int8_t)(gray->digits[i] - 1);
    checker_offer(&gray->checker, found);
    gray->candidates++;
}

HOT void scan_table(GrayEnumeration *gray, StateList *found) {
    int digit_count = gray->block->dependent_count ? radix_of(gray->block, 0) : 1;
    for (int entry = 0; entry < gray->entries; entry += LANES)
        for (int digit = 0; digit < digit_count; digit++)
            EACH_BIT(lane, stable_entries(gray, entry, digit))
                offer_entry(gray, entry + (int)lane, digit, found);
}

Outcome quickexact(const Problem *problem, const Block *block, StateList *found) {
    Arena arena = {0};
    GrayEnumeration gray;
    Outcome outcome = begin_enumeration(&gray, problem, block, &arena) ? DONE : NO_MEMORY;
    while (outcome == DONE) {
        if (!block->cached_potentials) recompute_potentials(&gray);
        if (!table_is_hopeless(&gray)) scan_table(&gray, found);
        bool has_next = block->gray_code ? next_in_gray_order(&gray) : next_in_counting_order(&gray);
        if (!has_next) break;
        if (gray.candidates > block->most_candidates) outcome = TOO_MANY;
    }
    arena_free(&arena);
    return outcome;
}
