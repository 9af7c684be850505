"""Turns SIGTERM and SIGHUP into KeyboardInterrupt, so that they save the same work as Ctrl-C."""

import os
import signal
from types import FrameType

from sidbsim.batch.status import STOP_SIGNALS


def interrupt_on_stop_signals() -> None:
    """A signal that the caller ignores, as nohup does, stays ignored."""
    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]
    taken = [number for number in STOP_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        # These signals often come twice, and the second must not interrupt the saving. Ctrl-C still can.
        for number in taken:
            signal.signal(number, lambda *_: None)
        for descriptor in terminals:
            if not os.isatty(descriptor):  # The terminal was closed, and writing to it would fail.
                os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        raise KeyboardInterrupt

    for number in taken:
        signal.signal(number, interrupt)
