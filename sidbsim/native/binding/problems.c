/* Binds model/: it builds problems in the caller's arrays, and lists near dots. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "heuristics/lns_chain.h"
#include "model/neighbours.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"

static PyObject *pack_limits(const Problem *problem) {
    return Py_BuildValue("ddddd", problem->negative_above, problem->neutral_below, problem->neutral_above,
                         problem->positive_below, problem->hop_at_least);
}

static PyObject *py_build_problem(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *place_array, *coupling_array, *external_array;
    Material material;
    if (!PyArg_ParseTuple(args, "OO&OO", &place_array, to_material, &material, &coupling_array,
                          &external_array))
        return NULL;
    Borrowed borrowed = {0};
    double *external = borrow_writable(&borrowed, "external", external_array, FLOAT64, ANY_LENGTH);
    int size = count_last_rows(&borrowed, 1);
    const double *places_am = borrow(&borrowed, "places_am", place_array, FLOAT64, 2 * size);
    double *couplings =
        borrow_writable(&borrowed, "couplings", coupling_array, FLOAT64, (Py_ssize_t)size * size);
    if (borrowing_failed(&borrowed)) return NULL;

    Problem problem = {.size = size};
    double total_ev;
    bool may_be_positive;
    WITHOUT_LOCK({
        fill_couplings(places_am, size, material, couplings);
        total_ev = round_problem(&problem, couplings, external, material.mu, &may_be_positive);
    })
    give_back(&borrowed);
    return Py_BuildValue("dNN", total_ev, pack_limits(&problem), PyBool_FromLong(may_be_positive));
}

static PyObject *py_round_unstored_problem(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *place_array, *external_array, *lowest_array;
    Problem problem = {0};
    if (!PyArg_ParseTuple(args, "OO&OO", &place_array, to_material, &problem.material, &external_array,
                          &lowest_array))
        return NULL;
    Borrowed borrowed = {0};
    double *external = borrow_writable(&borrowed, "external", external_array, FLOAT64, ANY_LENGTH);
    problem.size = count_last_rows(&borrowed, 1);
    problem.places_am = borrow(&borrowed, "places_am", place_array, FLOAT64, 2 * problem.size);
    double *lowest_v = borrow_writable(&borrowed, "lowest_v", lowest_array, FLOAT64, problem.size);
    if (borrowing_failed(&borrowed)) return NULL;

    double total_ev;
    WITHOUT_LOCK(total_ev = round_unstored_problem(&problem, external, lowest_v))
    give_back(&borrowed);
    return Py_BuildValue("dNd", total_ev, pack_limits(&problem), problem.rounding_offset);
}

static PyObject *py_list_near_dots(PyObject *Py_UNUSED(module), PyObject *place_array) {
    Borrowed borrowed = {0};
    Problem problem = {.places_am = borrow(&borrowed, "places_am", place_array, FLOAT64, ANY_LENGTH)};
    problem.size = count_last_rows(&borrowed, 2);
    if (borrowing_failed(&borrowed)) return NULL;

    Buffer near = {0};
    WITHOUT_LOCK(list_near_dots(&problem, NEAR_DOTS, &near))
    give_back(&borrowed);
    return take_bytes(&near);
}

PyMethodDef problem_methods[] = {
    METHOD(build_problem, METH_VARARGS),
    METHOD(round_unstored_problem, METH_VARARGS),
    METHOD(list_near_dots, METH_O),
    END_OF_METHODS,
};
