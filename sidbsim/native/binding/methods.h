/* Each file of the binding lists its own functions, and module.c adds them all to the module. _core.pyi says
 * what they take and give. They convert their arguments, and release the interpreter lock while a kernel
 * runs. */
#ifndef SIDBSIM_BINDING_METHODS_H
#define SIDBSIM_BINDING_METHODS_H

#include <Python.h>

#include "support/compiler.h"

extern PyMethodDef problem_methods[], engine_methods[], tiling_methods[], gate_methods[], pattern_methods[],
    building_methods[], dynamics_methods[];

#define METHOD(name, flags) {#name, py_##name, flags, NULL}
#define END_OF_METHODS {NULL, NULL, 0, NULL}

#endif
