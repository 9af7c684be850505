/* The Python binding; _core.pyi describes it. It converts arguments and releases the interpreter lock.
 * It checks the sizes of arrays, and trusts the engines for their contents.
 *
 * One wheel serves every Python from 3.11, whichever built it. Newer headers assume their own version for
 * formats with a length sign and for the macros that return a constant, so neither is used. */
#include <Python.h>

#include "binding/arrays.h"
#include "binding/methods.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "enumeration/block.h"
#include "gates/temperature.h"
#include "heuristics/lns_chain.h"
#include "heuristics/runs.h"
#include "kernels/table.h"
#include "model/neighbours.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

const Kernels *kernels;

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
            return Py_NewRef(Py_None);
        }
    return PyErr_Format(PyExc_ValueError, "this machine cannot run %s", name);
}

static PyObject *py_quickexact(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem, *charges, *radices, *free_dots;
    Borrowed borrowed = {0};
    Problem p;
    Block block;
    StateList found = {0};
    int cached, gray;
    if (!PyArg_ParseTuple(args, "O!OOO(iii)ppid", &PyTuple_Type, &problem, &charges, &radices, &free_dots,
                          &block.dependent_count, &block.tabled_count, &block.stepped_count, &cached, &gray,
                          &block.most_candidates, &found.ceiling_ev))
        return NULL;
    borrow_problem(&borrowed, problem, &p);
    block.charges = borrow(&borrowed, charges, p.size);
    block.radices = borrow(&borrowed, radices, p.size);
    block.free_dots = borrow(&borrowed, free_dots, -1);
    block.free_count = (int)last_length(&borrowed, sizeof(int32_t));
    block.cached_potentials = cached;
    block.gray_code = gray;
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->quickexact(&p, &block, &found))
    give_back(&borrowed);
    return pack_states(outcome != NO_MEMORY, &found, PyBool_FromLong(outcome == DONE));
}

/* RuleSet keep pointers into the problem's arrays. */
typedef struct {
    RuleSet rules;
    Borrowed borrowed;
} OwnedRules;

static void free_rules(PyObject *capsule) {
    OwnedRules *owned = PyCapsule_GetPointer(capsule, "rules");
    give_back(&owned->borrowed);
    rule_set_free(&owned->rules);
    free(owned);
}

static PyObject *py_build_rules(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem;
    HopChoice hops;
    if (!PyArg_ParseTuple(args, "O!(id)", &PyTuple_Type, &problem, &hops.neighbours, &hops.least_coupling_ev))
        return NULL;
    OwnedRules *owned = calloc(1, sizeof *owned);
    PyObject *capsule = owned ? PyCapsule_New(owned, "rules", free_rules) : PyErr_NoMemory();
    if (!capsule) return free(owned), NULL;
    borrow_problem(&owned->borrowed, problem, &owned->rules.problem);
    bool built = false;
    if (!PyErr_Occurred()) {
        WITHOUT_LOCK(built = kernels->build_rules(&owned->rules, hops))
    }
    if (built) return Py_BuildValue("Ni", capsule, owned->rules.open_count);
    Py_DECREF(capsule);
    return PyErr_Occurred() ? NULL : PyErr_NoMemory();
}

static PyObject *py_build_problem(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *place_array, *coupling_array, *external_array;
    Borrowed borrowed = {0};
    Material material;
    Problem p;
    if (!PyArg_ParseTuple(args, "O(ddd)OO", &place_array, &material.eps_r, &material.lambda_tf, &material.mu,
                          &coupling_array, &external_array))
        return NULL;
    double *external = (double *)borrow(&borrowed, external_array, -1), total_ev;
    p.size = (int)last_length(&borrowed, sizeof(double));
    const double *places_am = borrow(&borrowed, place_array, DOUBLES(2 * p.size));
    double *couplings = (double *)borrow(&borrowed, coupling_array, DOUBLES(p.size) * p.size);
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    bool positive;
    WITHOUT_LOCK(fill_couplings(places_am, p.size, material, couplings);
                 total_ev = round_problem(&p, couplings, external, material.mu, &positive))
    give_back(&borrowed);
    return Py_BuildValue("d(ddddd)N", total_ev, p.negative_above, p.neutral_below, p.neutral_above,
                         p.positive_below, p.hop_at_least, PyBool_FromLong(positive));
}

