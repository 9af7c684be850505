"""Exit statuses. Scripts rely on them."""

DONE = 0
FAILED = 1
WRONG_USAGE = 2
TIMED_OUT = 3
INTERRUPTED = 130
