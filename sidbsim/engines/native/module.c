/* The Python binding; _core.pyi describes it. It converts arguments and releases the interpreter lock.
 * It checks the sizes of arrays, and trusts the engines for their contents. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "kernels.h"

static const Kernels *kernels;

/* The arrays that a call has borrowed. */
typedef struct {
    Py_buffer views[6];
    int count;
} Borrowed;

static void give_back(Borrowed *borrowed) {
    while (borrowed->count) PyBuffer_Release(&borrowed->views[--borrowed->count]);
}

/* `bytes` is the size that the array must have, or -1 for any. Does nothing once an error is set. */
static const void *borrow(Borrowed *borrowed, PyObject *array, Py_ssize_t bytes) {
    Py_buffer *view = &borrowed->views[borrowed->count];
    if (PyErr_Occurred() || PyObject_GetBuffer(array, view, PyBUF_SIMPLE) < 0) return NULL;
    borrowed->count++;
    if (bytes >= 0 && view->len != bytes)
        PyErr_Format(PyExc_ValueError, "expected %zd bytes, got %zd", bytes, view->len);
    return view->buf;
}

static Py_ssize_t last_length(const Borrowed *borrowed, size_t item_size) {
    return PyErr_Occurred() ? 0 : borrowed->views[borrowed->count - 1].len / (Py_ssize_t)item_size;
}

static void borrow_problem(Borrowed *borrowed, PyObject *tuple, Problem *p) {
    PyObject *couplings, *external, *positions;
    *p = (Problem){0};
    if (!PyArg_ParseTuple(tuple, "OO(ddddd)iO", &couplings, &external, &p->negative_above, &p->neutral_below,
                          &p->neutral_above, &p->positive_below, &p->hop_at_least, &p->base, &positions))
        return;
    p->external = borrow(borrowed, external, -1);
    p->size = (int)last_length(borrowed, sizeof(double));
    p->couplings = borrow(borrowed, couplings, (Py_ssize_t)sizeof(double) * p->size * p->size);
}

static PyObject *take_bytes(Buffer *buffer) {
    PyObject *bytes = buffer->out_of_memory
                          ? PyErr_NoMemory()
                          : PyBytes_FromStringAndSize(buffer->bytes, (Py_ssize_t)buffer->used);
    free(buffer->bytes);
    return bytes;
}

/* (charges, energies, count, extra). Steals `extra`, and frees `found`. */
static PyObject *harvest(bool enough_memory, Found *found, PyObject *extra) {
    found->charges.out_of_memory |= !enough_memory;
    return Py_BuildValue("NNLN", take_bytes(&found->charges), take_bytes(&found->energies),
                         (long long)found->count, extra);
}

#define WITHOUT_LOCK(statement)                                                                              \
    Py_BEGIN_ALLOW_THREADS statement;                                                                        \
    Py_END_ALLOW_THREADS

static PyObject *py_instruction_sets(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    const Kernels *usable[MOST_KERNELS];
    int count = usable_kernels(usable);
    PyObject *names = PyTuple_New(count);
    for (int i = 0; names && i < count; i++) PyTuple_SetItem(names, i, PyUnicode_FromString(usable[i]->name));
    return names;
}

static PyObject *py_use(PyObject *Py_UNUSED(module), PyObject *args) {
    const Kernels *usable[MOST_KERNELS];
    const char *name;
    if (!PyArg_ParseTuple(args, "s", &name)) return NULL;
    for (int i = usable_kernels(usable); i--;)
        if (strcmp(usable[i]->name, name) == 0) {
            kernels = usable[i];
            Py_RETURN_NONE;
        }
    return PyErr_Format(PyExc_ValueError, "this machine cannot run %s", name);
}

static PyObject *py_quickexact(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem, *charges, *radices, *free_dots;
    Borrowed borrowed = {0};
    Problem p;
    Block block;
    Found found = {0};
    int cached, gray;
    if (!PyArg_ParseTuple(args, "O!OOO(iii)ppid", &PyTuple_Type, &problem, &charges, &radices, &free_dots,
                          &block.dependent_count, &block.tabled_count, &block.walked_count, &cached, &gray,
                          &block.most_candidates, &found.ceiling_ev))
        return NULL;
    borrow_problem(&borrowed, problem, &p);
    block.charges = borrow(&borrowed, charges, p.size);
    block.radices = borrow(&borrowed, radices, p.size);
    block.free = borrow(&borrowed, free_dots, -1);
    block.free_count = (int)last_length(&borrowed, sizeof(int32_t));
    block.cached_potentials = cached;
    block.gray_code = gray;
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->quickexact(&p, &block, &found))
    give_back(&borrowed);
    return harvest(outcome != NO_MEMORY, &found, PyBool_FromLong(outcome == DONE));
}