static PyObject *py_search_by_dots(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem;
    Borrowed borrowed = {0};
    Problem p;
    HopChoice hops;
    StateList found = {.ceiling_ev = INFINITY};
    int most_nodes;
    if (!PyArg_ParseTuple(args, "O!(id)i", &PyTuple_Type, &problem, &hops.neighbours, &hops.least_coupling_ev,
                          &most_nodes))
        return NULL;
    borrow_problem(&borrowed, problem, &p);
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    bool finished;
    WITHOUT_LOCK(finished = kernels->search_by_dots(&p, hops, most_nodes, &found))
    give_back(&borrowed);
    return pack_states(true, &found, PyBool_FromLong(finished));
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

/* Steals the capsule. A tiling that is too large gives None. */
static PyObject *made_tiling(Outcome outcome, PyObject *capsule) {
    if (outcome == DONE) return capsule;
    Py_DECREF(capsule);
    return outcome == TOO_MANY ? Py_NewRef(Py_None) : PyErr_NoMemory();
}

static int to_scale(PyObject *tuple, void *address) {
    TilingLimits *scale = address;
    return PyArg_ParseTuple(tuple, "idd", &scale->block_dots, &scale->least_link_ev, &scale->most_bytes);
}

static PyObject *py_first_tiling(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *rules_capsule;
    TilingLimits scale;
    if (!PyArg_ParseTuple(args, "OO&", &rules_capsule, to_scale, &scale)) return NULL;
    const RuleSet *rules = PyCapsule_GetPointer(rules_capsule, "rules");
    Tiling *t;
    PyObject *capsule = rules ? new_tiling(rules_capsule, &t) : NULL;
    if (!capsule) return NULL;
    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->first_tiling(t, rules, scale))
    return made_tiling(outcome, capsule);
}

static PyObject *py_renew_tiling(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *parent_capsule;
    TilingLimits scale;
    if (!PyArg_ParseTuple(args, "OO&", &parent_capsule, to_scale, &scale)) return NULL;
    const Tiling *parent = PyCapsule_GetPointer(parent_capsule, "tiling");
    Tiling *t;
    PyObject *capsule = parent ? new_tiling(PyCapsule_GetContext(parent_capsule), &t) : NULL;
    if (!capsule) return NULL;
    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->renew_tiling(t, parent, scale))
    return made_tiling(outcome, capsule);
}

static PyObject *py_refine_tiling(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *parent_capsule, *ranges;
    RefinementLimits allowed;
    int uses_multipliers;
    if (!PyArg_ParseTuple(args, "OSdiip", &parent_capsule, &ranges, &allowed.ceiling_ev, &allowed.most_states,
                          &allowed.most_tested, &uses_multipliers))
        return NULL;
    allowed.uses_multipliers = uses_multipliers;
    StateList found = {.ceiling_ev = allowed.ceiling_ev};
    const Tiling *parent = PyCapsule_GetPointer(parent_capsule, "tiling");
    if (!parent) return NULL;
    const ChargeRange *within = (const ChargeRange *)PyBytes_AsString(ranges);
    if ((size_t)PyBytes_Size(ranges) != sizeof(ChargeRange) * (size_t)parent->set->problem.size)
        return PyErr_Format(PyExc_ValueError, "expected a range for each dot");
    Tiling *t;
    PyObject *capsule = new_tiling(PyCapsule_GetContext(parent_capsule), &t);
    if (!capsule) return NULL;
    bool refined;
    WITHOUT_LOCK(refined = kernels->refine_tiling(t, parent, within, allowed, &found))
    if (t->is_exhausted || !refined) {
        Py_DECREF(capsule);
        return pack_states(refined, &found, Py_NewRef(Py_None));
    }
    double bound_ev = t->offset_ev + t->unit_ev * (double)t->bound,
           priced_ev = bound_ev + t->unit_ev * (double)t->lagrangian_gain;
    return pack_states(true, &found,
                       Py_BuildValue("Nnddiiii", capsule, (Py_ssize_t)t->arena.bytes, bound_ev, priced_ev,
                                     t->split.dot, (int)t->split.decision, t->open_count,
                                     t->relaxed_at_dots));
}

