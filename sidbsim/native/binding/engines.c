/* Binds the searches that keep nothing between calls: QuickExact, the search by dots, and the heuristics.
 * Each takes a problem, and gives the packed states of pack_states. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "branch/rule_set.h"
#include "enumeration/block.h"
#include "heuristics/lns_chain.h"
#include "heuristics/runs.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

static void borrow_stored_problem(Borrowed *borrowed, PyObject *tuple, Problem *problem) {
    borrow_problem(borrowed, tuple, problem);
    if (!PyErr_Occurred() && problem->rounding_offset != 0)
        PyErr_SetString(PyExc_ValueError, "this search needs a problem that stores its couplings");
}

static PyObject *py_quickexact(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem_tuple, *charges, *radices, *free_dots;
    Block block;
    StateList found = {0};
    int cached_potentials, gray_code;
    if (!PyArg_ParseTuple(args, "OOOO(iii)ppid", &problem_tuple, &charges, &radices, &free_dots,
                          &block.dependent_count, &block.tabled_count, &block.stepped_count,
                          &cached_potentials, &gray_code, &block.most_candidates, &found.ceiling_ev))
        return NULL;
    block.cached_potentials = cached_potentials;
    block.gray_code = gray_code;
    Borrowed borrowed = {0};
    Problem problem;
    borrow_stored_problem(&borrowed, problem_tuple, &problem);
    block.charges = borrow(&borrowed, "start", charges, INT8, problem.size);
    block.radices = borrow(&borrowed, "radices", radices, INT8, problem.size);
    block.free_dots = borrow(&borrowed, "free_dots", free_dots, INT32, ANY_LENGTH);
    block.free_count = count_last_rows(&borrowed, 1);
    if (borrowing_failed(&borrowed)) return NULL;

    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->quickexact(&problem, &block, &found))
    give_back(&borrowed);
    return pack_states(outcome != NO_MEMORY, &found, PyBool_FromLong(outcome == DONE));
}

static PyObject *py_search_by_dots(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem_tuple;
    HopChoice hops;
    int most_nodes;
    if (!PyArg_ParseTuple(args, "OO&i", &problem_tuple, to_hop_choice, &hops, &most_nodes)) return NULL;
    Borrowed borrowed = {0};
    Problem problem;
    borrow_stored_problem(&borrowed, problem_tuple, &problem);
    if (borrowing_failed(&borrowed)) return NULL;

    StateList found = {.ceiling_ev = INFINITY};
    bool finished;
    WITHOUT_LOCK(finished = kernels->search_by_dots(&problem, hops, most_nodes, &found))
    give_back(&borrowed);
    return pack_states(true, &found, PyBool_FromLong(finished));
}

typedef struct {
    HopChoice hops;
    int most_nodes, most_rounds;
} ListingLimits;

/* The spanning search is the quicker one, unless dots are so crowded that some may be positive. */
static bool list_states(const Problem *problem, bool may_be_positive, ListingLimits limits, Arena arena,
                        StateList *found) {
    bool is_sparse = problem->size > 0 && !may_be_positive;
    bool finished = is_sparse ? kernels->list_by_spanning(problem, limits.most_rounds, arena, found)
                              : kernels->search_by_dots(problem, limits.hops, limits.most_nodes, found);
    return finished && sort_states(found, problem->size);
}

/* After other code has freed many blocks, malloc takes longer than a gate's search. So one thread at a time
 * borrows this memory, under the interpreter's lock. With assertions on, nothing is lent, so that a sanitizer
 * sees the end of each block. */
#ifdef NDEBUG
static char workspace[1 << 20];
#else
static char workspace[1];
#endif
static bool is_workspace_lent;

/* One call builds the problem and searches it, because for a small layout a call from Python costs more than
 * the search. */
static PyObject *py_list_small_layout(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *place_array, *external_array;
    Material material;
    Problem problem = {0};
    ListingLimits limits;
    if (!PyArg_ParseTuple(args, "OO&OiO&ii", &place_array, to_material, &material, &external_array,
                          &problem.base, to_hop_choice, &limits.hops, &limits.most_nodes,
                          &limits.most_rounds))
        return NULL;
    Borrowed borrowed = {0};
    const double *places_am = borrow(&borrowed, "places_am", place_array, FLOAT64, ANY_LENGTH);
    problem.size = count_last_rows(&borrowed, 2);
    const double *fixed_v = external_array == Py_None
                                ? NULL
                                : borrow(&borrowed, "external", external_array, FLOAT64, problem.size);
    if (borrowing_failed(&borrowed)) return NULL;

    size_t size = (size_t)problem.size;
    StateList found = {.ceiling_ev = INFINITY};
    bool has_workspace = !is_workspace_lent;
    is_workspace_lent = true;
    Arena arena = {.lent = workspace, .lent_bytes = has_workspace ? sizeof workspace : 0};
    double *external = ZEROS(&arena, double, size);
    double *couplings = TAKE(&arena, double, size * size);
    bool finished = false;
    bool may_be_positive = false;
    if (!arena.out_of_memory) {
        Arena rest = {.lent = arena.lent, .lent_bytes = arena.lent_bytes};
        if (fixed_v) memcpy(external, fixed_v, sizeof(double) * size);
        WITHOUT_LOCK({
            fill_couplings(places_am, problem.size, material, couplings);
            double total_ev = round_problem(&problem, couplings, external, material.mu, &may_be_positive);
            finished =
                total_ev < MAX_TOTAL_EV && list_states(&problem, may_be_positive, limits, rest, &found);
        })
    }
    arena_free(&arena);
    if (has_workspace) is_workspace_lent = false;
    give_back(&borrowed);
    return pack_states(true, &found, finished ? PyBool_FromLong(may_be_positive) : Py_NewRef(Py_None));
}

