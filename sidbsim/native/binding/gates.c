/* The part of the Python binding that judges gates. */
#include <Python.h>

#include "binding/arrays.h"
#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"

static void borrow_gate(Borrowed *borrowed, PyObject *tuple, GateSpec *gate) {
    PyObject *allowed, *by_output, *pins, *wanted;
    int figures = 0;
    *gate = (GateSpec){0};
    if (!PyArg_ParseTuple(tuple, "iiOOOO(id)ip", &gate->size, &gate->base, &allowed, &by_output, &pins,
                          &wanted, &gate->hops.neighbours, &gate->hops.least_coupling_ev, &gate->most_nodes,
                          &figures))
        return;
    gate->figures = figures;
    gate->wanted = borrow(borrowed, wanted, -1);
    gate->pattern_count = (int)last_length(borrowed, sizeof(int32_t));
    gate->pins = borrow(borrowed, pins, -1);
    gate->output_count = (int)last_length(borrowed, 2 * sizeof(int32_t));
    gate->allowed = borrow(borrowed, allowed, (Py_ssize_t)gate->pattern_count * gate->size);
    gate->by_output = borrow(borrowed, by_output, (Py_ssize_t)2 * gate->output_count * gate->size);
}

/* An array with `width` numbers for each variant, or for all of them. */
static const double *borrow_rows(Borrowed *borrowed, PyObject *array, int count, int width, size_t *stride) {
    const double *rows = borrow(borrowed, array, -1);
    Py_ssize_t length = last_length(borrowed, sizeof(double));
    *stride = length == width ? 0 : (size_t)width;
    if (!PyErr_Occurred() && *stride && length != (Py_ssize_t)count * width)
        PyErr_Format(PyExc_ValueError, "expected 1 or %d rows of %d numbers", count, width);
    return rows;
}

PyObject *py_judge_variants(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *gate_tuple, *places, *external, *materials, *verdict_array;
    Borrowed borrowed = {0};
    GateSpec gate;
    Variants v;
    double seconds;
    if (!PyArg_ParseTuple(args, "O!OOOdO", &PyTuple_Type, &gate_tuple, &places, &external, &materials,
                          &seconds, &verdict_array))
        return NULL;
    borrow_gate(&borrowed, gate_tuple, &gate);
    Verdict *verdicts = (Verdict *)borrow(&borrowed, verdict_array, -1);
    v.count = (int)last_length(&borrowed, sizeof(Verdict));
    v.places_am = borrow_rows(&borrowed, places, v.count, 2 * gate.size, &v.places_stride);
    v.external = borrow_rows(&borrowed, external, v.count, gate.size, &v.external_stride);
    v.materials = borrow_rows(&borrowed, materials, v.count, 3, &v.material_stride);
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    int done;
    WITHOUT_LOCK(done = kernels->judge_variants(&gate, &v, seconds, verdicts))
    give_back(&borrowed);
    return done < 0 ? PyErr_NoMemory() : PyLong_FromLong(done);
}

/* A canvas keeps pointers into its arrays. */
typedef struct {
    Canvas canvas;
    Borrowed borrowed;
} OwnedCanvas;

static void free_canvas(PyObject *capsule) {
    OwnedCanvas *owned = PyCapsule_GetPointer(capsule, "canvas");
    give_back(&owned->borrowed);
    arena_free(&owned->canvas.table.arena);
    arena_free(&owned->canvas.arena);
    free(owned);
}

PyObject *py_prepare_canvas(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *skeleton, *gate, *places, *external, *sites, *site_external;
    Material material;
    int most_states;
    if (!PyArg_ParseTuple(args, "O!O!(ddd)OOOOi", &PyTuple_Type, &skeleton, &PyTuple_Type, &gate,
                          &material.eps_r, &material.lambda_tf, &material.mu, &places, &external, &sites,
                          &site_external, &most_states))
        return NULL;
    OwnedCanvas *owned = calloc(1, sizeof *owned);
    PyObject *capsule = owned ? PyCapsule_New(owned, "canvas", free_canvas) : PyErr_NoMemory();
    if (!capsule) return free(owned), NULL;
    Canvas *canvas = &owned->canvas;
    Borrowed *borrowed = &owned->borrowed;
    borrow_gate(borrowed, skeleton, &canvas->skeleton);
    if (!PyErr_Occurred()) borrow_gate(borrowed, gate, &canvas->gate);
    canvas->material = material, canvas->most_states = most_states;
    canvas->dots = canvas->gate.size - canvas->skeleton.size;
    canvas->places_am = borrow(borrowed, places, DOUBLES(2 * canvas->skeleton.size));
    canvas->external = borrow(borrowed, external, DOUBLES(canvas->skeleton.size));
    canvas->site_external = borrow(borrowed, site_external, -1);
    canvas->site_count = (int)last_length(borrowed, sizeof(double));
    canvas->sites_am = borrow(borrowed, sites, DOUBLES(2 * canvas->site_count));
    if (!PyErr_Occurred() &&
        (canvas->dots < 1 || canvas->dots > MOST_ADDED || canvas->gate.size > DOT_SET_BITS))
        PyErr_Format(PyExc_ValueError, "too few or too many dots");
    bool ready = false;
    if (!PyErr_Occurred()) {
        WITHOUT_LOCK(ready = kernels->prepare_canvas(canvas))
    }
    if (ready) return capsule;
    Py_DECREF(capsule);
    return PyErr_Occurred() ? NULL : PyErr_NoMemory();
}

PyObject *py_try_placements(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule;
    long long start, stop;
    double seconds;
    int one_will_do;
    if (!PyArg_ParseTuple(args, "OLLdp", &capsule, &start, &stop, &seconds, &one_will_do)) return NULL;
    const OwnedCanvas *owned = PyCapsule_GetPointer(capsule, "canvas");
    if (!owned) return NULL;
    PlacementJob job = {.start = start, .stop = stop, .seconds = seconds, .one_will_do = one_will_do};
    bool ran;
    WITHOUT_LOCK(ran = kernels->try_placements(&owned->canvas, &job))
    job.verdicts.out_of_memory |= !ran;
    return Py_BuildValue("LNN", (long long)job.stop, take_bytes(&job.verdicts), take_bytes(&job.numbers));
}