/* Rules keep pointers into the problem's arrays. */
typedef struct {
    Rules rules;
    Borrowed borrowed;
} OwnedRules;

static void free_rules(PyObject *capsule) {
    OwnedRules *owned = PyCapsule_GetPointer(capsule, "rules");
    give_back(&owned->borrowed);
    rules_free(&owned->rules);
    free(owned);
}

static PyObject *py_build_rules(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem;
    HopChoice hops;
    int most_open;
    if (!PyArg_ParseTuple(args, "O!(id)i", &PyTuple_Type, &problem, &hops.neighbours, &hops.least_coupling_ev,
                          &most_open))
        return NULL;
    OwnedRules *owned = calloc(1, sizeof *owned);
    PyObject *capsule = owned ? PyCapsule_New(owned, "rules", free_rules) : PyErr_NoMemory();
    if (!capsule) return free(owned), NULL;
    borrow_problem(&owned->borrowed, problem, &owned->rules.problem);
    bool built = false;
    if (!PyErr_Occurred()) {
        WITHOUT_LOCK(built = kernels->build_rules(&owned->rules, hops, most_open))
    }
    if (built) return Py_BuildValue("Ni", capsule, owned->rules.open_count);
    Py_DECREF(capsule);
    return PyErr_Occurred() ? NULL : PyErr_NoMemory();
}

/* Appends each problem's number of states to `counts`. Stops before the first that takes too long. */
static void solve_each(Problem p, const double *limits, int count, HopChoice hops, int most_nodes,
                       Found *found, Buffer *counts) {
    for (; count--; limits += 5) {
        Problem one = {p.size,    p.base,    p.couplings, p.external, limits[0],
                       limits[1], limits[2], limits[3],   limits[4]};
        int64_t before = found->count;
        if (!kernels->search_by_dots(&one, hops, most_nodes, found)) return;
        buffer_append(counts, &(int64_t){found->count - before}, sizeof(int64_t));
        p.couplings += (size_t)p.size * p.size;
        p.external += p.size;
    }
}

static PyObject *py_search_by_dots(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *couplings, *external, *limit_array;
    Borrowed borrowed = {0};
    Problem p = {0};
    HopChoice hops;
    Found found = {.ceiling_ev = INFINITY};
    Buffer counts = {0};
    int most_nodes;
    if (!PyArg_ParseTuple(args, "OOOii(id)i", &couplings, &external, &limit_array, &p.size, &p.base,
                          &hops.neighbours, &hops.least_coupling_ev, &most_nodes))
        return NULL;
    const double *limits = borrow(&borrowed, limit_array, -1);
    Py_ssize_t count = last_length(&borrowed, 5 * sizeof(double));
    p.external = borrow(&borrowed, external, (Py_ssize_t)sizeof(double) * count * p.size);
    p.couplings = borrow(&borrowed, couplings, (Py_ssize_t)sizeof(double) * count * p.size * p.size);
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    WITHOUT_LOCK(solve_each(p, limits, (int)count, hops, most_nodes, &found, &counts))
    give_back(&borrowed);
    return harvest(true, &found, take_bytes(&counts));
}

/* A tiling's capsule holds a reference to that of its rules. */
static void free_tiling(PyObject *capsule) {
    Tiling *tiling = PyCapsule_GetPointer(capsule, "tiling");
    Py_DECREF((PyObject *)PyCapsule_GetContext(capsule));
    arena_free(&tiling->arena);
    free(tiling);
}

static PyObject *new_tiling(PyObject *rules_capsule, Tiling **tiling) {
    *tiling = calloc(1, sizeof **tiling);
    PyObject *capsule = *tiling ? PyCapsule_New(*tiling, "tiling", free_tiling) : PyErr_NoMemory();
    if (!capsule) return free(*tiling), NULL;
    PyCapsule_SetContext(capsule, Py_NewRef(rules_capsule));
    return capsule;
}

