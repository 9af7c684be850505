"""Where a batch's work runs: threads, processes or a cluster, behind one small interface."""

import contextlib
import functools
import gc
import math
import operator
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, NamedTuple

from sidbsim.batch import status
from sidbsim.errors import SidbsimError, TimeIsUpError
from sidbsim.running.resources import Resources
from sidbsim.running.runner import start_daemon

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

PROCESSES_FROM_JOBS = 64  # A batch with fewer jobs would be done before the processes have started.
SPARE_FILES = 16

Submit = Callable[..., "Future[Any]"]
Call = Callable[..., Any]  # It takes a function and its arguments.


class Pool(NamedTuple):
    submit: Submit
    count_workers: Callable[[], int]  # A cluster can grow.
    is_local: bool = True


@contextlib.contextmanager
def open_pool(resources: Resources, processes: bool, patience_s: float | None) -> Iterator[Pool]:
    workers = resources.workers
    if resources.scheduler:
        from sidbsim.running.cluster import connect

        cluster = connect(resources.scheduler)

        def count_workers() -> int:
            count = cluster.workers
            if cluster.stalled_s > (patience_s or math.inf):
                raise TimeIsUpError(
                    f"The cluster has stood still for longer than the time limit of {patience_s:g} s."
                )
            return count

        yield Pool(cluster.submit, count_workers, is_local=False)
        return
    with contextlib.ExitStack() as stack:
        calls = stack.enter_context(_processes(workers)) if processes and workers > 1 else []
        submit, started = stack.enter_context(_threads(calls or [operator.call] * workers))
        if started < workers:
            warnings.warn(
                f"The system's limits (ulimit) let only {started} of {workers} workers start.", stacklevel=2
            )
        yield Pool(submit, lambda: started)


@contextlib.contextmanager
def _threads(calls: Sequence[Call]) -> Iterator[tuple[Submit, int]]:
    """Starts worker threads, and also gives their number.

    Unlike with ThreadPoolExecutor, Ctrl-C need not wait for them.
    """
    tasks: SimpleQueue[tuple[Future[Any], tuple[Any, ...]] | None] = SimpleQueue()
    closed = threading.Event()

    def perform(call: Call, future: "Future[Any]", function_and_arguments: tuple[Any, ...]) -> None:
        try:
            future.set_result(call(*function_and_arguments))
        except Exception as error:
            future.set_exception(error)

    def serve(call: Call) -> None:
        while (task := tasks.get()) and not closed.is_set():
            perform(call, *task)

    def submit(*function_and_arguments: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        if started:
            tasks.put((future, function_and_arguments))
        else:
            perform(operator.call, future, function_and_arguments)
        return future

    started = 0
    while started < len(calls) and start_daemon(functools.partial(serve, calls[started])):
        started += 1
    try:
        yield submit, max(1, started)
    finally:
        closed.set()
        for _ in calls:
            tasks.put(None)


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Sequence[Call]]:
    """Starts as many as the system allows.

    Each has a pipe of its own, since ProcessPoolExecutor hangs if a worker dies writing to a shared one.
    """
    import multiprocessing

    forks = sys.platform == "linux"
    context: Any = multiprocessing.get_context("fork" if forks else "spawn")
    children, calls = [], []
    try:
        with contextlib.suppress(OSError), contextlib.ExitStack() as reserve:
            # Hold some file descriptors while workers start, so that they remain for the inputs and outputs.
            spare = [reserve.enter_context(open(os.devnull, "rb")).fileno() for _ in range(SPARE_FILES)]
            for _ in range(workers):
                ours, theirs = context.Pipe()
                with theirs:
                    child = context.Process(target=_serve, args=(theirs, spare if forks else []), daemon=True)
                    child.start()
                children.append(child)
                calls.append(functools.partial(_call_through, ours))
        yield calls
    finally:
        for child in children:
            child.kill()


def _call_through(pipe: "Connection", *function_and_arguments: Any) -> Any:
    try:
        pipe.send(function_and_arguments)
        outcome = pipe.recv()
    except (EOFError, OSError):
        raise SidbsimError(
            "A worker process was killed, perhaps for lack of memory. Continue with --resume."
        ) from None
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _serve(pipe: "Connection", spare_files: list[int]) -> None:
    import multiprocessing

    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.freeze()  # Otherwise each collection would copy the parent's pages.
    for descriptor in spare_files:
        os.close(descriptor)
    for number in status.STOP_SIGNALS:  # The parent saves the work, and then ends its workers.
        signal.signal(number, signal.SIG_IGN)
    warnings.simplefilter("ignore")  # The parent process has already shown these warnings.
    start_daemon(die_with_parent)
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, *arguments = pipe.recv()
            try:
                outcome = function(*arguments)
            except Exception as error:
                outcome = error
            pipe.send(outcome)
