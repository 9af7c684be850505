/* Implements shifted_variants.h, which describes the method. */
#include "gates/shifted_variants.h"
#include "gates/candidate_listing.h"
#include "gates/candidate_query.h"
#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "gates/judge.h"
#include "gates/verdict.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

/* Shifts that are weaker than this add few candidates, so any number of them can share one table. */
static const double WEAK_SHIFT_V = 0.03;

/* Returns how far one state lies above another under the shift, if each electron costs `electron_ev` more. */
HOT double shifted_energy_above_ev(const PatternCandidates *candidates, int state, int other,
                                   const float *shift_v, double electron_ev) {
    DotSet negative = candidates->negative[state];
    DotSet other_negative = candidates->negative[other];
    double above_ev = candidates->energies_ev[state] - candidates->energies_ev[other];
    EACH_BIT(dot, negative & ~other_negative) above_ev += shift_v[dot] + electron_ev;
    EACH_BIT(dot, other_negative & ~negative) above_ev -= shift_v[dot] + electron_ev;
    return above_ev;
}

/* A pattern works if its lowest good state is surely valid, and every bad one is surely higher or invalid. It
 * fails if no good state may be valid, or if a bad one is surely valid and lower. */
static Status look_up_ranking(SharedTable *shared, int pattern, double electron_ev) {
    const PatternCandidates *candidates = shared->table.patterns + pattern;
    const float *shift_v = shared->shift_v;
    const int *states = shared->states;
    int width = shared->table.width;
    float error_v = shared->table.error_v;
    float error_ev = energy_error_ev(&shared->table);
    int count = query_indexes(candidates, shift_v, 0, candidates->count, shared->states);
    int best = -1;
    int i = 0;
    for (; i < count && states[i] < candidates->good_count; i++) {
        bool is_lower =
            best < 0 || shifted_energy_above_ev(candidates, states[i], best, shift_v, electron_ev) < 0;
        if (is_lower && is_stable_under(candidates, width, states[i], shift_v, -error_v)) best = states[i];
    }
    if (best < 0) return FAILS;
    Status status = is_stable_under(candidates, width, best, shift_v, error_v) ? WORKS : UNDECIDED;
    for (; i < count; i++) {
        double above_ev = shifted_energy_above_ev(candidates, states[i], best, shift_v, electron_ev);
        if (above_ev > error_ev || !is_stable_under(candidates, width, states[i], shift_v, -error_v))
            continue;
        if (above_ev < -error_ev && is_stable_under(candidates, width, states[i], shift_v, error_v))
            return FAILS;
        status = UNDECIDED;
    }
    return status;
}

/* The table has the first ranking's energies. A second ranking is the free energy, which adds mu for each
 * electron. */
static Status look_up_pattern(SharedTable *shared, const GateSpec *gate, int pattern, double mu) {
    Status status = look_up_ranking(shared, pattern, 0);
    if (status != WORKS || gate->rankings != (BY_ENERGY | BY_FREE_ENERGY)) return status;
    /* Without an expected table, only the judge can tell whether both rankings give the same outputs. */
    return gate->wanted[pattern] == ANY_OUTPUTS ? UNDECIDED : look_up_ranking(shared, pattern, mu);
}

/* This is a CandidateSource, for the current variant. */
static void list_candidates_of_shift(void *context, int pattern, Buffer *listed) {
    SharedTable *shared = context;
    const CandidateTable *table = &shared->table;
    const PatternCandidates *candidates = table->patterns + pattern;
    int count = query_indexes(candidates, shared->shift_v, 0, candidates->count, shared->states);
    for (int i = 0; i < count; i++)
        if (is_stable_under(candidates, table->width, shared->states[i], shared->shift_v, -table->error_v))
            buffer_append(listed, candidates->negative + shared->states[i], sizeof(DotSet));
}

static Verdict look_up_variant(SharedTable *shared, Judge *judge, const double *unshifted_v,
                               const double *external, double mu) {
    const CandidateTable *table = &shared->table;
    const GateSpec *gate = judge->gate;
    Verdict verdict = open_verdict();
    float headroom_v = INFINITY;
    for (int dot = 0; dot < gate->size; dot++) {
        shared->shift_v[dot] = (float)(unshifted_v[dot] - external[dot]);
        headroom_v = MIN(headroom_v, table->headroom_v[dot] - shared->shift_v[dot]);
    }
    if (headroom_v < -table->error_v && gate->base == 2) {
        update_verdict(&verdict, FAILS);
        return verdict;
    }
    if (headroom_v < table->error_v || !table->patterns) return judge_gate(judge, external, mu);

    judge->source = (CandidateSource){list_candidates_of_shift, shared};
    for (int turn = 0; turn < gate->pattern_count && verdict.status != FAILS; turn++) {
        int pattern = pattern_in_turn(gate, judge->first_pattern, turn);
        Status status = look_up_pattern(shared, gate, pattern, mu);
        if (status == UNDECIDED) status = judge_pattern(judge, pattern, external, mu, &verdict);
        if (status == FAILS) judge->first_pattern = pattern;
        update_verdict(&verdict, status);
    }
    judge->source = (CandidateSource){0};
    return verdict;
}

/* Returns how many of the next `most` variants should share a table. */
static int count_sharing(const double *external, int size, int most) {
    double strongest_v = 0;
    int count = 1;
    while (count < most && (count < USUALLY_SHIFTED || strongest_v < WEAK_SHIFT_V)) {
        for (int i = 0; i < size; i++)
            strongest_v = MAX(strongest_v, fabs(external[count * size + i] - external[i]));
        count++;
    }
    return count;
}

/* A variant that allows a positive dot is never looked up, so it need not widen the bounds. */
static void widen_bounds(SharedTable *shared, int size, const double *unshifted_v, const double *external) {
    ShiftBounds *bounds = &shared->bounds;
    float shift_v[DOT_SET_BITS] = {0};
    for (int i = 0; i < size; i++) {
        shift_v[i] = (float)(unshifted_v[i] - external[i]);
        if (!(shift_v[i] < shared->table.headroom_v[i])) return;
    }
    for (int i = 0; i < size; i++) {
        bounds->low_v[i] = MIN(bounds->low_v[i], shift_v[i]);
        bounds->high_v[i] = MAX(bounds->high_v[i], shift_v[i]);
        for (int j = 0; j < shared->table.width; j++)
            bounds->excess_v[i][j] = MAX(bounds->excess_v[i][j], shift_v[i] - shift_v[j]);
    }
}

int judge_shifted_variants(Judge *judge, SharedTable *shared, const double *external, int most, double mu,
                           Verdict *verdicts) {
    int size = judge->gate->size;
    int count = count_sharing(external, size, most);
    UnshiftedGate unshifted = {judge->gate, judge->variant_couplings, external, mu};
    double largest_v = 0;
    for (int i = 0; i < count * size; i++) largest_v = MAX(largest_v, fabs(external[i]));
    begin_candidate_table(&shared->table, unshifted, 2 * largest_v, shared->headroom_v);
    memset(&shared->bounds, 0, sizeof shared->bounds);
    for (int i = 0; i < count; i++) widen_bounds(shared, size, external, external + i * size);
    fill_candidate_table(&shared->table, unshifted, &shared->bounds, MOST_SHARED_CANDIDATES);
    for (int i = 0; i < count; i++)
        verdicts[i] = look_up_variant(shared, judge, external, external + i * size, mu);
    arena_free(&shared->table.arena);
    return count;
}
