/* The ends of a junction's wires: the potentials and energies that they give in each row, and under each
 * flaw.
 *
 * The dots that cannot move are summed into tables once. The movable ones are added for each arrangement.
 * Each array of rows is one vector. */
#ifndef SIDBSIM_BUILDING_JUNCTION_PORTS_H
#define SIDBSIM_BUILDING_JUNCTION_PORTS_H

#include "building/junction/job.h"
#include "simd/variants.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

#define port_tables_open UP_TO_AVX2(port_tables_open)
#define arrange_ports UP_TO_AVX2(arrange_ports)

#define EACH_ROW for (int row = 0; row < JUNCTION_ROWS; row++)

typedef struct {
    float of[JUNCTION_ROWS];
} Rows;

typedef struct {
    Rows fixed_cost_ev;            /* This is what it would cost if there were only the fixed dots. */
    Rows gained[MOST_RATED_DOTS];  /* For each movable dot: the electrons that it gains. */
    uint32_t changed_movable_dots; /* These have some gain or loss. */
    int gained_count;
    int hole; /* This is the first dot of the pair that has no electron, or NO_DOT. */
} Flaw;

typedef struct {
    const JunctionJob *job;
    float *couplings; /* These are between all places. */
    Rows electrons[MOST_PORT_DOTS];
    /* For each place: its potential from the background and the fixed dots, from the (0/-) level. */
    Rows *above_level_v;
    /* For each place: the same with all those dots negative, from the (+/0) level. */
    float *above_positive_v;
    Rows fixed_energy_ev;
    Flaw flaws[MOST_FLAWS];
    Rows *flaw_shifts_ev; /* For each place and flaw: what the fixed dots' changes cost an electron there. */
} PortTables;

/* This is one arrangement of the movable dots. */
typedef struct {
    int places[MOST_PORT_DOTS];
    Rows above_level_v[MOST_RATED_DOTS]; /* These two are without the body. */
    Rows energy_ev;
} Ports;

HOT float place_coupling(const PortTables *tables, int first, int second) {
    return tables->couplings[first * tables->job->place_count + second];
}

/* Gives a place's potential without the body, from the (0/-) level. */
HOT void find_level(const PortTables *tables, const Ports *ports, int place, Rows *above_level_v) {
    Rows sum_v = tables->above_level_v[place];
    for (int dot = 0; dot < tables->job->movable_dot_count; dot++) {
        float coupling = place_coupling(tables, place, ports->places[dot]);
        EACH_ROW sum_v.of[row] -= coupling * tables->electrons[dot].of[row];
    }
    *above_level_v = sum_v;
}

/* Gives what an electron on this place adds to the cost of a flaw. */
HOT void find_flaw_shift(const PortTables *tables, const Ports *ports, int flaw, int place, Rows *shift_ev) {
    Rows sum_ev = tables->flaw_shifts_ev[place * tables->job->flaw_count + flaw];
    EACH_BIT(dot, tables->flaws[flaw].changed_movable_dots) {
        float coupling = place_coupling(tables, place, ports->places[dot]);
        EACH_ROW sum_ev.of[row] += coupling * tables->flaws[flaw].gained[dot].of[row];
    }
    *shift_ev = sum_ev;
}

/* Gives the cost of a flaw without the body. */
HOT void find_flaw_cost(const PortTables *tables, const Ports *ports, int number, Rows *cost_ev) {
    const Flaw *flaw = &tables->flaws[number];
    const Rows *fixed_shifts_ev = tables->flaw_shifts_ev + number;
    int flaw_count = tables->job->flaw_count;
    Rows sum_ev = flaw->fixed_cost_ev;
    for (int dot = 0; dot < tables->job->movable_dot_count; dot++) {
        const Rows *shift_ev = &fixed_shifts_ev[ports->places[dot] * flaw_count];
        EACH_ROW sum_ev.of[row] += tables->electrons[dot].of[row] * shift_ev->of[row];
    }
    EACH_BIT(dot, flaw->changed_movable_dots) {
        /* The mean of the two shifts counts each coupling between two movable dots once. */
        const Rows *fixed_shift_ev = &fixed_shifts_ev[ports->places[dot] * flaw_count];
        Rows shift_ev;
        find_flaw_shift(tables, ports, number, ports->places[dot], &shift_ev);
        EACH_ROW sum_ev.of[row] +=
            flaw->gained[dot].of[row] *
            ((shift_ev.of[row] + fixed_shift_ev->of[row]) / 2 - ports->above_level_v[dot].of[row]);
    }
    *cost_ev = sum_ev;
}

void port_tables_open(PortTables *tables, const JunctionJob *job, Arena *arena);

/* Computes the potentials and the energy from the places. */
void arrange_ports(const PortTables *tables, Ports *ports);

#endif
