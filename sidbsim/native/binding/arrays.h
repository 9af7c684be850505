/* Arguments and results of the binding. */
#ifndef SIDBSIM_BINDING_ARRAYS_H
#define SIDBSIM_BINDING_ARRAYS_H

#include <Python.h>

#include "kernels/table.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

extern const Kernels *kernels;

/* The arrays that a call has borrowed. */
typedef struct {
    Py_buffer views[16];
    int count;
} Borrowed;

static inline void give_back(Borrowed *borrowed) {
    while (borrowed->count) PyBuffer_Release(&borrowed->views[--borrowed->count]);
}

/* `bytes` is the size that the array must have, or -1 for any. Does nothing once an error is set. */
static inline const void *borrow(Borrowed *borrowed, PyObject *array, Py_ssize_t bytes) {
    Py_buffer *view = &borrowed->views[borrowed->count];
    if (PyErr_Occurred() || PyObject_GetBuffer(array, view, PyBUF_SIMPLE) < 0) return NULL;
    borrowed->count++;
    if (bytes >= 0 && view->len != bytes)
        PyErr_Format(PyExc_ValueError, "expected %zd bytes, got %zd", bytes, view->len);
    return view->buf;
}

#define DOUBLES(count) ((Py_ssize_t)sizeof(double) * (count))

static inline Py_ssize_t last_length(const Borrowed *borrowed, size_t item_size) {
    return PyErr_Occurred() ? 0 : borrowed->views[borrowed->count - 1].len / (Py_ssize_t)item_size;
}

static inline void borrow_problem(Borrowed *borrowed, PyObject *tuple, Problem *p) {
    PyObject *couplings, *external, *positions;
    *p = (Problem){0};
    if (!PyArg_ParseTuple(tuple, "OO(ddddd)iO(ddd)dd", &couplings, &external, &p->negative_above,
                          &p->neutral_below, &p->neutral_above, &p->positive_below, &p->hop_at_least,
                          &p->base, &positions, &p->material.eps_r, &p->material.lambda_tf, &p->material.mu,
                          &p->rounding_offset, &(double){0}))
        return;
    p->external = borrow(borrowed, external, -1);
    p->size = (int)last_length(borrowed, sizeof(double));
    p->places_am = borrow(borrowed, positions, DOUBLES(2 * p->size));
    if (p->rounding_offset)
        p->reach_am = reach_am(p->material, p->rounding_offset * 0x1p-56);
    else
        p->couplings = borrow(borrowed, couplings, DOUBLES(p->size) * p->size);
}

static inline PyObject *take_bytes(Buffer *buffer) {
    PyObject *bytes = buffer->out_of_memory
                          ? PyErr_NoMemory()
                          : PyBytes_FromStringAndSize(buffer->bytes, (Py_ssize_t)buffer->used);
    free(buffer->bytes);
    return bytes;
}

/* (charges, energies, count, extra). Steals `extra`, and frees `found`. */
static inline PyObject *pack_states(bool enough_memory, StateList *found, PyObject *extra) {
    found->charges.out_of_memory |= !enough_memory;
    return Py_BuildValue("NNLN", take_bytes(&found->charges), take_bytes(&found->energies),
                         (long long)found->count, extra);
}

#define WITHOUT_LOCK(statement)                                                                              \
    Py_BEGIN_ALLOW_THREADS statement;                                                                        \
    Py_END_ALLOW_THREADS

#endif
