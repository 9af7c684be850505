"""The entry point of the command line, and what its commands share. Rich is used only here."""

import gc
import io
import os
import sys
from typing import NoReturn

from sidbsim.batch import status
from sidbsim.cli.signals import interrupt_on_stop_signals


def main() -> NoReturn:
    # The engines use their own threads. Those of NumPy's BLAS would only slow start-up and compete with them.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(100_000)  # Imports make many objects, and no garbage.
    _prepare_streams()
    try:
        interrupt_on_stop_signals()
        from sidbsim.cli.app import execute

        outcome = execute(sys.argv[1:])
    except KeyboardInterrupt:  # Ctrl-C came during the imports.
        outcome = status.INTERRUPTED
    gc.freeze()  # This avoids garbage collections at exit.
    sys.exit(outcome)


def _prepare_streams() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        stream = getattr(sys, name)
        if stream is None:  # The caller closed it, or a Windows program has no console.
            setattr(sys, name, open(os.devnull, mode, errors="replace"))  # noqa: SIM115
        elif mode == "w" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
