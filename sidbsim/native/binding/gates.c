/* Binds gates/: the critical temperature, the verdicts on variants, and the design search. A prepared canvas
 * lives in a capsule, which keeps the arrays that it was made from. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "gates/temperature.h"
#include "support/compiler.h"
#include "support/memory.h"

/* After an error it stops calling Python, and returns a weight of 0 until the search ends. */
static double call_for_weight(void *function, double temperature_k) {
    if (PyErr_Occurred()) return 0;
    PyObject *answer = PyObject_CallFunction(function, "d", temperature_k);
    if (!answer) return 0;
    double weight = PyFloat_AsDouble(answer);
    Py_DECREF(answer);
    return weight;
}

static PyObject *py_critical_temperature_k(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *energies, *bad, *unlisted_weight;
    TemperatureScale scale;
    int unlisted_is_bad;
    if (!PyArg_ParseTuple(args, "OOO&Op", &energies, &bad, to_temperature_scale, &scale, &unlisted_weight,
                          &unlisted_is_bad))
        return NULL;
    UnlistedStates unlisted = {call_for_weight, unlisted_weight, unlisted_is_bad};
    RatedStates states = {.unlisted = unlisted_weight == Py_None ? NULL : &unlisted};
    Borrowed borrowed = {0};
    states.energies_ev = borrow(&borrowed, "energies", energies, FLOAT64, ANY_LENGTH);
    states.count = count_last_rows(&borrowed, 1);
    states.is_bad = borrow(&borrowed, "bad", bad, BOOL8, states.count);
    if (borrowing_failed(&borrowed)) return NULL;

    double temperature_k = critical_temperature_k(&states, scale);
    give_back(&borrowed);
    return PyErr_Occurred() ? NULL : PyFloat_FromDouble(temperature_k);
}

/* The array has a row of `width` numbers for each of `count` variants, or one row for all. */
static const double *borrow_rows(Borrowed *borrowed, const char *name, PyObject *array, int count, int width,
                                 size_t *stride) {
    const double *numbers = borrow(borrowed, name, array, FLOAT64, ANY_LENGTH);
    int rows = count_last_rows(borrowed, width);
    *stride = rows == 1 ? 0 : (size_t)width;
    if (!PyErr_Occurred() && rows != 1 && rows != count)
        PyErr_Format(PyExc_ValueError, "%s must have 1 or %d rows, not %d", name, count, rows);
    return numbers;
}

static void borrow_variants(Borrowed *borrowed, PyObject *places, PyObject *external, PyObject *materials,
                            int size, Variants *variants) {
    int count = variants->count;
    variants->places_am =
        borrow_rows(borrowed, "places_am", places, count, 2 * size, &variants->places_stride);
    variants->external = borrow_rows(borrowed, "external", external, count, size, &variants->external_stride);
    variants->materials = borrow_rows(borrowed, "materials", materials, count, 3, &variants->material_stride);
}

static PyObject *py_judge_variants(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *gate_tuple, *places, *external, *materials, *verdict_array;
    double seconds;
    if (!PyArg_ParseTuple(args, "O!OOOdO", &PyTuple_Type, &gate_tuple, &places, &external, &materials,
                          &seconds, &verdict_array))
        return NULL;
    Borrowed borrowed = {0};
    GateSpec gate;
    borrow_gate(&borrowed, gate_tuple, &gate);
    Verdict *verdicts = borrow_writable(&borrowed, "verdicts", verdict_array, FLOAT64, ANY_LENGTH);
    Variants variants = {.count = count_last_rows(&borrowed, sizeof(Verdict) / sizeof(double))};
    borrow_variants(&borrowed, places, external, materials, gate.size, &variants);
    if (borrowing_failed(&borrowed)) return NULL;

    int done;
    WITHOUT_LOCK(done = kernels->judge_variants(&gate, &variants, seconds, verdicts))
    give_back(&borrowed);
    return done < 0 ? PyErr_NoMemory() : PyLong_FromLong(done);
}

