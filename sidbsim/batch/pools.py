"""Where a batch's work runs: threads, processes or a cluster, behind one small interface."""

import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any, NamedTuple

from sidbsim.errors import SidbsimError
from sidbsim.running.runner import usable_cores

PROCESSES_FROM_JOBS = 64  # fewer are done before processes have started


class Pool(NamedTuple):
    submit: Callable[..., "Future[Any]"]
    count_workers: Callable[[], int]  # a cluster can grow
    threads: int | None = None
    scheduler: str | None = None


@contextlib.contextmanager
def open_pool(threads: int | None, scheduler: str | None, processes: bool = False) -> Iterator[Pool]:
    """Only the command line asks for processes: a library cannot know that its host is safe to fork."""
    workers = threads or usable_cores()
    if scheduler:
        from sidbsim.running.cluster import connect

        cluster = connect(scheduler)
        yield Pool(cluster.submit, lambda: cluster.workers, threads, scheduler)
    elif processes and workers > 1:
        with _processes(workers) as submit:
            yield Pool(submit, lambda: workers, threads)
    else:
        with _threads(workers) as submit:
            yield Pool(submit, lambda: workers, threads)


@contextlib.contextmanager
def _threads(workers: int) -> Iterator[Callable[..., "Future[Any]"]]:
    """Unlike ThreadPoolExecutor's, these are daemons: Ctrl-C need not wait for the jobs in hand."""
    from queue import SimpleQueue

    tasks: SimpleQueue[tuple[Future[Any], Callable[..., Any], tuple[Any, ...]] | None] = SimpleQueue()
    closed = threading.Event()

    def serve() -> None:
        while (task := tasks.get()) and not closed.is_set():
            future, function, arguments = task
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)

    def submit(function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        tasks.put((future, function, arguments))
        return future

    for _ in range(workers):
        threading.Thread(target=serve, daemon=True).start()
    try:
        yield submit
    finally:
        closed.set()
        for _ in range(workers):
            tasks.put(None)


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Callable[..., "Future[Any]"]]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    executor = ProcessPoolExecutor(
        min(workers, 61) if sys.platform == "win32" else workers, context, _prepare_worker
    )
    try:
        executor.submit(int).result()  # forks now, before any other thread starts
        yield executor.submit
    except BrokenExecutor:
        raise SidbsimError(
            "A worker process was killed, perhaps for lack of memory. Continue with --resume."
        ) from None
    except BaseException:
        for child in multiprocessing.active_children():
            child.kill()
        raise
    else:
        executor.shutdown()


def _prepare_worker() -> None:
    import multiprocessing

    def die_with_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")  # the parent has said it once
    threading.Thread(target=die_with_parent, daemon=True).start()
