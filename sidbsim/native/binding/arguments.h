/* Turns Python's arguments into the core's structs, and the core's buffers into bytes.
 *
 * An array is taken only if it is contiguous, of the right type and length, and writable where it is written.
 * Anything else raises TypeError or ValueError. Once an error is set, borrowing does nothing, so a function
 * borrows all its arrays and then tests once. The arrays' values are trusted: only sidbsim calls the core. */
#ifndef SIDBSIM_BINDING_ARGUMENTS_H
#define SIDBSIM_BINDING_ARGUMENTS_H

#include <Python.h>

#include "gates/gate_spec.h"
#include "kernels/table.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"

/* This is the table that `use` has chosen. */
extern const Kernels *kernels;

typedef enum { FLOAT64, FLOAT32, INT32, INT8, UINT8, BOOL8 } ItemType;
enum { ANY_LENGTH = -1, MOST_BORROWED = 24 };

/* These are the arrays that a call has borrowed. */
typedef struct {
    Py_buffer views[MOST_BORROWED];
    int count;
} Borrowed;

/* `name` is for the error. `length` counts items, or is ANY_LENGTH. */
const void *borrow(Borrowed *borrowed, const char *name, PyObject *array, ItemType type, Py_ssize_t length);
void *borrow_writable(Borrowed *borrowed, const char *name, PyObject *array, ItemType type,
                      Py_ssize_t length);
/* Returns how many rows of `width` items the array that was borrowed last has. They must be whole. */
int count_last_rows(const Borrowed *borrowed, int width);
void give_back(Borrowed *borrowed);
/* If an error is set, it releases all borrowed arrays and returns true. */
bool borrowing_failed(Borrowed *borrowed);

/* `tuple` is a physics.Problem. */
void borrow_problem(Borrowed *borrowed, PyObject *tuple, Problem *problem);
/* `tuple` is a GateSpec of gates/spec.py. */
void borrow_gate(Borrowed *borrowed, PyObject *tuple, GateSpec *gate);

/* These are converters for the format O& of PyArg_ParseTuple. */
int to_material(PyObject *tuple, void *material);
int to_hop_choice(PyObject *tuple, void *hops);
int to_temperature_scale(PyObject *tuple, void *scale);

/* Converts the buffer to bytes and frees it. Raises MemoryError if the buffer had run out of memory. */
PyObject *take_bytes(Buffer *buffer);
/* Returns (charges, energies, count, extra). It frees `found`, and steals the reference to `extra`. */
PyObject *pack_states(bool had_memory, StateList *found, PyObject *extra);

/* Returns a capsule that owns `bytes` of zeros, or NULL with an error set. */
PyObject *new_capsule(size_t bytes, const char *name, PyCapsule_Destructor destructor);

#define WITHOUT_LOCK(statement)                                                                              \
    Py_BEGIN_ALLOW_THREADS statement;                                                                        \
    Py_END_ALLOW_THREADS

#endif