static PyObject *py_find_pattern_states(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *gate_tuple, *places, *external, *material, *guesses;
    PatternJob job = {.states = {.ceiling_ev = INFINITY}};
    if (!PyArg_ParseTuple(args, "O!OOOOiid", &PyTuple_Type, &gate_tuple, &places, &external, &material,
                          &guesses, &job.start, &job.stop, &job.seconds))
        return NULL;
    Borrowed borrowed = {0};
    GateSpec gate;
    Variants variant = {.count = 1};
    borrow_gate(&borrowed, gate_tuple, &gate);
    borrow_variants(&borrowed, places, external, material, gate.size, &variant);
    job.guesses =
        borrow_writable(&borrowed, "guesses", guesses, INT8, (Py_ssize_t)gate.pattern_count * gate.size);
    if (!PyErr_Occurred() && (job.start < 0 || job.stop > gate.pattern_count))
        PyErr_Format(PyExc_ValueError, "the gate has only %d patterns", gate.pattern_count);
    if (borrowing_failed(&borrowed)) return NULL;

    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->find_pattern_states(&gate, &variant, &job))
    give_back(&borrowed);
    return pack_states(had_memory, &job.states, take_bytes(&job.outcomes));
}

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

/* Returns false, with an error set, if the arguments do not describe a canvas. */
static bool borrow_canvas(Borrowed *borrowed, PyObject *args, Canvas *canvas) {
    PyObject *skeleton, *gate, *places, *external, *sites, *site_external;
    if (!PyArg_ParseTuple(args, "O!O!O&OOOOi", &PyTuple_Type, &skeleton, &PyTuple_Type, &gate, to_material,
                          &canvas->material, &places, &external, &sites, &site_external,
                          &canvas->most_candidates))
        return false;
    borrow_gate(borrowed, skeleton, &canvas->skeleton);
    borrow_gate(borrowed, gate, &canvas->gate);
    canvas->added_count = canvas->gate.size - canvas->skeleton.size;
    canvas->places_am = borrow(borrowed, "places_am", places, FLOAT64, 2 * canvas->skeleton.size);
    canvas->external = borrow(borrowed, "external", external, FLOAT64, canvas->skeleton.size);
    canvas->site_external = borrow(borrowed, "site_external", site_external, FLOAT64, ANY_LENGTH);
    canvas->site_count = count_last_rows(borrowed, 1);
    canvas->sites_am = borrow(borrowed, "sites_am", sites, FLOAT64, 2 * canvas->site_count);
    if (!PyErr_Occurred() && (canvas->added_count < 1 || canvas->added_count > MOST_ADDED))
        PyErr_Format(PyExc_ValueError, "1 to %d dots can be added, not %d", (int)MOST_ADDED,
                     canvas->added_count);
    return !PyErr_Occurred();
}

static PyObject *py_prepare_canvas(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule = new_capsule(sizeof(OwnedCanvas), "canvas", free_canvas);
    if (!capsule) return NULL;
    OwnedCanvas *owned = PyCapsule_GetPointer(capsule, "canvas");
    bool prepared = false;
    if (borrow_canvas(&owned->borrowed, args, &owned->canvas)) {
        WITHOUT_LOCK(prepared = kernels->prepare_canvas(&owned->canvas))
    }
    if (prepared) return capsule;
    Py_DECREF(capsule);
    return PyErr_Occurred() ? NULL : PyErr_NoMemory();
}

static PyObject *py_try_placements(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule;
    long long start, stop;
    double seconds;
    int one_will_do;
    if (!PyArg_ParseTuple(args, "OLLdp", &capsule, &start, &stop, &seconds, &one_will_do)) return NULL;
    const OwnedCanvas *owned = PyCapsule_GetPointer(capsule, "canvas");
    if (!owned) return NULL;

    PlacementJob job = {.start = start, .stop = stop, .seconds = seconds, .one_will_do = one_will_do};
    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->try_placements(&owned->canvas, &job))
    if (!had_memory) job.verdicts.out_of_memory = true;
    return Py_BuildValue("LNNNN", (long long)job.stop, take_bytes(&job.verdicts), take_bytes(&job.numbers),
                         take_bytes(&job.ground_states.charges), take_bytes(&job.ground_states.potentials));
}

PyMethodDef gate_methods[] = {
    METHOD(critical_temperature_k, METH_VARARGS), METHOD(judge_variants, METH_VARARGS),
    METHOD(find_pattern_states, METH_VARARGS),    METHOD(prepare_canvas, METH_VARARGS),
    METHOD(try_placements, METH_VARARGS),         END_OF_METHODS,
};