static PyObject *py_round_unstored_problem(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *place_array, *external_array, *lowest_array;
    Borrowed borrowed = {0};
    Problem p = {0};
    if (!PyArg_ParseTuple(args, "O(ddd)OO", &place_array, &p.material.eps_r, &p.material.lambda_tf,
                          &p.material.mu, &external_array, &lowest_array))
        return NULL;
    double *external = (double *)borrow(&borrowed, external_array, -1), total_ev;
    p.size = (int)last_length(&borrowed, sizeof(double));
    p.places_am = borrow(&borrowed, place_array, DOUBLES(2 * p.size));
    double *lowest = (double *)borrow(&borrowed, lowest_array, DOUBLES(p.size));
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    WITHOUT_LOCK(total_ev = round_unstored_problem(&p, external, lowest))
    give_back(&borrowed);
    return Py_BuildValue("d(ddddd)d", total_ev, p.negative_above, p.neutral_below, p.neutral_above,
                         p.positive_below, p.hop_at_least, p.rounding_offset);
}

static PyObject *py_list_near_dots(PyObject *Py_UNUSED(module), PyObject *place_array) {
    Borrowed borrowed = {0};
    Problem p = {.places_am = borrow(&borrowed, place_array, -1)};
    Buffer near = {0};
    p.size = (int)last_length(&borrowed, 2 * sizeof(double));
    if (PyErr_Occurred()) return NULL;
    WITHOUT_LOCK(list_near_dots(&p, NEAR_DOTS, &near))
    give_back(&borrowed);
    return take_bytes(&near);
}

static PyObject *py_advance_lns(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem, *near, *charges, *potentials, *memory;
    Borrowed borrowed = {0};
    Problem p;
    LnsChain walk;
    StateList found = {.ceiling_ev = INFINITY};
    unsigned long long seed;
    if (!PyArg_ParseTuple(args, "O!OOOOKd", &PyTuple_Type, &problem, &near, &charges, &potentials, &memory,
                          &seed, &walk.seconds))
        return NULL;
    borrow_problem(&borrowed, problem, &p);
    walk.seed = seed;
    walk.near = borrow(&borrowed, near, (Py_ssize_t)sizeof(int32_t) * NEAR_DOTS * p.size);
    walk.current.charges = (int8_t *)borrow(&borrowed, charges, 2 * p.size);
    walk.current.potentials = (double *)borrow(&borrowed, potentials, DOUBLES(2 * p.size));
    walk.schedule = (LnsSchedule *)borrow(&borrowed, memory, sizeof(LnsSchedule));
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    walk.best = (State){walk.current.charges + p.size, walk.current.potentials + p.size};
    bool ran;
    WITHOUT_LOCK(ran = kernels->advance_lns(&p, &walk, &found))
    give_back(&borrowed);
    return pack_states(ran, &found, Py_NewRef(Py_None));
}

