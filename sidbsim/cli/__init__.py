"""The command line: one module a command. Click and Rich stay in here."""

import gc
import io
import os
import sys
from typing import NoReturn


def main() -> NoReturn:
    # The engines bring their own threads. Those of NumPy's BLAS would only slow the start and compete.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(100_000)  # imports make many objects, and no garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from sidbsim.cli.app import execute

    status = execute(sys.argv[1:])
    gc.freeze()  # spares the collections at exit
    sys.exit(status)
