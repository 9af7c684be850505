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

from sidbsim.errors import SidbsimError
from sidbsim.running.resources import Resources
from sidbsim.running.runner import TimeIsUpError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

PROCESSES_FROM_JOBS = 64  # Fewer are done before processes have started.

Call = Callable[..., Any]  # It takes a function and its arguments.


class Pool(NamedTuple):
    submit: Callable[..., "Future[Any]"]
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
    local = contextlib.nullcontext([operator.call] * workers)
    with _processes(workers) if processes and workers > 1 else local as calls, _threads(calls) as submit:
        yield Pool(submit, lambda: workers)


@contextlib.contextmanager
def _threads(calls: Sequence[Call]) -> Iterator[Callable[..., "Future[Any]"]]:
    """Unlike ThreadPoolExecutor's, these are daemons: Ctrl-C need not wait for the jobs in hand."""
    tasks: SimpleQueue[tuple[Future[Any], tuple[Any, ...]] | None] = SimpleQueue()
    closed = threading.Event()

    def serve(call: Call) -> None:
        while (task := tasks.get()) and not closed.is_set():
            try:
                task[0].set_result(call(*task[1]))
            except Exception as error:
                task[0].set_exception(error)

    def submit(*function_and_arguments: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        tasks.put((future, function_and_arguments))
        return future

    for call in calls:
        threading.Thread(target=serve, args=(call,), daemon=True).start()
    try:
        yield submit
    finally:
        closed.set()
        for _ in calls:
            tasks.put(None)


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Sequence[Call]]:
    """Each has a pipe of its own. ProcessPoolExecutor hangs if a worker dies writing to a shared one."""
    import multiprocessing

    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    children, calls = [], []
    try:
        for _ in range(workers):
            ours, theirs = context.Pipe()
            children.append(context.Process(target=_serve, args=(theirs,), daemon=True))
            children[-1].start()
            theirs.close()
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


def _serve(pipe: "Connection") -> None:
    import multiprocessing

    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.freeze()  # Otherwise each collection would copy the parent's pages.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")  # The parent has said it once.
    threading.Thread(target=die_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, *arguments = pipe.recv()
            try:
                outcome = function(*arguments)
            except Exception as error:
                outcome = error
            pipe.send(outcome)
