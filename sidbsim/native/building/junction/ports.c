/* Implements ports.h, which describes the method. */
#include "building/junction/ports.h"
#include "building/junction/job.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"

static void add_fixed_change(PortTables *tables, int number, int dot, const Rows *gained) {
    const JunctionJob *job = tables->job;
    for (int place = 0; place < job->place_count; place++) {
        Rows *shifts_ev = &tables->flaw_shifts_ev[place * job->flaw_count + number];
        float coupling = place_coupling(tables, place, dot);
        EACH_ROW shifts_ev->of[row] += coupling * gained->of[row];
    }
    const Rows *so_far_ev = &tables->flaw_shifts_ev[dot * job->flaw_count + number];
    EACH_ROW tables->flaws[number].fixed_cost_ev.of[row] +=
        gained->of[row] * (so_far_ev->of[row] - tables->above_level_v[dot].of[row]);
}

static void describe_flaw(PortTables *tables, int number) {
    const JunctionJob *job = tables->job;
    Flaw *flaw = &tables->flaws[number];
    int row_count = 1 << job->port_count;
    const int8_t *charges = job->flaw_charges + number * row_count * job->port_dot_count;
    flaw->hole = NO_DOT;
    for (int dot = 0; dot < job->port_dot_count; dot++) {
        Rows gained;
        bool changes = false;
        EACH_ROW {
            gained.of[row] =
                -charges[row % row_count * job->port_dot_count + dot] - tables->electrons[dot].of[row];
            changes |= gained.of[row] != 0;
        }
        flaw->gained_count += (int)gained.of[0];
        if (dot % 2 == 0 && charges[dot] == 0 && charges[dot + 1] == 0) flaw->hole = dot;
        if (!changes) continue;
        if (dot < job->movable_dot_count) {
            flaw->gained[dot] = gained;
            flaw->changed_movable_dots |= 1u << dot;
        } else {
            add_fixed_change(tables, number, dot, &gained);
        }
    }
}

static void describe_place(PortTables *tables, int place) {
    const JunctionJob *job = tables->job;
    Rows *above_level_v = &tables->above_level_v[place];
    float background_v = (float)(job->background_v[place] - job->material.mu);
    EACH_ROW above_level_v->of[row] = background_v;
    tables->above_positive_v[place] = (float)(job->crowded_v[place] - job->material.mu + TRANSITION_GAP_EV);
    for (int dot = job->movable_dot_count; dot < job->port_dot_count; dot++) {
        float coupling = place_coupling(tables, place, dot);
        EACH_ROW above_level_v->of[row] -= coupling * tables->electrons[dot].of[row];
        tables->above_positive_v[place] -= coupling;
    }
    if (place < job->movable_dot_count || place >= job->port_dot_count) return;
    EACH_ROW tables->fixed_energy_ev.of[row] -=
        tables->electrons[place].of[row] * (background_v + above_level_v->of[row]) / 2;
}

void port_tables_open(PortTables *tables, const JunctionJob *job, Arena *arena) {
    int count = job->place_count, row_count = 1 << job->port_count;
    *tables = (PortTables){.job = job, .couplings = ZEROS(arena, float, count * count)};
    tables->above_level_v = TAKE(arena, Rows, count);
    tables->above_positive_v = TAKE(arena, float, count);
    tables->flaw_shifts_ev = ZEROS(arena, Rows, count * job->flaw_count);
    if (arena->out_of_memory) return;
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            tables->couplings[i * count + j] = tables->couplings[j * count + i] =
                (float)coupling_ev(job->places_am + 2 * i, job->places_am + 2 * j, job->material);
    for (int dot = 0; dot < job->port_dot_count; dot++)
        EACH_ROW tables->electrons[dot].of[row] =
            -job->port_charges[row % row_count * job->port_dot_count + dot];
    for (int place = 0; place < count; place++) describe_place(tables, place);
    for (int flaw = 0; flaw < job->flaw_count; flaw++) describe_flaw(tables, flaw);
}

void arrange_ports(const PortTables *tables, Ports *ports) {
    for (int dot = 0; dot < tables->job->rated_dot_count; dot++)
        find_level(tables, ports, ports->places[dot], &ports->above_level_v[dot]);
    Rows energy_ev = tables->fixed_energy_ev;
    for (int dot = 0; dot < tables->job->movable_dot_count; dot++) {
        const Rows *from_fixed_v = &tables->above_level_v[ports->places[dot]];
        EACH_ROW energy_ev.of[row] -=
            tables->electrons[dot].of[row] * (from_fixed_v->of[row] + ports->above_level_v[dot].of[row]) / 2;
    }
    ports->energy_ev = energy_ev;
}
