/* Binds building/: a leg of the search for a working layout, the design of one junction, and the routes of a
 * wire. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "building/compaction/compaction.h"
#include "building/layout_problem.h"
#include "building/junction/job.h"
#include "building/routes.h"
#include "support/compiler.h"

/* `tuple` is a LayoutProblem of building/legs.py. */
static void borrow_layout_problem(Borrowed *borrowed, PyObject *tuple, LayoutProblem *problem) {
    PyObject *gate, *cells, *places, *external, *is_open, *homes, *signals;
    SiteTable *sites = &problem->sites;
    if (!PyArg_ParseTuple(tuple, "O!O&OOOO(dd)OO", &PyTuple_Type, &gate, to_material, &problem->material,
                          &cells, &places, &external, &is_open, &sites->column_nm, &sites->row_nm, &homes,
                          &signals))
        return;
    borrow_gate(borrowed, gate, &problem->gate);
    int size = problem->gate.size;
    if (!PyErr_Occurred() && size > MOST_BUILT_DOTS)
        PyErr_Format(PyExc_ValueError, "at most %d dots can be built with, not %d", (int)MOST_BUILT_DOTS,
                     size);
    sites->cells = borrow(borrowed, "cells", cells, INT32, ANY_LENGTH);
    sites->count = count_last_rows(borrowed, 2);
    sites->places_am = borrow(borrowed, "places_am", places, FLOAT64, 2 * sites->count);
    sites->external = borrow(borrowed, "external", external, FLOAT64, sites->count);
    sites->is_open = borrow(borrowed, "is_open", is_open, BOOL8, sites->count);
    problem->homes = borrow(borrowed, "homes", homes, INT32, size);
    problem->signals =
        borrow(borrowed, "signals", signals, INT8, (Py_ssize_t)problem->gate.pattern_count * size);
}

/* `tuple` is a Draft of building/legs.py. Rivals are kept in an array of float64, which aligns them. */
static void borrow_draft(Borrowed *borrowed, PyObject *tuple, const GateSpec *gate, Leg *leg) {
    PyObject *sites, *wanted, *level_weights, *rivals, *rival_counts, *nearest_sites, *obstacle_weights,
        *obstacles;
    if (PyErr_Occurred() || !PyArg_ParseTuple(tuple, "OOOOOOOO", &sites, &wanted, &level_weights, &rivals,
                                              &rival_counts, &nearest_sites, &obstacle_weights, &obstacles))
        return;
    Py_ssize_t size = gate->size, patterns = gate->pattern_count;
    leg->sites = borrow_writable(borrowed, "sites", sites, INT32, size);
    leg->wanted = borrow_writable(borrowed, "wanted", wanted, INT8, patterns * size);
    leg->level_weights =
        borrow_writable(borrowed, "level_weights", level_weights, FLOAT64, (patterns + 1) * size);
    leg->rivals = borrow_writable(borrowed, "rivals", rivals, FLOAT64, ANY_LENGTH);
    leg->most_rivals = count_last_rows(borrowed, gate->pattern_count * (int)(sizeof(Rival) / sizeof(double)));
    leg->rival_counts = borrow_writable(borrowed, "rival_counts", rival_counts, INT32, patterns);
    leg->nearest_sites = borrow_writable(borrowed, "nearest_sites", nearest_sites, INT32, size);
    leg->obstacle_weights =
        borrow_writable(borrowed, "obstacle_weights", obstacle_weights, FLOAT64, patterns);
    leg->obstacles = borrow_writable(borrowed, "obstacles", obstacles, INT8, patterns * size);
}

static void borrow_counterexamples(Borrowed *borrowed, PyObject *charges, PyObject *patterns,
                                   const GateSpec *gate, Leg *leg) {
    leg->counterexample_patterns = borrow(borrowed, "counterexample_patterns", patterns, INT32, ANY_LENGTH);
    leg->counterexample_count = count_last_rows(borrowed, 1);
    leg->counterexamples = borrow(borrowed, "counterexamples", charges, INT8,
                                  (Py_ssize_t)leg->counterexample_count * gate->size);
    for (int counterexample = 0; !PyErr_Occurred() && counterexample < leg->counterexample_count;
         counterexample++)
        if (leg->counterexample_patterns[counterexample] < 0 ||
            leg->counterexample_patterns[counterexample] >= gate->pattern_count)
            PyErr_SetString(PyExc_ValueError, "a counterexample is of no pattern of the gate");
}

static PyObject *py_rival_words(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    return PyLong_FromSize_t(sizeof(Rival) / sizeof(double));
}

