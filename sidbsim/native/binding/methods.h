/* The functions of the module that have files of their own. */
#ifndef SIDBSIM_BINDING_METHODS_H
#define SIDBSIM_BINDING_METHODS_H

#include <Python.h>

#include "support/compiler.h"

PyObject *py_judge_variants(PyObject *module, PyObject *args);
PyObject *py_prepare_canvas(PyObject *module, PyObject *args);
PyObject *py_try_placements(PyObject *module, PyObject *args);

#endif
