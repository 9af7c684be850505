/* QuickSim, a heuristic for two charge states. A run charges the always-negative dots and one free dot,
 * then adds electrons one at a time, each far from the others, and tests the state after every addition. */
#ifndef SIDBSIM_HEURISTICS_QUICKSIM_H
#define SIDBSIM_HEURISTICS_QUICKSIM_H

#include "heuristics/runs.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "simd/padding.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

/* Runs meet the same states again and again. A small table of fingerprints spares testing them twice. */
enum { REMEMBERED = 1024 };

typedef struct {
    const Problem *problem;
    int lanes;
    float *xs, *ys;
    int8_t *charges;
    double *potentials;
    int32_t *gaps; /* bits of the squared distance to the nearest negative dot, which sort as the floats do */
    uint64_t fingerprint;
} Filling;

static void filling_init(Filling *f, const Problem *p, Arena *arena) {
    *f = (Filling){.problem = p, .lanes = padded(p->size), .fingerprint = 1};
    f->charges = ZEROS(arena, int8_t, p->size);
    f->potentials = ZEROS(arena, double, f->lanes);
    f->gaps = ZEROS(arena, int32_t, f->lanes);
}

HOT int32_t float_bits(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Returns the widest gap. */
HOT int32_t add_electron(Filling *f, int dot) {
    const float *restrict xs = f->xs, *restrict ys = f->ys, x = xs[dot], y = ys[dot];
    int32_t *restrict gaps = f->gaps, widest = 0;
    f->charges[dot] = -1;
    f->fingerprint += random_bits(&(uint64_t){(uint64_t)dot});
    add_row(f->problem, f->potentials, dot, -1);
    for (int i = 0, lanes = padded(f->lanes); i < lanes; i++) {
        float across = (xs[i] - x) * (xs[i] - x), down = (ys[i] - y) * (ys[i] - y);
        gaps[i] = MIN(gaps[i], float_bits(across + down));
        widest = MAX(widest, gaps[i]);
    }
    return widest;
}

/* Whether some neutral dot would still take an electron. */
HOT bool is_underfilled(const Filling *f) {
    const double *potentials = f->potentials, ceiling = f->problem->neutral_below;
    const int32_t *gaps = f->gaps;
    int32_t unstable = 0;
    for (int i = 0, lanes = padded(f->lanes); i < lanes; i++)
        unstable |= (gaps[i] != 0) & (potentials[i] >= ceiling);
    return unstable != 0;
}

/* More electrons only lower the potentials, so an unstable negative dot ends the run. */
HOT bool is_overfilled(const Filling *f) {
    for (int i = 0; i < f->problem->size; i++)
        if (f->charges[i] && f->potentials[i] <= f->problem->negative_above) return true;
    return false;
}

/* A random one of the neutral dots whose gap is at least alpha times the widest. */
HOT int far_neutral_dot(const Filling *f, int32_t widest, double alpha, int *restrict choices,
                        uint64_t *random) {
    float squared;
    memcpy(&squared, &widest, sizeof squared);
    int32_t least = float_bits((float)(squared * alpha * alpha));
    const int32_t *restrict gaps = f->gaps;
    size_t count = 0;
    for (int i = 0, size = f->problem->size; i < size; i++) {
        choices[count] = i;
        count += gaps[i] >= least;
    }
    return choices[random_below(random, (int)count)];
}

static void copy_filling(Filling *to, const Filling *from) {
    size_t size = (size_t)from->problem->size;
    memcpy(to->charges, from->charges, size);
    memcpy(to->potentials, from->potentials, size * sizeof(double));
    memcpy(to->gaps, from->gaps, size * sizeof(int32_t));
    to->fingerprint = from->fingerprint;
}

/* Run r starts from the (r mod their number)-th free dot. Run 0 also tests the three plain states. */
static bool quicksim(const Problem *p, const double *positions, double alpha, Runs *runs, StateList *found) {
    Arena arena = {0};
    Filling start, f;
    ValidityChecker checker;
    double started_s = now_s();
    float *xs = ZEROS(&arena, float, 2 * padded(p->size));
    uint64_t *tested = ZEROS(&arena, uint64_t, REMEMBERED);
    int *free_dots = TAKE(&arena, int, 2 * p->size), free_count = 0;
    filling_init(&start, p, &arena);
    filling_init(&f, p, &arena);
    checker_init(&checker, p, &arena);
    if (arena.out_of_memory) return arena_free(&arena), false;
    start.xs = f.xs = xs;
    start.ys = f.ys = xs + f.lanes;
    for (int i = 0; i < p->size; i++) {
        start.xs[i] = (float)(positions[2 * i] - positions[0]);
        start.ys[i] = (float)(positions[2 * i + 1] - positions[1]);
        start.gaps[i] = INT32_MAX;
        start.potentials[i] = p->external[i];
    }
    if (runs->first == 0) checker_offer(&checker, found);
    memset(checker.charges, -1, (size_t)p->size);
    StateList ignored = {.ceiling_ev = -INFINITY};
    checker_offer(&checker, runs->first == 0 ? found : &ignored);
    for (int dot = 0; dot < p->size; dot++) {
        if (checker.potentials[dot] >= p->neutral_below)
            add_electron(&start, dot);
        else
            free_dots[free_count++] = dot;
    }
    if (runs->first == 0) offer_with_potentials(p, start.charges, start.potentials, checker.scratch, found);

    int runs_per_look = 1 + 10000 / (1 + p->size * p->size);
    if (!free_count) runs->first = runs->stop;
    while (runs->first < runs->stop) {
        uint64_t random = random_stream(runs->seed, (uint64_t)runs->first);
        copy_filling(&f, &start);
        for (int dot = free_dots[runs->first++ % free_count];;) {
            int32_t widest = add_electron(&f, dot);
            if (f.potentials[dot] <= p->negative_above) break;
            if (!is_underfilled(&f) && tested[f.fingerprint % REMEMBERED] != f.fingerprint) {
                if (is_overfilled(&f)) break;
                tested[f.fingerprint % REMEMBERED] = f.fingerprint;
                offer_with_potentials(p, f.charges, f.potentials, checker.scratch, found);
            }
            if (!widest) break;
            dot = far_neutral_dot(&f, widest, alpha, free_dots + p->size, &random);
        }
        if (runs->first % runs_per_look == 0 && fabs(now_s() - started_s) >= runs->seconds) break;
    }
    arena_free(&arena);
    return true;
}

#endif
