/* The verdict of gates/check.py on one variant of a gate, from all valid states of each pattern. Domains,
 * designs and robustness all come here. What the quick search gives up on is left undecided. */
#ifndef SIDBSIM_GATES_VERDICT_H
#define SIDBSIM_GATES_VERDICT_H

#include "branch/dot_search.h"
#include "gates/candidate_table.h"
#include "gates/gate_spec.h"
#include "gates/temperature.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "support/compiler.h"
#include "support/memory.h"

typedef struct {
    const GateSpec *gate;
    double *whole;                /* the couplings of all the gate's dots, before rounding */
    double *couplings, *external; /* of one pattern */
    double *potentials;
    int *dots, *columns; /* a pattern's dots in the gate, and the reverse */
    uint8_t *allowed;
    int32_t *shown;    /* by pattern: the outputs of the last variant */
    int first_pattern; /* the last to fail: neighbouring variants fail alike */
    /* If set, it spares the search: it appends, as a bit for each negative dot, every state that may be
     * valid. */
    void (*candidate_source)(void *source_context, int pattern, Buffer *states);
    void *source_context;
    int8_t *charges;
    StateList found;
    Buffer bad, suggested;
    Arena arena;
} Judge;

static bool judge_open(Judge *c, const GateSpec *gate) {
    size_t size = (size_t)gate->size;
    *c = (Judge){.gate = gate, .found = {.ceiling_ev = INFINITY}};
    c->whole = TAKE(&c->arena, double, size * size);
    c->couplings = TAKE(&c->arena, double, size * size);
    c->external = TAKE(&c->arena, double, size);
    c->potentials = TAKE(&c->arena, double, 2 * size);
    c->charges = TAKE(&c->arena, int8_t, size);
    c->dots = TAKE(&c->arena, int, size);
    c->columns = TAKE(&c->arena, int, size);
    c->allowed = TAKE(&c->arena, uint8_t, size);
    c->shown = ZEROS(&c->arena, int32_t, gate->pattern_count);
    return !c->arena.out_of_memory;
}

static void judge_close(Judge *c) {
    arena_free(&c->arena);
    free(c->found.charges.bytes);
    free(c->found.energies.bytes);
    free(c->bad.bytes);
    free(c->suggested.bytes);
}

/* Returns false if the potentials are too large to resolve. */
static bool pattern_problem(Judge *c, int pattern, const double *external, double mu, Problem *p,
                            bool *may_be_positive) {
    const GateSpec *gate = c->gate;
    int size = 0;
    for (int dot = 0; dot < gate->size; dot++)
        if (gate->allowed[pattern * gate->size + dot] != ABSENT) c->dots[c->columns[dot] = size++] = dot;
    for (int i = 0; i < size; i++) {
        const double *row = c->whole + (size_t)c->dots[i] * gate->size;
        for (int j = 0; j < size; j++) c->couplings[i * size + j] = row[c->dots[j]];
        c->external[i] = external[c->dots[i]];
    }
    *p = (Problem){.size = size, .base = gate->base};
    return round_problem(p, c->couplings, c->external, mu, may_be_positive) < MAX_TOTAL_EV;
}

/* Settles the outputs that the pattern should show, and so the charges of a good state. */
static void demand_outputs(Judge *c, int pattern, int size, const int8_t *ground) {
    const GateSpec *gate = c->gate;
    int32_t wanted = gate->wanted[pattern];
    if (wanted < 0) {
        wanted = 0;
        for (int o = 0; o < gate->output_count; o++)
            wanted |= (ground[c->columns[gate->pins[2 * o + 1]]] < 0) << o;
    }
    c->shown[pattern] = wanted;
    for (int i = 0; i < size; i++) {
        c->allowed[i] = gate->allowed[pattern * gate->size + c->dots[i]];
        for (int o = 0; o < gate->output_count; o++)
            c->allowed[i] &= gate->by_output[(2 * o + (wanted >> o & 1)) * gate->size + c->dots[i]];
    }
}

static double least_margin_v(const Problem *p, const int8_t *charges, double mu, double *potentials) {
    double least = INFINITY;
    compute_potentials(p, charges, potentials);
    for (int i = 0; i < p->size; i++) {
        if (charges[i] <= 0) least = MIN(least, fabs(potentials[i] - mu));
        if (charges[i] >= 0) least = MIN(least, fabs(potentials[i] - (mu - TRANSITION_GAP_EV)));
    }
    return least;
}

