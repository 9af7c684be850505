/* Implements arguments.h through the buffer protocol, so that the core needs no headers of NumPy. */
#include <Python.h>

#include "binding/arguments.h"
#include "branch/rule_set.h"
#include "gates/gate_spec.h"
#include "gates/temperature.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

typedef struct {
    const char *name;
    const char *codes; /* These are letters of the struct module. On Windows, a long has 32 bits. */
    Py_ssize_t bytes;
} ItemFormat;

static const ItemFormat ITEM_FORMATS[] = {
    [FLOAT64] = {"float64", "d", 8}, [FLOAT32] = {"float32", "f", 4}, [INT32] = {"int32", "il", 4},
    [INT8] = {"int8", "b", 1},       [UINT8] = {"uint8", "B", 1},     [BOOL8] = {"bool", "?", 1},
};

/* A code has a prefix if its byte order is foreign, or if the array is not aligned. Both are refused. */
static bool has_format(const Py_buffer *view, ItemFormat format) {
    const char *code = view->format ? view->format : "B";
    return strlen(code) == 1 && strchr(format.codes, code[0]) && view->itemsize == format.bytes;
}

static void *borrow_with_flags(Borrowed *borrowed, const char *name, PyObject *array, ItemType type,
                               Py_ssize_t length, int flags) {
    if (PyErr_Occurred()) return NULL;
    if (borrowed->count == MOST_BORROWED)
        return PyErr_Format(PyExc_SystemError, "%s is one array too many", name);
    Py_buffer *view = &borrowed->views[borrowed->count];
    if (PyObject_GetBuffer(array, view, flags | PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    borrowed->count++;
    ItemFormat format = ITEM_FORMATS[type];
    if (!has_format(view, format))
        return PyErr_Format(PyExc_TypeError, "%s must hold %s, not items of format '%s'", name, format.name,
                            view->format ? view->format : "B");
    if (length != ANY_LENGTH && view->len != length * format.bytes)
        return PyErr_Format(PyExc_ValueError, "%s must have %zd items, not %zd", name, length,
                            view->len / format.bytes);
    return view->buf;
}

const void *borrow(Borrowed *borrowed, const char *name, PyObject *array, ItemType type, Py_ssize_t length) {
    return borrow_with_flags(borrowed, name, array, type, length, 0);
}

void *borrow_writable(Borrowed *borrowed, const char *name, PyObject *array, ItemType type,
                      Py_ssize_t length) {
    return borrow_with_flags(borrowed, name, array, type, length, PyBUF_WRITABLE);
}

int count_last_rows(const Borrowed *borrowed, int width) {
    if (PyErr_Occurred()) return 0;
    const Py_buffer *view = &borrowed->views[borrowed->count - 1];
    Py_ssize_t length = view->len / view->itemsize;
    if (length % width == 0) return (int)(length / width);
    PyErr_Format(PyExc_ValueError, "%zd items do not make rows of %d", length, width);
    return 0;
}

void give_back(Borrowed *borrowed) {
    while (borrowed->count > 0) {
        borrowed->count--;
        PyBuffer_Release(&borrowed->views[borrowed->count]);
    }
}

bool borrowing_failed(Borrowed *borrowed) {
    if (!PyErr_Occurred()) return false;
    give_back(borrowed);
    return true;
}

static bool is_tuple(PyObject *object) {
    if (PyTuple_Check(object)) return true;
    PyErr_Format(PyExc_TypeError, "expected a tuple, not %R", (PyObject *)Py_TYPE(object));
    return false;
}

int to_material(PyObject *tuple, void *address) {
    Material *material = address;
    return is_tuple(tuple) &&
           PyArg_ParseTuple(tuple, "ddd", &material->eps_r, &material->lambda_tf, &material->mu);
}

int to_hop_choice(PyObject *tuple, void *address) {
    HopChoice *hops = address;
    return is_tuple(tuple) && PyArg_ParseTuple(tuple, "id", &hops->neighbours, &hops->least_coupling_ev);
}

void borrow_problem(Borrowed *borrowed, PyObject *tuple, Problem *problem) {
    PyObject *couplings, *external, *places;
    double unused_floor_ev;
    *problem = (Problem){0};
    if (!is_tuple(tuple) ||
        !PyArg_ParseTuple(tuple, "OO(ddddd)iOO&dd(dd)", &couplings, &external, &problem->negative_above,
                          &problem->neutral_below, &problem->neutral_above, &problem->positive_below,
                          &problem->hop_at_least, &problem->base, &places, to_material, &problem->material,
                          &problem->rounding_offset, &unused_floor_ev, &problem->negative_ev,
                          &problem->positive_ev))
        return;
    problem->external = borrow(borrowed, "external", external, FLOAT64, ANY_LENGTH);
    problem->size = count_last_rows(borrowed, 1);
    problem->places_am = borrow(borrowed, "positions_am", places, FLOAT64, 2 * problem->size);
    if (problem->rounding_offset != 0) {
        /* A coupling that is this much smaller than the offset rounds to 0. */
        problem->reach_am = reach_am(problem->material, problem->rounding_offset * 0x1p-56);
    } else {
        problem->couplings =
            borrow(borrowed, "couplings", couplings, FLOAT64, (Py_ssize_t)problem->size * problem->size);
    }
}

PyObject *take_bytes(Buffer *buffer) {
    PyObject *bytes = buffer->out_of_memory
                          ? PyErr_NoMemory()
                          : PyBytes_FromStringAndSize(buffer->bytes, (Py_ssize_t)buffer->used);
    buffer_free(buffer);
    return bytes;
}

PyObject *pack_states(bool had_memory, StateList *found, PyObject *extra) {
    if (!had_memory) found->charges.out_of_memory = true;
    PyObject *charges = take_bytes(&found->charges);
    PyObject *energies = take_bytes(&found->energies);
    return Py_BuildValue("NNLN", charges, energies, (long long)found->count, extra);
}

PyObject *new_capsule(size_t bytes, const char *name, PyCapsule_Destructor destructor) {
    void *content = calloc(1, bytes);
    if (!content) return PyErr_NoMemory();
    PyObject *capsule = PyCapsule_New(content, name, destructor);
    if (!capsule) free(content);
    return capsule;
}

int to_temperature_scale(PyObject *tuple, void *address) {
    TemperatureScale *scale = address;
    return PyArg_Parse(tuple, "(ddii)", &scale->bad_share, &scale->boltzmann_ev_per_k, &scale->steps_per_k,
                       &scale->last_step);
}

void borrow_gate(Borrowed *borrowed, PyObject *tuple, GateSpec *gate) {
    PyObject *by_pattern, *by_output, *one_dots, *wanted, *guesses;
    int wants_temperature;
    *gate = (GateSpec){0};
    if (PyErr_Occurred() ||
        !PyArg_ParseTuple(tuple, "iiOOOOOO&iipO&i", &gate->size, &gate->base, &by_pattern, &by_output,
                          &one_dots, &wanted, &guesses, to_hop_choice, &gate->hops, &gate->most_nodes,
                          &gate->most_rounds, &wants_temperature, to_temperature_scale, &gate->scale,
                          &gate->rankings))
        return;
    if (gate->size < 1 || (lists_all_states(gate) && gate->size > DOT_SET_BITS)) {
        PyErr_Format(PyExc_ValueError, "a gate whose states are listed must have 1 to %d dots, not %d",
                     (int)DOT_SET_BITS, gate->size);
        return;
    }
    if (gate->rankings < BY_ENERGY || gate->rankings > (BY_ENERGY | BY_FREE_ENERGY)) {
        PyErr_Format(PyExc_ValueError, "%d is no set of rankings", gate->rankings);
        return;
    }
    gate->wants_temperature = wants_temperature;
    gate->wanted = borrow(borrowed, "wanted", wanted, INT32, ANY_LENGTH);
    gate->pattern_count = count_last_rows(borrowed, 1);
    gate->one_dots = borrow(borrowed, "one_dots", one_dots, INT32, ANY_LENGTH);
    gate->output_count = count_last_rows(borrowed, 1);
    gate->by_pattern =
        borrow(borrowed, "by_pattern", by_pattern, UINT8, (Py_ssize_t)gate->pattern_count * gate->size);
    gate->guesses = borrow(borrowed, "guesses", guesses, INT8, (Py_ssize_t)gate->pattern_count * gate->size);
    gate->by_output =
        borrow(borrowed, "by_output", by_output, UINT8, (Py_ssize_t)2 * gate->output_count * gate->size);
}