static PyObject *py_run_leg(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem_tuple, *draft_tuple, *counterexamples, *counterexample_patterns;
    LayoutProblem problem = {0};
    Leg leg = {0};
    unsigned long long seed;
    if (!PyArg_ParseTuple(args, "O!O!Ki(iddddddd)(OO)", &PyTuple_Type, &problem_tuple, &PyTuple_Type,
                          &draft_tuple, &seed, &leg.rounds, &leg.most_edits, &leg.price_ev,
                          &leg.caution_per_ev, &leg.least_temperature_k, &leg.margin_ev, &leg.loss_margin_ev,
                          &leg.mu_margin_ev, &leg.lambda_margin_nm, &counterexamples,
                          &counterexample_patterns))
        return NULL;
    leg.seed = seed;
    Borrowed borrowed = {0};
    borrow_layout_problem(&borrowed, problem_tuple, &problem);
    borrow_draft(&borrowed, draft_tuple, &problem.gate, &leg);
    borrow_counterexamples(&borrowed, counterexamples, counterexample_patterns, &problem.gate, &leg);
    if (borrowing_failed(&borrowed)) return NULL;

    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->run_leg(&problem, &leg))
    give_back(&borrowed);
    if (!had_memory) return PyErr_NoMemory();
    return Py_BuildValue("idddii", (int)leg.verdict.status, working_temperature_k(&problem.gate, leg.verdict),
                         leg.margin_ev, leg.nearest_gap_ev, leg.nearest_pattern, leg.nearest_dot);
}

/* `tuple` is a JunctionJob of building/junction_design.py. */
static void borrow_junction(Borrowed *borrowed, PyObject *tuple, JunctionJob *job) {
    PyObject *places, *background, *crowded, *is_open, *is_home, *pull_weights, *is_right, *port_charges,
        *flaw_charges, *is_error;
    int at_equilibrium;
    if (!PyArg_ParseTuple(tuple, "O&OOOOOOOOii(OO)(dddd)p", to_material, &job->material, &places, &background,
                          &crowded, &is_open, &is_home, &pull_weights, &is_right, &port_charges,
                          &job->rated_dot_count, &job->movable_dot_count, &flaw_charges, &is_error,
                          &job->body_loss_ev, &job->port_loss_ev, &job->refill_ev, &job->charge_margin_ev,
                          &at_equilibrium))
        return;
    job->at_equilibrium = at_equilibrium;
    job->places_am = borrow(borrowed, "places_am", places, FLOAT64, ANY_LENGTH);
    int count = job->place_count = count_last_rows(borrowed, 2);
    job->background_v = borrow(borrowed, "background_v", background, FLOAT64, count);
    job->crowded_v = borrow(borrowed, "crowded_v", crowded, FLOAT64, count);
    job->is_open = borrow(borrowed, "is_open", is_open, BOOL8, count);
    job->is_home = borrow(borrowed, "is_home", is_home, BOOL8, count);
    job->pull_weights = borrow(borrowed, "pull_weights", pull_weights, FLOAT64, ANY_LENGTH);
    job->port_count = count_last_rows(borrowed, 1);
    int row_count = 1 << MIN(job->port_count, MOST_PORTS);
    job->is_right = borrow(borrowed, "is_right", is_right, BOOL8, row_count);
    job->port_charges = borrow(borrowed, "port_charges", port_charges, INT8, ANY_LENGTH);
    job->port_dot_count = count_last_rows(borrowed, row_count);
    job->is_error = borrow(borrowed, "is_error", is_error, BOOL8, ANY_LENGTH);
    job->flaw_count = count_last_rows(borrowed, row_count);
    job->flaw_charges = borrow(borrowed, "flaw_charges", flaw_charges, INT8,
                               (Py_ssize_t)job->flaw_count * row_count * job->port_dot_count);
    bool fits = job->port_count <= MOST_PORTS && job->port_dot_count <= MIN(MOST_PORT_DOTS, count - 1) &&
                job->movable_dot_count >= 0 && job->movable_dot_count % 2 == 0 &&
                job->movable_dot_count <= job->rated_dot_count &&
                job->rated_dot_count <= MIN(MOST_RATED_DOTS, job->port_dot_count) &&
                job->port_dot_count % 2 == 0 && job->flaw_count <= MOST_FLAWS;
    if (!PyErr_Occurred() && !fits)
        PyErr_Format(PyExc_ValueError,
                     "a junction has at most %d ports with %d dots, %d rated ones, %d flaws, and some site",
                     (int)MOST_PORTS, (int)MOST_PORT_DOTS, (int)MOST_RATED_DOTS, (int)MOST_FLAWS);
}