static PyObject *py_advance_lns(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem_tuple, *near, *charge_array, *potential_array, *schedule;
    unsigned long long seed;
    double seconds;
    if (!PyArg_ParseTuple(args, "OOOOOKd", &problem_tuple, &near, &charge_array, &potential_array, &schedule,
                          &seed, &seconds))
        return NULL;
    Borrowed borrowed = {0};
    Problem problem;
    borrow_problem(&borrowed, problem_tuple, &problem);
    LnsChain chain = {.seed = seed, .seconds = seconds};
    chain.near = borrow(&borrowed, "near", near, INT32, NEAR_DOTS * problem.size);
    chain.schedule =
        borrow_writable(&borrowed, "schedule", schedule, FLOAT64, sizeof(LnsSchedule) / sizeof(double));
    int8_t *charges = borrow_writable(&borrowed, "charges", charge_array, INT8, 2 * problem.size);
    double *potentials = borrow_writable(&borrowed, "potentials", potential_array, FLOAT64, 2 * problem.size);
    if (borrowing_failed(&borrowed)) return NULL;
    chain.current = (State){charges, potentials};
    chain.best = (State){charges + problem.size, potentials + problem.size};

    StateList found = {.ceiling_ev = INFINITY};
    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->advance_lns(&problem, &chain, &found))
    give_back(&borrowed);
    return pack_states(had_memory, &found, Py_NewRef(Py_None));
}

static int to_runs(PyObject *tuple, void *address) {
    unsigned long long seed;
    long long first, stop;
    double seconds;
    if (!PyArg_Parse(tuple, "(KLLd)", &seed, &first, &stop, &seconds)) return 0;
    *(Runs *)address = (Runs){seed, first, stop, seconds};
    return 1;
}

static PyObject *py_quicksim(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem_tuple;
    double alpha;
    Runs runs;
    StateList found = {0};
    if (!PyArg_ParseTuple(args, "OdO&d", &problem_tuple, &alpha, to_runs, &runs, &found.ceiling_ev))
        return NULL;
    Borrowed borrowed = {0};
    Problem problem;
    borrow_stored_problem(&borrowed, problem_tuple, &problem);
    if (borrowing_failed(&borrowed)) return NULL;

    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->quicksim(&problem, alpha, &runs, &found))
    give_back(&borrowed);
    return pack_states(had_memory, &found, PyLong_FromLongLong(runs.next));
}

static PyObject *py_simanneal(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem_tuple, *neighbour_array;
    int neighbour_count, cycles;
    Runs runs;
    StateList found = {0};
    if (!PyArg_ParseTuple(args, "OOiiO&d", &problem_tuple, &neighbour_array, &neighbour_count, &cycles,
                          to_runs, &runs, &found.ceiling_ev))
        return NULL;
    Borrowed borrowed = {0};
    Problem problem;
    borrow_stored_problem(&borrowed, problem_tuple, &problem);
    Py_ssize_t length = (Py_ssize_t)problem.size * neighbour_count;
    const int32_t *neighbours = borrow(&borrowed, "neighbours", neighbour_array, INT32, length);
    if (borrowing_failed(&borrowed)) return NULL;

    bool had_memory;
    WITHOUT_LOCK(had_memory =
                     kernels->simanneal(&problem, neighbours, neighbour_count, cycles, &runs, &found))
    give_back(&borrowed);
    return pack_states(had_memory, &found, PyLong_FromLongLong(runs.next));
}

PyMethodDef engine_methods[] = {
    METHOD(quickexact, METH_VARARGS),
    METHOD(search_by_dots, METH_VARARGS),
    METHOD(list_small_layout, METH_VARARGS),
    METHOD(advance_lns, METH_VARARGS),
    METHOD(quicksim, METH_VARARGS),
    METHOD(simanneal, METH_VARARGS),
    END_OF_METHODS,
};