static PyObject *py_list_costs(PyObject *Py_UNUSED(module), PyObject *capsule) {
    const Tiling *t = PyCapsule_GetPointer(capsule, "tiling");
    if (!t) return NULL;
    Buffer costs = {0}, counts = {0};
    for (const Region *region = t->regions; region < t->regions + t->region_count; region++) {
        for (int state = 0; state < region->count; state++)
            if (region->costs[state] < IMPOSSIBLE)
                buffer_append(&costs, &(double){region->costs[state] * t->unit_ev}, sizeof(double));
        buffer_append(&counts, &(double){region->alive}, sizeof(double));
    }
    return Py_BuildValue("NN", take_bytes(&costs), take_bytes(&counts));
}

static PyObject *py_cheapest_charges(PyObject *Py_UNUSED(module), PyObject *capsule) {
    const Tiling *t = PyCapsule_GetPointer(capsule, "tiling");
    if (!t) return NULL;
    Buffer charges = {0};
    buffer_append(&charges, t->settled, (size_t)t->set->problem.size);
    if (!charges.out_of_memory) fill_cheapest_charges(t, (int8_t *)charges.bytes);
    return take_bytes(&charges);
}

static PyObject *py_critical_temperature_k(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *energy_array, *bad_array;
    Borrowed borrowed = {0};
    if (!PyArg_ParseTuple(args, "OO", &energy_array, &bad_array)) return NULL;
    const double *energies = borrow(&borrowed, energy_array, -1);
    int count = (int)last_length(&borrowed, sizeof(double));
    const uint8_t *bad = borrow(&borrowed, bad_array, count);
    PyObject *answer =
        PyErr_Occurred() ? NULL : PyFloat_FromDouble(critical_temperature_k(energies, bad, count));
    give_back(&borrowed);
    return answer;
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
    StateList found = {0};
    double alpha;
    if (!PyArg_ParseTuple(args, "O!dO&d", &PyTuple_Type, &problem, &alpha, to_runs, &runs, &found.ceiling_ev))
        return NULL;
    borrow_problem(&borrowed, problem, &p);
    if (PyErr_Occurred()) return give_back(&borrowed), NULL;
    bool ran;
    WITHOUT_LOCK(ran = kernels->quicksim(&p, alpha, &runs, &found))
    give_back(&borrowed);
    return pack_states(ran, &found, PyLong_FromLongLong(runs.next));
}

static PyObject *py_simanneal(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem, *neighbour_array;
    Borrowed borrowed = {0};
    Problem p;
    Runs runs;
    StateList found = {0};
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
    return pack_states(ran, &found, PyLong_FromLongLong(runs.next));
}

#define METHOD(name, flags) {#name, py_##name, flags, NULL}

static PyMethodDef methods[] = {
    METHOD(instruction_sets, METH_NOARGS),
    METHOD(use, METH_VARARGS),
    METHOD(quickexact, METH_VARARGS),
    METHOD(search_by_dots, METH_VARARGS),
    METHOD(build_rules, METH_VARARGS),
    METHOD(first_tiling, METH_VARARGS),
    METHOD(renew_tiling, METH_VARARGS),
    METHOD(round_unstored_problem, METH_VARARGS),
    METHOD(list_near_dots, METH_O),
    METHOD(advance_lns, METH_VARARGS),
    METHOD(refine_tiling, METH_VARARGS),
    METHOD(quicksim, METH_VARARGS),
    METHOD(simanneal, METH_VARARGS),
    METHOD(build_problem, METH_VARARGS),
    {"judge_variants", py_judge_variants, METH_VARARGS, NULL},
    METHOD(prepare_canvas, METH_VARARGS),
    METHOD(try_placements, METH_VARARGS),
    METHOD(cheapest_charges, METH_O),
    METHOD(list_costs, METH_O),
    METHOD(critical_temperature_k, METH_VARARGS),
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT, .m_name = "_core", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__core(void) {
    const Kernels *usable[MOST_KERNELS];
    usable_kernels(usable);
    kernels = usable[0];
    PyObject *module = PyModule_Create(&definition);
#ifdef Py_GIL_DISABLED
    if (module) PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
    return module;
}