static PyObject *py_design_junction(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *tuple, *body, *port_places;
    JunctionJob job = {0};
    unsigned long long seed;
    if (!PyArg_ParseTuple(args, "O!K(iddd)OO", &PyTuple_Type, &tuple, &seed, &job.move_count, &job.gap_ev,
                          &job.price_ev, &job.heat_ev, &body, &port_places))
        return NULL;
    job.seed = seed;
    Borrowed borrowed = {0};
    borrow_junction(&borrowed, tuple, &job);
    job.body = borrow_writable(&borrowed, "body", body, INT32, MOST_BODY_DOTS);
    job.port_places = borrow_writable(&borrowed, "port_places", port_places, INT32, job.movable_dot_count);
    if (borrowing_failed(&borrowed)) return NULL;

    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->design_junction(&job))
    give_back(&borrowed);
    return had_memory ? Py_BuildValue("dd", job.rating_ev, job.price_paid_ev) : PyErr_NoMemory();
}

static PyObject *py_find_routes(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *site_costs, *potentials, *stretches, *stretch_costs, *places, *totals, *last_stretches;
    RouteJob job = {0};
    if (!PyArg_ParseTuple(args, "OOd(ii)OOOOO", &site_costs, &potentials, &job.cost_per_squared_v,
                          &job.pair_dots[0], &job.pair_dots[1], &stretches, &stretch_costs, &places, &totals,
                          &last_stretches))
        return NULL;
    Borrowed borrowed = {0};
    job.site_costs = borrow(&borrowed, "site_costs", site_costs, FLOAT64, ANY_LENGTH);
    job.site_count = count_last_rows(&borrowed, 1);
    job.potentials_v = borrow(&borrowed, "potentials_v", potentials, FLOAT64, job.site_count);
    job.stretches = borrow(&borrowed, "stretches", stretches, INT32, ANY_LENGTH);
    job.stretch_count = count_last_rows(&borrowed, (int)(sizeof(Stretch) / sizeof(int32_t)));
    job.stretch_costs = borrow(&borrowed, "stretch_costs", stretch_costs, FLOAT64, job.stretch_count);
    job.places = borrow(&borrowed, "places", places, INT32, ANY_LENGTH);
    job.place_count = count_last_rows(&borrowed, 1);
    job.totals = borrow_writable(&borrowed, "totals", totals, FLOAT64, job.site_count);
    job.last_stretches = borrow_writable(&borrowed, "last_stretches", last_stretches, INT32, job.site_count);
    if (borrowing_failed(&borrowed)) return NULL;

    WITHOUT_LOCK(find_routes(&job))
    give_back(&borrowed);
    Py_RETURN_NONE;
}

static PyObject *py_compact_floor_plan(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *nodes, *wires;
    Compaction job;
    unsigned long long seed;
    if (!PyArg_ParseTuple(args, "OO(ii)(dddd)(ddi)K", &nodes, &wires, &job.row_count, &job.column_count,
                          &job.costs.bend, &job.costs.crossing, &job.costs.double_input, &job.costs.area,
                          &job.first_heat, &job.last_heat, &job.move_count, &seed))
        return NULL;
    job.seed = seed;
    Borrowed borrowed = {0};
    job.nodes = borrow_writable(&borrowed, "nodes", nodes, INT32, ANY_LENGTH);
    job.node_count = count_last_rows(&borrowed, sizeof(FloorTile) / sizeof(int32_t));
    job.wires = borrow_writable(&borrowed, "wires", wires, INT32, ANY_LENGTH);
    job.wire_count = count_last_rows(&borrowed, sizeof(FloorWire) / sizeof(int32_t));
    if (!PyErr_Occurred() && (job.node_count < 1 || job.wire_count < 1 || job.row_count > MOST_FLOOR_ROWS))
        PyErr_Format(PyExc_ValueError, "a plan needs a node, a wire and at most %d rows",
                     (int)MOST_FLOOR_ROWS);
    if (borrowing_failed(&borrowed)) return NULL;

    bool had_memory;
    WITHOUT_LOCK(had_memory = compact_floor_plan(&job))
    give_back(&borrowed);
    return had_memory ? PyFloat_FromDouble(job.cost) : PyErr_NoMemory();
}

PyMethodDef building_methods[] = {
    METHOD(compact_floor_plan, METH_VARARGS),
    METHOD(rival_words, METH_NOARGS),
    METHOD(run_leg, METH_VARARGS),
    METHOD(design_junction, METH_VARARGS),
    METHOD(find_routes, METH_VARARGS),
    END_OF_METHODS,
};
