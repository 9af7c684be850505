/* Defines the module _core, and the choice among the kernels. It starts with the fastest that can run.
 *
 * One wheel serves every Python from 3.11 on, whichever built it. Newer headers assume their own version for
 * formats with a length sign, and for the macros that return a constant. So the binding uses neither. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "kernels/table.h"
#include "support/compiler.h"

const Kernels *kernels;

static PyObject *py_instruction_sets(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    const Kernels *usable[MOST_KERNELS];
    int count = usable_kernels(usable);
    PyObject *names = PyTuple_New(count);
    if (!names) return NULL;
    for (int i = 0; i < count; i++) PyTuple_SetItem(names, i, PyUnicode_FromString(usable[i]->name));
    return names;
}

static PyObject *py_use(PyObject *Py_UNUSED(module), PyObject *args) {
    const char *name;
    if (!PyArg_ParseTuple(args, "s", &name)) return NULL;
    const Kernels *usable[MOST_KERNELS];
    int count = usable_kernels(usable);
    for (int i = 0; i < count; i++) {
        if (strcmp(usable[i]->name, name) != 0) continue;
        kernels = usable[i];
        return Py_NewRef(Py_None);
    }
    return PyErr_Format(PyExc_ValueError, "this machine cannot run %s", name);
}

static PyMethodDef kernel_methods[] = {
    METHOD(instruction_sets, METH_NOARGS),
    METHOD(use, METH_VARARGS),
    END_OF_METHODS,
};

static struct PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "_core",
    .m_size = -1,
    .m_methods = kernel_methods,
};

PyMODINIT_FUNC PyInit__core(void) {
    const Kernels *usable[MOST_KERNELS];
    usable_kernels(usable);
    kernels = usable[0];
    PyObject *module = PyModule_Create(&definition);
    if (!module) return NULL;
    PyMethodDef *lists[] = {problem_methods, engine_methods,   tiling_methods,  gate_methods,
                            pattern_methods, building_methods, dynamics_methods};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) {
        if (PyModule_AddFunctions(module, lists[i]) == 0) continue;
        Py_DECREF(module);
        return NULL;
    }
#ifdef Py_GIL_DISABLED
    PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
    return module;
}
