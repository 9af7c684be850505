/* Variants that differ only in their potentials share an table, which settles all but the closest calls. */
#ifndef SIDBSIM_GATES_SHIFTED_VARIANTS_H
#define SIDBSIM_GATES_SHIFTED_VARIANTS_H

#include "gates/candidate_listing.h"
#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "gates/verdict.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

enum { FEWEST_SHARING = 24, USUALLY_SHARING = 128, MOST_SHARED_STATES = 1500 };
static const double WEAK_PUSH_V = 0.03;

HOT double pushed_energy_ev(const PatternCandidates *page, int state, int beside, const float *push) {
    double energy_ev = page->energies[state] - page->energies[beside];
    EACH_BIT(dot, page->negative[state] & ~page->negative[beside]) energy_ev += push[dot];
    EACH_BIT(dot, page->negative[beside] & ~page->negative[state]) energy_ev -= push[dot];
    return energy_ev;
}

static Status look_up_pattern(const CandidateTable *table, const PatternCandidates *page, const float *push,
                              int *states) {
    const uint64_t *rows[MOST_INDEXES];
    select_index_rows(page, push, rows);
    int best = -1, count = query_indexes(page, rows, 0, page->count, states), i = 0;
    float margin = table->margin;
    for (; i < count && states[i] < page->good_count; i++)
        if ((best < 0 || pushed_energy_ev(page, states[i], best, push) < 0) &&
            is_stable_under(page, table->width, states[i], push, -margin))
            best = states[i];
    if (best < 0) return FAILS;
    Status status = is_stable_under(page, table->width, best, push, margin) ? WORKS : UNDECIDED;
    for (; i < count; i++) {
        double above_ev = pushed_energy_ev(page, states[i], best, push);
        if (above_ev > 4 * margin || !is_stable_under(page, table->width, states[i], push, -margin)) continue;
        if (above_ev < -4 * margin && is_stable_under(page, table->width, states[i], push, margin))
            return FAILS;
        status = UNDECIDED;
    }
    return status;
}

typedef struct {
    CandidateTable table;
    float push[DOT_SET_BITS + FLOAT_LANES];
    int states[MOST_SHARED_STATES];
    ShiftBounds bounds;
} Shared;

/* A Judge's `candidate_source`. */
static void suggest_pushed_states(void *source_context, int pattern, Buffer *states) {
    Shared *shared = source_context;
    const PatternCandidates *page = shared->table.patterns + pattern;
    const uint64_t *rows[MOST_INDEXES];
    select_index_rows(page, shared->push, rows);
    for (int i = 0, count = query_indexes(page, rows, 0, page->count, shared->states); i < count; i++)
        if (is_stable_under(page, shared->table.width, shared->states[i], shared->push,
                            -shared->table.margin))
            buffer_append(states, page->negative + shared->states[i], sizeof(uint64_t));
}

static Verdict look_up(Shared *shared, Judge *c, const double *from, const double *to, double mu) {
    const CandidateTable *table = &shared->table;
    const GateSpec *gate = c->gate;
    float room = INFINITY;
    Verdict verdict = {WORKS, 0, 0, 0};
    for (int dot = 0; dot < gate->size; dot++) {
        shared->push[dot] = (float)(from[dot] - to[dot]);
        room = MIN(room, table->headroom[dot] - shared->push[dot]);
    }
    if (room < -table->margin && gate->base == 2) return (Verdict){FAILS, 0, 0, 0};
    c->candidate_source = room < table->margin || !table->patterns ? NULL : suggest_pushed_states;
    if (!c->candidate_source) return judge_gate(c, to, mu);
    for (int turn = 0; turn < gate->pattern_count && verdict.status != FAILS; turn++) {
        int pattern = (c->first_pattern + turn) & (gate->pattern_count - 1);
        Status own = look_up_pattern(table, table->patterns + pattern, shared->push, shared->states);
        if (own == UNDECIDED) own = judge_pattern(c, pattern, to, mu, &verdict);
        if (own == FAILS) c->first_pattern = pattern;
        if (own != WORKS) verdict.status = own;
    }
    c->candidate_source = NULL;
    return verdict;
}

/* Weak shifts can share one table in any number. */
static int count_sharing(const double *external, int size, int most) {
    int count = 1;
    for (double strongest_v = 0; count < most && (count < USUALLY_SHARING || strongest_v < WEAK_PUSH_V);
         count++)
        for (int i = 0; i < size; i++)
            strongest_v = MAX(strongest_v, fabs(external[count * size + i] - external[i]));
    return count;
}

/* Pushes count from the first variant. */
static void share_an_atlas(CandidateTable *table, const Judge *c, const double *external, int count,
                           double mu, ShiftBounds *bounds) {
    int size = c->gate->size;
    double largest_v = 0;
    memset(bounds, 0, sizeof *bounds);
    for (int i = 0; i < count * size; i++) largest_v = MAX(largest_v, fabs(external[i]));
    begin_candidate_table(table, c->gate, c->whole, external, mu, 2 * largest_v);
    for (const double *own = external; own < external + count * size; own += size) {
        float push[DOT_SET_BITS] = {0};
        bool looked_up = true;
        for (int i = 0; i < size; i++)
            looked_up &= (push[i] = (float)(external[i] - own[i])) < table->headroom[i];
        for (int i = 0; looked_up && i < size; i++) {
            bounds->low[i] = MIN(bounds->low[i], push[i]), bounds->high[i] = MAX(bounds->high[i], push[i]);
            for (int j = 0; j < table->width; j++)
                bounds->apart[i][j] = MAX(bounds->apart[i][j], push[i] - push[j]);
        }
    }
    fill_candidate_table(table, c->gate, c->whole, external, mu, bounds, MOST_SHARED_STATES);
}

/* Judges some of `most` variants, and returns how many. */
static int judge_pushed(Judge *c, Shared *shared, const double *external, int most, double mu,
                        Verdict *verdicts) {
    int size = c->gate->size, count = count_sharing(external, size, most);
    c->source_context = shared;
    share_an_atlas(&shared->table, c, external, count, mu, &shared->bounds);
    for (int i = 0; i < count; i++) verdicts[i] = look_up(shared, c, external, external + i * size, mu);
    arena_free(&shared->table.arena);
    return count;
}

#endif