static PyObject *py_tile_by_dots(PyObject *Py_UNUSED(module), PyObject *rules_capsule) {
    const Rules *rules = PyCapsule_GetPointer(rules_capsule, "rules");
    Tiling *tiling;
    PyObject *capsule = rules ? new_tiling(rules_capsule, &tiling) : NULL;
    if (!capsule) return NULL;
    bool made;
    WITHOUT_LOCK(made = kernels->tile_by_dots(tiling, rules))
    if (made) return capsule;
    Py_DECREF(capsule);
    return PyErr_NoMemory();
}

static PyObject *py_refine_tiling(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *parent_capsule;
    const char *within;
    Py_ssize_t size;
    int most_states;
    Found found = {0};
    if (!PyArg_ParseTuple(args, "Oy#di", &parent_capsule, &within, &size, &found.ceiling_ev, &most_states))
        return NULL;
    const Tiling *parent = PyCapsule_GetPointer(parent_capsule, "tiling");
    if (!parent) return NULL;
    if ((size_t)size != sizeof(Range) * (size_t)parent->rules->open_count)
        return PyErr_Format(PyExc_ValueError, "expected a range for each open dot");
    Tiling *t;
    PyObject *capsule = new_tiling(PyCapsule_GetContext(parent_capsule), &t);
    if (!capsule) return NULL;
    bool refined;
    WITHOUT_LOCK(refined = kernels->refine_tiling(t, parent, (const Range *)within, found.ceiling_ev,
                                                  most_states, &found))
    if (t->dead || !refined) {
        Py_DECREF(capsule);
        return harvest(refined, &found, Py_NewRef(Py_None));
    }
    double bound_ev = t->offset_ev + t->unit_ev * (double)t->bound;
    return harvest(true, &found,
                   Py_BuildValue("Nndii", capsule, (Py_ssize_t)t->arena.bytes, bound_ev, t->question.open,
                                 (int)t->question.step));
}

static int to_runs(PyObject *tuple, void *address) {
    unsigned long long seed;
    long long first, stop;
    double seconds;
    if (!PyArg_ParseTuple(tuple, "KLLd", &seed, &first, &stop, &seconds)) return 0;
    *(Runs *)address = (Runs){seed, first, stop, seconds};
    return 1;
}

static PyObject *py_quicksim(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem;
    Borrowed borrowed = {0};
    Problem p;
    Runs runs;
    Found found = {0};
    double alpha;
    if (!PyArg_ParseTuple(args, "O!dO&d", &PyTuple_Type, &problem, &alpha, to_runs, &runs, &found.ceiling_ev))
        return NULL;
    borrow_problem(&borrowed, problem, &p);
    const double *positions =
        borrow(&borrowed, PyTuple_GetItem(problem, 4), 2 * (Py_ssize_t)sizeof(double) * p.size);
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    bool ran;
    WITHOUT_LOCK(ran = kernels->quicksim(&p, positions, alpha, &runs, &found))
    give_back(&borrowed);
    return harvest(ran, &found, PyLong_FromLongLong(runs.first));
}

static PyObject *py_simanneal(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem, *neighbour_array;
    Borrowed borrowed = {0};
    Problem p;
    Runs runs;
    Found found = {0};
    int count, cycles;
    if (!PyArg_ParseTuple(args, "O!OiiO&d", &PyTuple_Type, &problem, &neighbour_array, &count, &cycles,
                          to_runs, &runs, &found.ceiling_ev))
        return NULL;
    borrow_problem(&borrowed, problem, &p);
    const int32_t *neighbours =
        borrow(&borrowed, neighbour_array, (Py_ssize_t)sizeof(int32_t) * p.size * count);
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    bool ran;
    WITHOUT_LOCK(ran = kernels->simanneal(&p, neighbours, count, cycles, &runs, &found))
    give_back(&borrowed);
    return harvest(ran, &found, PyLong_FromLongLong(runs.first));
}

#define METHOD(name, flags) {#name, py_##name, flags, NULL}

static PyMethodDef methods[] = {
    METHOD(instruction_sets, METH_NOARGS), METHOD(use, METH_VARARGS),
    METHOD(quickexact, METH_VARARGS),      METHOD(search_by_dots, METH_VARARGS),
    METHOD(build_rules, METH_VARARGS),     METHOD(tile_by_dots, METH_O),
    METHOD(refine_tiling, METH_VARARGS),   METHOD(quicksim, METH_VARARGS),
    METHOD(simanneal, METH_VARARGS),       {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT, .m_name = "_core", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__core(void) {
    const Kernels *usable[MOST_KERNELS];
    usable_kernels(usable);
    kernels = usable[0];
    return PyModule_Create(&definition);
}