/* With all dots negative, and without the tolerance. */
static bool passes_the_positive_level(const Problem *p, double mu) {
    for (int i = 0; i < p->size; i++) {
        double lowest = p->external[i];
        for (int j = 0; j < p->size; j++) lowest -= coupling_row(p, i)[j];
        if (lowest < mu - TRANSITION_GAP_EV) return true;
    }
    return false;
}

static bool find_states(Judge *c, int pattern, const Problem *p, bool may_be_positive) {
    if (!c->candidate_source || may_be_positive)
        return search_by_dots(p, c->gate->hops, c->gate->most_nodes, &c->found);
    c->suggested.used = 0;
    c->candidate_source(c->source_context, pattern, &c->suggested);
    memset(c->charges, 0, (size_t)p->size);
    int8_t charges[DOT_SET_BITS];
    ValidityChecker checker = {p, charges, {c->charges, c->potentials}, c->potentials + p->size};
    checker_begin(&checker, p);
    for (int s = 0; s < BUFFER_COUNT(c->suggested, uint64_t); s++) {
        for (int i = 0; i < p->size; i++)
            charges[i] = (int8_t)-(int)(((uint64_t *)c->suggested.bytes)[s] >> c->dots[i] & 1);
        checker_offer(&checker, &c->found);
    }
    return !c->suggested.out_of_memory;
}

static Status judge_pattern(Judge *c, int pattern, const double *external, double mu, Verdict *verdict) {
    const GateSpec *gate = c->gate;
    Problem p;
    bool may_be_positive;
    if (!pattern_problem(c, pattern, external, mu, &p, &may_be_positive)) return UNDECIDED;
    bool positive = may_be_positive && passes_the_positive_level(&p, mu);
    if (positive && gate->base == 2) return FAILS;
    StateList *found = &c->found;
    found->charges.used = found->energies.used = c->bad.used = 0;
    found->count = 0;
    if (!find_states(c, pattern, &p, may_be_positive && gate->base == 3) || found->charges.out_of_memory ||
        found->energies.out_of_memory)
        return UNDECIDED;
    int count = (int)found->count, lowest = 0;
    if (!count) return FAILS;
    const double *energies = (const double *)found->energies.bytes;
    const int8_t *states = (const int8_t *)found->charges.bytes;
    for (int s = 1; s < count; s++)
        if (energies[s] < energies[lowest]) lowest = s;
    demand_outputs(c, pattern, p.size, states + lowest * p.size);
    for (int s = 0; s < count; s++) {
        const int8_t *charges = states + s * p.size;
        uint8_t bad = 0;
        for (int i = 0; i < p.size; i++) bad |= !(c->allowed[i] >> (charges[i] + 1) & 1);
        bool ground = energies[s] <= energies[lowest] + TOLERANCE_EV;
        if (bad && ground) return FAILS;
        if (!gate->figures) continue;
        buffer_append(&c->bad, &bad, 1);
        if (bad) verdict->gap_ev = MIN(verdict->gap_ev, energies[s] - energies[lowest]);
        if (ground)
            verdict->margin_v = fmin(verdict->margin_v, least_margin_v(&p, charges, mu, c->potentials));
    }
    if (c->bad.out_of_memory) return UNDECIDED;
    if (gate->figures)
        verdict->temperature_k =
            fmin(verdict->temperature_k,
                 positive ? 0 : critical_temperature_k(energies, (const uint8_t *)c->bad.bytes, count));
    return WORKS;
}

/* c->whole must hold the variant's couplings. */
static Verdict judge_gate(Judge *c, const double *external, double mu) {
    Verdict verdict = {WORKS, INFINITY, INFINITY, INFINITY};
    for (int turn = 0; turn < c->gate->pattern_count; turn++) {
        int pattern = (c->first_pattern + turn) % c->gate->pattern_count;
        Status status = judge_pattern(c, pattern, external, mu, &verdict);
        if (status == UNDECIDED) verdict.status = UNDECIDED;
        if (status != FAILS) continue;
        c->first_pattern = pattern;
        return (Verdict){FAILS, 0, 0, 0};
    }
    return verdict;
}

#endif
