/* Binds the search by regions. Rule sets and tilings live in capsules, and are never changed once they are
 * made, so threads can share them. A tiling's capsule keeps that of its rules alive, and that keeps the
 * problem's arrays. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

typedef struct {
    RuleSet set;
    Borrowed borrowed;
} OwnedRules;

static void free_rules(PyObject *capsule) {
    OwnedRules *owned = PyCapsule_GetPointer(capsule, "rules");
    give_back(&owned->borrowed);
    rule_set_free(&owned->set);
    free(owned);
}

static PyObject *py_build_rules(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *problem_tuple;
    HopChoice hops;
    if (!PyArg_ParseTuple(args, "OO&", &problem_tuple, to_hop_choice, &hops)) return NULL;
    PyObject *capsule = new_capsule(sizeof(OwnedRules), "rules", free_rules);
    if (!capsule) return NULL;
    OwnedRules *owned = PyCapsule_GetPointer(capsule, "rules");
    borrow_problem(&owned->borrowed, problem_tuple, &owned->set.problem);
    bool built = false;
    if (!PyErr_Occurred()) {
        WITHOUT_LOCK(built = kernels->build_rules(&owned->set, hops))
    }
    if (built) return Py_BuildValue("Ni", capsule, owned->set.open_count);
    Py_DECREF(capsule);
    return PyErr_Occurred() ? NULL : PyErr_NoMemory();
}

/* Returns NULL, with an error set, for anything but a tiling's capsule. */
static Tiling *tiling_in(PyObject *capsule) { return PyCapsule_GetPointer(capsule, "tiling"); }

static void free_tiling(PyObject *capsule) {
    Tiling *tiling = tiling_in(capsule);
    Py_DECREF((PyObject *)PyCapsule_GetContext(capsule));
    arena_free(&tiling->arena);
    free(tiling);
}

static PyObject *new_tiling(PyObject *rules_capsule) {
    PyObject *capsule = new_capsule(sizeof(Tiling), "tiling", free_tiling);
    if (capsule) PyCapsule_SetContext(capsule, Py_NewRef(rules_capsule));
    return capsule;
}

/* Steals the reference to the capsule. A tiling that is too large gives None. */
static PyObject *tiling_if_made(Outcome outcome, PyObject *capsule) {
    if (outcome == DONE) return capsule;
    Py_DECREF(capsule);
    return outcome == TOO_MANY ? Py_NewRef(Py_None) : PyErr_NoMemory();
}

static int to_tiling_limits(PyObject *tuple, void *address) {
    TilingLimits *limits = address;
    return PyArg_Parse(tuple, "(idd)", &limits->block_dots, &limits->least_link_ev, &limits->most_bytes);
}

static PyObject *py_first_tiling(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *rules_capsule;
    TilingLimits limits;
    if (!PyArg_ParseTuple(args, "OO&", &rules_capsule, to_tiling_limits, &limits)) return NULL;
    const OwnedRules *owned = PyCapsule_GetPointer(rules_capsule, "rules");
    PyObject *capsule = owned ? new_tiling(rules_capsule) : NULL;
    if (!capsule) return NULL;
    Tiling *tiling = tiling_in(capsule);
    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->first_tiling(tiling, &owned->set, limits))
    return tiling_if_made(outcome, capsule);
}

static PyObject *py_renew_tiling(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *parent_capsule;
    TilingLimits limits;
    if (!PyArg_ParseTuple(args, "OO&", &parent_capsule, to_tiling_limits, &limits)) return NULL;
    const Tiling *parent = tiling_in(parent_capsule);
    PyObject *capsule = parent ? new_tiling(PyCapsule_GetContext(parent_capsule)) : NULL;
    if (!capsule) return NULL;
    Tiling *tiling = tiling_in(capsule);
    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->renew_tiling(tiling, parent, limits))
    return tiling_if_made(outcome, capsule);
}

/* Returns the fields of a Node of engines/branch/regions.py. It steals the reference to the capsule. */
static PyObject *pack_node(PyObject *capsule) {
    const Tiling *tiling = tiling_in(capsule);
    double base_ev = tiling->offset_ev + tiling->unit_ev * (double)tiling->bound;
    double bound_ev = base_ev + tiling->unit_ev * (double)tiling->lagrangian_gain;
    return Py_BuildValue("Nnddiiiii", capsule, (Py_ssize_t)tiling->arena.bytes, base_ev, bound_ev,
                         tiling->split.dot, (int)tiling->split.decision, tiling->open_count,
                         tiling->relaxed_at_dots, tiling->region_count);
}

