/* Binds patterns/. A joint table lives in a capsule that keeps its rules alive. It is never changed once it
 * is made, so threads can share it. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "patterns/proof.h"
#include "patterns/proof_job.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

enum { MOST_JOINT_INPUTS = 30 };

static JointTable *joint_table_in(PyObject *capsule) { return PyCapsule_GetPointer(capsule, "joint table"); }

static void free_joint_capsule(PyObject *capsule) {
    JointTable *joint = joint_table_in(capsule);
    free_joint_table(joint);
    Py_XDECREF((PyObject *)PyCapsule_GetContext(capsule));
    free(joint);
}

/* `start` is the capsule of a tiling or of a joint table. The context of either is the capsule of its rules.
 */
static PyObject *py_prepare_joint_table(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *start;
    JointLimits limits;
    if (!PyArg_ParseTuple(args, "O(ddiid)", &start, &limits.ceiling_ev, &limits.slack_ev, &limits.gate_size,
                          &limits.most_states, &limits.most_bytes))
        return NULL;
    bool is_joint = PyCapsule_IsValid(start, "joint table");
    const Tiling *tiling = is_joint ? &joint_table_in(start)->tiling : PyCapsule_GetPointer(start, "tiling");
    if (!tiling) return NULL;
    if (!tiling->set->problem.couplings || tiling->set->problem.base != 2)
        return PyErr_Format(PyExc_ValueError, "the problem must store its couplings, and have the base 2");
    PyObject *capsule = new_capsule(sizeof(JointTable), "joint table", free_joint_capsule);
    if (!capsule) return NULL;
    PyCapsule_SetContext(capsule, Py_NewRef((PyObject *)PyCapsule_GetContext(start)));
    JointTable *joint = joint_table_in(capsule);
    Outcome outcome;
    WITHOUT_LOCK(outcome = kernels->prepare_joint(joint, tiling, limits))
    if (outcome == DONE) return capsule;
    Py_DECREF(capsule);
    return outcome == TOO_MANY ? Py_NewRef(Py_None) : PyErr_NoMemory();
}

static void borrow_joint_gate(Borrowed *borrowed, PyObject *tuple, int size, JointGate *gate) {
    PyObject *switch_dots, *one_dots, *good_charges, *wanted;
    if (!PyArg_ParseTuple(tuple, "OOOOO&d", &switch_dots, &one_dots, &good_charges, &wanted,
                          to_temperature_scale, &gate->scale, &gate->slack_ev))
        return;
    gate->switch_dots = borrow(borrowed, "switch_dots", switch_dots, INT32, ANY_LENGTH);
    gate->input_count = count_last_rows(borrowed, 1);
    gate->input_count = MIN(gate->input_count, MOST_JOINT_INPUTS);
    gate->one_dots = borrow(borrowed, "one_dots", one_dots, INT32, ANY_LENGTH);
    gate->output_count = count_last_rows(borrowed, 1);
    Py_ssize_t pin_count = gate->input_count + gate->output_count;
    gate->good_charges = borrow(borrowed, "good_charges", good_charges, UINT8, 2 * pin_count * size);
    gate->wanted = borrow(borrowed, "wanted", wanted, INT32, (Py_ssize_t)1 << gate->input_count);
}

static bool is_block_of(const JointGate *gate, const ProofJob *job) {
    return 0 <= job->free_inputs && job->free_inputs <= gate->input_count && 0 <= job->first_pattern &&
           job->first_pattern < 1 << gate->input_count && job->first_pattern % (1 << job->free_inputs) == 0;
}

static PyObject *py_prove_patterns(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *capsule, *whole_capsule, *gate_tuple, *figures;
    ProofJob job = {.states = {.ceiling_ev = INFINITY}};
    long long most_work;
    if (!PyArg_ParseTuple(args, "OOdO!(ii)(ddddL)O", &capsule, &whole_capsule, &job.ceiling_ev, &PyTuple_Type,
                          &gate_tuple, &job.first_pattern, &job.free_inputs, &job.threshold.gap_ev,
                          &job.threshold.temperature_k, &job.wanted_k, &job.loose_share, &most_work,
                          &figures))
        return NULL;
    job.most_work = most_work;
    const JointTable *joint = joint_table_in(capsule);
    const JointTable *whole = joint ? joint_table_in(whole_capsule) : NULL;
    if (!whole) return NULL;
    Borrowed borrowed = {0};
    JointGate gate = {0};
    borrow_joint_gate(&borrowed, gate_tuple, joint->table.tiling->set->problem.size, &gate);
    if (!PyErr_Occurred() && !is_block_of(&gate, &job))
        PyErr_Format(PyExc_ValueError, "the gate has no such block of patterns");
    if (!PyErr_Occurred()) {
        Py_ssize_t length = (Py_ssize_t)(sizeof(PatternFigures) / sizeof(double)) << job.free_inputs;
        job.figures = borrow_writable(&borrowed, "figures", figures, FLOAT64, length);
    }
    if (borrowing_failed(&borrowed)) return NULL;

    bool had_memory;
    WITHOUT_LOCK(had_memory = kernels->prove_block(joint, &whole->partition, &gate, &job))
    give_back(&borrowed);
    return pack_states(had_memory, &job.states, Py_NewRef(Py_None));
}

PyMethodDef pattern_methods[] = {
    METHOD(prepare_joint_table, METH_VARARGS),
    METHOD(prove_patterns, METH_VARARGS),
    END_OF_METHODS,
};
