/* Variants that differ only in their potentials share an atlas, which settles all but the closest calls. */
#ifndef SIDBSIM_GATES_PUSHES_H
#define SIDBSIM_GATES_PUSHES_H

#include "gates/atlas.h"
#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "gates/verdict.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { FEWEST_SHARING = 24, USUALLY_SHARING = 128, MOST_SHARED_STATES = 1500 };
static const double WEAK_PUSH_V = 0.03;

HOT double pushed_energy_ev(const Page *page, int state, int beside, const float *push) {
    double energy_ev = page->energies[state] - page->energies[beside];
    EACH_BIT(dot, page->negative[state] & ~page->negative[beside]) energy_ev += push[dot];
    EACH_BIT(dot, page->negative[beside] & ~page->negative[state]) energy_ev -= push[dot];
    return energy_ev;
}

static Status look_up_pattern(const Atlas *atlas, const Page *page, const float *push, int *states) {
    const uint64_t *rows[MOST_SIEVES];
    set_sieves(page, push, rows);
    int best = -1, count = sift(page, rows, 0, page->count, states), i = 0;
    float margin = atlas->margin;
    for (; i < count && states[i] < page->good_count; i++)
        if ((best < 0 || pushed_energy_ev(page, states[i], best, push) < 0) &&
            bears(page, atlas->width, states[i], push, -margin))
            best = states[i];
    if (best < 0) return FAILS;
    Status status = bears(page, atlas->width, best, push, margin) ? WORKS : UNDECIDED;
    for (; i < count; i++) {
        double above_ev = pushed_energy_ev(page, states[i], best, push);
        if (above_ev > 4 * margin || !bears(page, atlas->width, states[i], push, -margin)) continue;
        if (above_ev < -4 * margin && bears(page, atlas->width, states[i], push, margin)) return FAILS;
        status = UNDECIDED;
    }
    return status;
}

typedef struct {
    Atlas atlas;
    float push[GATE_DOTS + ROW_LANES];
    int states[MOST_SHARED_STATES];
    PushBounds bounds;
} Shared;

/* A Court's `suggest`. */
static void suggest_pushed_states(void *adviser, int pattern, Buffer *states) {
    Shared *shared = adviser;
    const Page *page = shared->atlas.pages + pattern;
    const uint64_t *rows[MOST_SIEVES];
    set_sieves(page, shared->push, rows);
    for (int i = 0, count = sift(page, rows, 0, page->count, shared->states); i < count; i++)
        if (bears(page, shared->atlas.width, shared->states[i], shared->push, -shared->atlas.margin))
            buffer_append(states, page->negative + shared->states[i], sizeof(uint64_t));
}

static Verdict look_up(Shared *shared, Court *c, const double *from, const double *to, double mu) {
    const Atlas *atlas = &shared->atlas;
    const Gate *gate = c->gate;
    float room = INFINITY;
    Verdict verdict = {WORKS, 0, 0, 0};
    for (int dot = 0; dot < gate->size; dot++) {
        shared->push[dot] = (float)(from[dot] - to[dot]);
        room = MIN(room, atlas->headroom[dot] - shared->push[dot]);
    }
    if (room < -atlas->margin && gate->base == 2) return (Verdict){FAILS, 0, 0, 0};
    c->suggest = room < atlas->margin || !atlas->pages ? NULL : suggest_pushed_states;
    if (!c->suggest) return judge_gate(c, to, mu);
    for (int turn = 0; turn < gate->pattern_count && verdict.status != FAILS; turn++) {
        int pattern = (c->first_pattern + turn) & (gate->pattern_count - 1);
        Status own = look_up_pattern(atlas, atlas->pages + pattern, shared->push, shared->states);
        if (own == UNDECIDED) own = judge_pattern(c, pattern, to, mu, &verdict);
        if (own == FAILS) c->first_pattern = pattern;
        if (own != WORKS) verdict.status = own;
    }
    c->suggest = NULL;
    return verdict;
}

/* Weak pushes can share one atlas in any number. */
static int count_sharing(const double *external, int size, int most) {
    int count = 1;
    for (double strongest_v = 0; count < most && (count < USUALLY_SHARING || strongest_v < WEAK_PUSH_V);
         count++)
        for (int i = 0; i < size; i++)
            strongest_v = MAX(strongest_v, fabs(external[count * size + i] - external[i]));
    return count;
}

/* Pushes count from the first variant. */
static void share_an_atlas(Atlas *atlas, const Court *c, const double *external, int count, double mu,
                           PushBounds *bounds) {
    int size = c->gate->size;
    double largest_v = 0;
    memset(bounds, 0, sizeof *bounds);
    for (int i = 0; i < count * size; i++) largest_v = MAX(largest_v, fabs(external[i]));
    begin_atlas(atlas, c->gate, c->whole, external, mu, 2 * largest_v);
    for (const double *own = external; own < external + count * size; own += size) {
        float push[GATE_DOTS] = {0};
        bool looked_up = true;
        for (int i = 0; i < size; i++)
            looked_up &= (push[i] = (float)(external[i] - own[i])) < atlas->headroom[i];
        for (int i = 0; looked_up && i < size; i++) {
            bounds->low[i] = MIN(bounds->low[i], push[i]), bounds->high[i] = MAX(bounds->high[i], push[i]);
            for (int j = 0; j < atlas->width; j++)
                bounds->apart[i][j] = MAX(bounds->apart[i][j], push[i] - push[j]);
        }
    }
    fill_atlas(atlas, c->gate, c->whole, external, mu, bounds, MOST_SHARED_STATES);
}

/* Judges some of `most` variants, and returns how many. */
static int judge_pushed(Court *c, Shared *shared, const double *external, int most, double mu,
                        Verdict *verdicts) {
    int size = c->gate->size, count = count_sharing(external, size, most);
    c->adviser = shared;
    share_an_atlas(&shared->atlas, c, external, count, mu, &shared->bounds);
    for (int i = 0; i < count; i++) verdicts[i] = look_up(shared, c, external, external + i * size, mu);
    arena_free(&shared->atlas.arena);
    return count;
}

#endif