static PyObject *py_refine_tiling(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *parent_capsule, *ranges;
    RefinementLimits limits;
    int uses_multipliers;
    if (!PyArg_ParseTuple(args, "OSdiip", &parent_capsule, &ranges, &limits.ceiling_ev, &limits.most_states,
                          &limits.most_tested, &uses_multipliers))
        return NULL;
    limits.uses_multipliers = uses_multipliers;
    const Tiling *parent = tiling_in(parent_capsule);
    if (!parent) return NULL;
    if ((size_t)PyBytes_Size(ranges) != sizeof(ChargeRange) * (size_t)parent->set->problem.size)
        return PyErr_Format(PyExc_ValueError, "within must have a range for each dot");
    const ChargeRange *within = (const ChargeRange *)PyBytes_AsString(ranges);
    PyObject *capsule = new_tiling(PyCapsule_GetContext(parent_capsule));
    if (!capsule) return NULL;

    Tiling *tiling = tiling_in(capsule);
    StateList found = {.ceiling_ev = limits.ceiling_ev};
    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->refine_tiling(tiling, parent, within, limits, &found))
    if (had_memory && !tiling->is_exhausted) return pack_states(true, &found, pack_node(capsule));
    Py_DECREF(capsule);
    return pack_states(had_memory, &found, Py_NewRef(Py_None));
}

static PyObject *py_list_costs(PyObject *Py_UNUSED(module), PyObject *capsule) {
    const Tiling *tiling = tiling_in(capsule);
    if (!tiling) return NULL;
    Buffer costs = {0};
    Buffer counts = {0};
    EACH_REGION(tiling, region) {
        for (int state = 0; state < region->count; state++) {
            double cost_ev = region->costs[state] * tiling->unit_ev;
            if (is_alive(region, state)) buffer_append(&costs, &cost_ev, sizeof cost_ev);
        }
        double count = region->alive;
        buffer_append(&counts, &count, sizeof count);
    }
    return Py_BuildValue("NN", take_bytes(&costs), take_bytes(&counts));
}

static PyObject *py_cheapest_charges(PyObject *Py_UNUSED(module), PyObject *capsule) {
    const Tiling *tiling = tiling_in(capsule);
    if (!tiling) return NULL;
    PyObject *charges = PyBytes_FromStringAndSize(NULL, tiling->set->problem.size);
    if (charges) fill_cheapest_charges(tiling, (int8_t *)PyBytes_AsString(charges));
    return charges;
}

static PyObject *py_cut_piece(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *whole_capsule, *flags;
    if (!PyArg_ParseTuple(args, "OS", &whole_capsule, &flags)) return NULL;
    const Tiling *whole = tiling_in(whole_capsule);
    if (!whole) return NULL;
    if (PyBytes_Size(flags) != whole->region_count)
        return PyErr_Format(PyExc_ValueError, "is_chosen must have a flag for each region");
    const bool *is_chosen = (const bool *)PyBytes_AsString(flags);
    PyObject *capsule = new_tiling(PyCapsule_GetContext(whole_capsule));
    if (!capsule) return NULL;
    Tiling *piece = tiling_in(capsule);
    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->cut_piece(piece, whole, is_chosen))
    return tiling_if_made(had_memory ? DONE : NO_MEMORY, capsule);
}

static PyObject *py_region_graph(PyObject *Py_UNUSED(module), PyObject *capsule) {
    const Tiling *tiling = tiling_in(capsule);
    if (!tiling) return NULL;
    int size = tiling->set->problem.size;
    PyObject *owner_bytes = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)sizeof(int32_t) * size);
    if (!owner_bytes) return NULL;
    int32_t *owners = (int32_t *)PyBytes_AsString(owner_bytes);
    for (int dot = 0; dot < size; dot++) owners[dot] = -1;
    for (int a = 0; a < tiling->region_count; a++)
        for (int i = 0; i < tiling->regions[a].size; i++) owners[tiling->regions[a].dots[i]] = a;
    Py_ssize_t bytes = (Py_ssize_t)sizeof(double) * tiling->region_count * tiling->region_count;
    return Py_BuildValue("NN", owner_bytes, PyBytes_FromStringAndSize((const char *)tiling->affinity, bytes));
}

static PyObject *py_living_ranges(PyObject *Py_UNUSED(module), PyObject *capsule) {
    const Tiling *tiling = tiling_in(capsule);
    if (!tiling) return NULL;
    int size = tiling->set->problem.size;
    PyObject *packed = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)sizeof(ChargeRange) * size);
    if (!packed) return NULL;
    ChargeRange *ranges = (ChargeRange *)PyBytes_AsString(packed);
    for (int dot = 0; dot < size; dot++)
        ranges[dot] = (ChargeRange){tiling->settled[dot], tiling->settled[dot]};
    EACH_REGION(tiling, region)
        for (int i = 0; i < region->size; i++) ranges[region->dots[i]] = living_range(region, i);
    return packed;
}

PyMethodDef tiling_methods[] = {
    METHOD(build_rules, METH_VARARGS),  METHOD(first_tiling, METH_VARARGS),
    METHOD(renew_tiling, METH_VARARGS), METHOD(refine_tiling, METH_VARARGS),
    METHOD(cut_piece, METH_VARARGS),    METHOD(region_graph, METH_O),
    METHOD(living_ranges, METH_O),      METHOD(list_costs, METH_O),
    METHOD(cheapest_charges, METH_O),   END_OF_METHODS,
};
