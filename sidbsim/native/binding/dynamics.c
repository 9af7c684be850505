/* Binds the kinetic Monte Carlo of dynamics/series.h. */
#include <Python.h>

#include "binding/arguments.h"
#include "binding/methods.h"
#include "dynamics/network.h"
#include "dynamics/run.h"
#include "dynamics/series.h"
#include "support/compiler.h"

#define INT32S_IN(type) ((int)(sizeof(type) / sizeof(int32_t)))

static void borrow_network(Borrowed *borrowed, PyObject *tuple, Network *network) {
    PyObject *row_starts, *rows, *log_prefactors, *influence_starts, *influences, *context_starts,
        *context_dots;
    if (!PyArg_ParseTuple(tuple, "OOOOOOOfffi", &row_starts, &rows, &log_prefactors, &influence_starts,
                          &influences, &context_starts, &context_dots, &network->kt_per_unit,
                          &network->bulk_rate_hz, &network->reorganisation_kt, &network->most_drift))
        return;
    network->row_starts = borrow(borrowed, "row_starts", row_starts, INT32, ANY_LENGTH);
    network->block_count = count_last_rows(borrowed, 1) - 1;
    if (!PyErr_Occurred() && network->block_count < 1)
        PyErr_Format(PyExc_ValueError, "a network needs a block");
    if (PyErr_Occurred()) return;
    int dots = dot_count(network);
    network->row_count = network->row_starts[network->block_count];
    network->rows = borrow(borrowed, "rows", rows, INT32, network->row_count * INT32S_IN(ChannelRow));
    network->log_prefactors =
        borrow(borrowed, "log_prefactors", log_prefactors, FLOAT32, channel_count(network));
    network->influence_starts = borrow(borrowed, "influence_starts", influence_starts, INT32, dots + 1);
    network->context_starts = borrow(borrowed, "context_starts", context_starts, INT32, dots + 1);
    if (PyErr_Occurred()) return;
    network->influences = borrow(borrowed, "influences", influences, INT32,
                                 network->influence_starts[dots] * INT32S_IN(Influence));
    network->context_dots =
        borrow(borrowed, "context_dots", context_dots, INT32, network->context_starts[dots]);
}

static void borrow_clock(Borrowed *borrowed, PyObject *tuple, int dots, Clock *clock) {
    PyObject *rows;
    int is_sine;
    if (PyErr_Occurred() ||
        !PyArg_ParseTuple(tuple, "idpO", &clock->step_count, &clock->step_s, &is_sine, &rows))
        return;
    clock->is_sine = is_sine;
    clock->rows =
        borrow(borrowed, "clock", rows, FLOAT32, (Py_ssize_t)(is_sine ? 2 : clock->step_count) * dots);
}

static void borrow_series(Borrowed *borrowed, PyObject *tuple, int dots, Series *series) {
    PyObject *empty_levels, *starts_negative, *is_present, *preludes, *times, *outputs;
    unsigned long long seed;
    int slows_flickers;
    if (PyErr_Occurred() ||
        !PyArg_ParseTuple(tuple, "KipOOOOdOO", &seed, &series->number, &slows_flickers, &empty_levels,
                          &starts_negative, &is_present, &preludes, &series->prelude_s, &times, &outputs))
        return;
    series->seed = seed;
    series->slows_flickers = slows_flickers;
    series->empty_levels = borrow(borrowed, "empty_levels", empty_levels, INT32, dots);
    series->starts_negative = borrow(borrowed, "starts_negative", starts_negative, BOOL8, dots);
    series->is_present = borrow(borrowed, "is_present", is_present, BOOL8, dots);
    series->preludes = borrow(borrowed, "preludes", preludes, BOOL8, ANY_LENGTH);
    series->prelude_count = count_last_rows(borrowed, dots);
    series->times_s = borrow(borrowed, "times_s", times, FLOAT64, ANY_LENGTH);
    series->sample_count = count_last_rows(borrowed, 1);
    series->outputs = borrow(borrowed, "outputs", outputs, INT32, ANY_LENGTH);
    series->output_count = count_last_rows(borrowed, 2);
    if (!PyErr_Occurred() && series->sample_count < 1)
        PyErr_Format(PyExc_ValueError, "a series needs a time");
}

static void borrow_totals(Borrowed *borrowed, PyObject *tuple, Py_ssize_t dots, int times, int runs,
                          Totals *totals) {
    PyObject *negative_counts, *right_counts, *endings, *first_samples;
    if (PyErr_Occurred() ||
        !PyArg_ParseTuple(tuple, "OOOO", &negative_counts, &right_counts, &endings, &first_samples))
        return;
    totals->negative_counts =
        borrow_writable(borrowed, "negative_counts", negative_counts, INT32, times * dots);
    totals->right_counts = borrow_writable(borrowed, "right_counts", right_counts, INT32, times);
    totals->endings = borrow_writable(borrowed, "endings", endings, UINT8, runs * dots);
    totals->first_samples = borrow_writable(borrowed, "first_samples", first_samples, UINT8, times * dots);
}

static PyObject *py_advance_runs(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *network_tuple, *clock_tuple, *series_tuple, *totals_tuple, *paused;
    int first, stop;
    double seconds;
    if (!PyArg_ParseTuple(args, "O!O!O!(ii)SdO!", &PyTuple_Type, &network_tuple, &PyTuple_Type, &clock_tuple,
                          &PyTuple_Type, &series_tuple, &first, &stop, &paused, &seconds, &PyTuple_Type,
                          &totals_tuple))
        return NULL;
    if (first < 0 || stop <= first) return PyErr_Format(PyExc_ValueError, "the range of runs is empty");
    Borrowed borrowed = {0};
    Network network = {0};
    Clock clock = {0};
    Series series = {0};
    Totals totals = {0};
    Run run = {0};
    borrow_network(&borrowed, network_tuple, &network);
    borrow_clock(&borrowed, clock_tuple, dot_count(&network), &clock);
    borrow_series(&borrowed, series_tuple, dot_count(&network), &series);
    borrow_totals(&borrowed, totals_tuple, dot_count(&network), series.sample_count, stop - first, &totals);
    if (!PyErr_Occurred() && !open_run(&run, &network, series.sample_count)) PyErr_NoMemory();
    if (borrowing_failed(&borrowed)) return NULL;

    /* A run that another release has paused may have another size. It then begins again. */
    bool is_paused = (size_t)PyBytes_Size(paused) == run.bytes;
    if (is_paused) memcpy(run.memory, PyBytes_AsString(paused), run.bytes);
    int reached;
    WITHOUT_LOCK(reached =
                     kernels->advance_runs(&series, &clock, &run, is_paused, first, stop, seconds, &totals))
    double prelude_s = series.prelude_count && !run.progress->is_prelude ? series.prelude_s : 0;
    double elapsed_s = reached < stop ? prelude_s + run.progress->time_s : 0;
    PyObject *state = PyBytes_FromStringAndSize(run.memory, reached < stop ? (Py_ssize_t)run.bytes : 0);
    close_run(&run);
    give_back(&borrowed);
    return Py_BuildValue("iLNd", reached, (long long)totals.events, state, elapsed_s);
}

PyMethodDef dynamics_methods[] = {
    METHOD(advance_runs, METH_VARARGS),
    END_OF_METHODS,
};
