"""The entry point of the command line, and what its commands share. Rich is used only here."""

import atexit
import contextlib
import gc
import io
import os
import sys
import threading
from typing import NoReturn

from sidbsim.batch import status
from sidbsim.cli.signals import interrupt_on_stop_signals


def main() -> NoReturn:
    # The engines use their own threads. Those of NumPy's BLAS would only slow start-up and compete with them.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(100_000)  # Imports make many objects, and no garbage.
    _prepare_streams()
    outcomes: list[int] = []
    atexit.register(_leave_working_threads, outcomes)  # It is registered first, so it runs last.
    try:
        interrupt_on_stop_signals()
        from sidbsim.cli.app import execute

        outcome = execute(sys.argv[1:])
    except KeyboardInterrupt:  # Ctrl-C came during the imports.
        outcome = status.INTERRUPTED
    gc.freeze()  # This avoids garbage collections at exit.
    outcomes.append(outcome)
    sys.exit(outcome)


def _leave_working_threads(outcomes: list[int]) -> None:
    """Ends the process at once if a stopped search still has threads at work.

    The libraries' own exit handlers would free memory that those threads use, which can crash the process.
    """
    if outcomes and threading.active_count() > 1:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError, ValueError):
                stream.flush()
        os._exit(outcomes[0])


def _prepare_streams() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        stream = getattr(sys, name)
        if stream is None:  # The caller closed it, or a Windows program has no console.
            setattr(sys, name, open(os.devnull, mode, errors="replace"))  # noqa: SIM115
        elif mode == "w" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
