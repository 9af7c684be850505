"""Makes every request to stop an interruption, so that it saves what Ctrl-C saves."""

import os
import signal
from types import FrameType

from sidbsim.batch.status import STOP_SIGNALS


def interrupt_on_stop_signals() -> None:
    """A signal that the caller ignores, as nohup does, stays ignored."""
    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]
    taken = [number for number in STOP_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        # These often come twice, and the second must not cut the saving short. Ctrl-C still can.
        for number in taken:
            signal.signal(number, lambda *_: None)
        for descriptor in terminals:
            if not os.isatty(descriptor):  # The terminal was closed, and writing to it would fail.
                os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        raise KeyboardInterrupt

    for number in taken:
        signal.signal(number, interrupt)
