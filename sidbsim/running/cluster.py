"""Works through a search's parts on a Dask cluster. Workers need no files.

No code travels, only the names of functions and their data. Every wait for the cluster has a time limit.
"""

import asyncio
import atexit
import collections
import concurrent.futures
import contextlib
import hashlib
import operator
import pickle
import pkgutil
import platform
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from sidbsim.engines.search import Part, SliceResult, Work
from sidbsim.errors import SidbsimError, import_extra
from sidbsim.running.runner import LONGEST_SLICE_S, ClusterLostError, LocalRunner, deal
from sidbsim.version import VERSION

T = TypeVar("T")

CONNECT_S = 5
POLL_S = 0.25
SILENCE_WARNING_S, SILENCE_LIMIT_S = 3, 30
# A process that waits for the cluster reads the clock more often than this. A longer gap means that it was
# suspended.
LONGEST_GAP_S = 1.0
KEPT_SEARCHES = 2  # Two, because the branch engine alternates with its large neighbourhood search.
PIECE_BYTES = 4 << 20  # Dask warns of a task that is much larger.
SLICE_RANGE_S = (0.05, 2.0)  # Each task costs the scheduler some milliseconds.


def _python() -> str:
    return platform.python_version().rpartition(".")[0]


def perform(versions: tuple[str, str], task: bytes, *shared: bytes) -> bytes:
    """Runs on a worker, which may have joined after the versions were checked."""
    if versions != (VERSION, _python()):
        raise RuntimeError(
            f"a worker has sidbsim version {VERSION} on Python {_python()}, not {' on '.join(versions)}"
        )
    function, arguments = pickle.loads(task)
    try:
        return pickle.dumps(function(*arguments, *shared))
    except Exception as error:
        return pickle.dumps(error)


class _WakingClock:
    """A clock that leaves out the time for which this process was suspended, as by Ctrl-Z. It must be read
    often.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._looked_s = time.perf_counter()
        self._awake_s = 0.0

    def now_s(self) -> float:
        with self._lock:
            now_s = time.perf_counter()
            self._awake_s += min(now_s - self._looked_s, LONGEST_GAP_S)
            self._looked_s = now_s
            return self._awake_s


class Cluster:
    def __init__(self, address: str) -> None:
        distributed = import_extra("distributed", "cluster", "--scheduler")
        self._address, self._said = address, ""
        try:
            with warnings.catch_warnings():
                # _check_versions gives a clearer message than Dask's table of differing versions.
                warnings.simplefilter("ignore")
                self.client = _within(
                    2 * CONNECT_S, distributed.Client, address, timeout=CONNECT_S, set_as_default=False
                )
        except (OSError, ValueError, RuntimeError) as error:
            raise SidbsimError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Start one with `dask scheduler`, "
                "or leave out --scheduler."
            ) from None
        atexit.register(self._close)
        self._threads_by_worker: dict[str, int] = {}
        self._open_tasks: collections.Counter[str | None] = collections.Counter()
        self._open_tasks_lock = threading.Lock()
        try:
            _within(2 * CONNECT_S, self._check_versions)
        except (OSError, RuntimeError) as error:
            raise self.failure(error) from None
        # The scheduler sees only bytes and names from the standard library, and so needs no sidbsim.
        self._perform = self.client.submit(pkgutil.resolve_name, f"{__name__}:perform", pure=False)
        self._clock = _WakingClock()
        self._heard_s = self._working_s = self._clock.now_s()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def _threads(self) -> int:
        return sum(self._threads_by_worker.values())

    @property
    def workers(self) -> int:
        """Gives the workers.

        Call it while waiting: it warns when the cluster stalls, and raises when the cluster is lost.
        """
        silent_s, trouble = self._clock.now_s() - self._heard_s, ""
        if self.client.status != "running":
            raise self.failure(OSError("the scheduler is gone"))
        if silent_s > SILENCE_LIMIT_S:
            raise self.failure(OSError(f"the scheduler has not answered for {SILENCE_LIMIT_S} s"))
        if silent_s > SILENCE_WARNING_S:
            trouble = f"The scheduler at {self._address} does not answer; waiting up to {SILENCE_LIMIT_S} s."
        elif not self._threads:
            trouble = f"The scheduler at {self._address} has no workers; waiting for one."
        if trouble and trouble != self._said:
            warnings.warn(trouble, stacklevel=2)
        self._said = trouble
        return max(1, self._threads)

    @property
    def stalled_s(self) -> float:
        """For how long it has had no worker, or given no answer."""
        return max(0, self._clock.now_s() - self._working_s - 4 * POLL_S)

    def scatter(self, data: bytes) -> list[Any]:
        """Sends data once, in pieces that tasks can share.

        Each piece is a task itself. What Dask's own `scatter` sends is lost with the worker that holds it.
        """
        try:
            return [
                self.client.submit(bytes, data[start : start + PIECE_BYTES], pure=False)
                for start in range(0, len(data), PIECE_BYTES)
            ]
        except Exception as error:
            raise self.failure(error) from None

    def submit(
        self, function: Callable[..., T], *arguments: Any, shared: Sequence[Any] = ()
    ) -> "concurrent.futures.Future[T]":
        """The function gets the `shared` pieces after its own arguments."""
        outcome: concurrent.futures.Future[T] = concurrent.futures.Future()
        worker = self._claim_worker()

        def finish(remote: "concurrent.futures.Future[bytes]") -> None:
            with self._open_tasks_lock:
                self._open_tasks[worker] -= 1
            try:
                value = pickle.loads(remote.result())
            except BaseException as error:
                value = self.failure(error)
            if outcome.set_running_or_notify_cancel():
                (outcome.set_exception if isinstance(value, Exception) else outcome.set_result)(value)

        task = pickle.dumps((function, arguments))
        try:
            executor = self.client.get_executor(pure=False, workers=worker, allow_other_workers=bool(worker))
            remote = executor.submit(operator.call, self._perform, (VERSION, _python()), task, *shared)
            remote.add_done_callback(finish)
        except Exception as error:
            raise self.failure(error) from None
        return outcome

    def _claim_worker(self) -> str | None:
        """Gives the least busy worker.

        Dask would choose only among those that hold the data, and leave the rest idle.
        """
        threads = self._threads_by_worker
        with self._open_tasks_lock:
            worker = min(threads, key=lambda each: self._open_tasks[each] / threads[each], default=None)
            self._open_tasks[worker] += 1
        return worker

    def failure(self, error: BaseException) -> ClusterLostError:
        cause = str(error).partition("\n")[0] or type(error).__name__
        # Dask cancels every task when it loses its scheduler.
        is_cancelled = isinstance(error, concurrent.futures.CancelledError | asyncio.CancelledError)
        if is_cancelled or self.client.status != "running":
            cause = "the scheduler is gone"
        return ClusterLostError(
            f"The cluster at {self._address} failed: {cause}. Check its scheduler and workers."
        )

    def _listen(self) -> None:
        while self.client.status != "closed":
            with contextlib.suppress(Exception):
                self._threads_by_worker, self._heard_s = self.client.nthreads(), self._clock.now_s()
                self._working_s = self._heard_s if self._threads else self._working_s
            time.sleep(POLL_S)

    def _close(self) -> None:
        with contextlib.suppress(Exception):
            _within(2, self.client.close, timeout=1)

    def _check_versions(self) -> None:
        """Asks through functions of the standard library, which any Python can run."""
        pythons = {f"worker {name}": text for name, text in self.client.run(platform.python_version).items()}
        for who, text in (
            pythons | {"scheduler": self.client.run_on_scheduler(platform.python_version)}
        ).items():
            if text.rpartition(".")[0] != _python():
                raise SidbsimError(
                    f"The {who} runs Python {text}, but this is {platform.python_version()}. "
                    f"Use Python {_python()} on the whole cluster."
                )
        versions = self.client.run(pkgutil.resolve_name, "sidbsim.version:VERSION", on_error="return")
        for worker, version in versions.items():
            if version != VERSION:
                has = f"sidbsim version {version}" if isinstance(version, str) else "no sidbsim"
                raise SidbsimError(
                    f"The worker {worker} has {has}, but this is {VERSION}. "
                    "Install the same version on every worker."
                )
        self._threads_by_worker = self.client.nthreads()


def _within(seconds: float, function: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
    """Dask's own time limits do not cover a peer that is frozen."""
    outcome: concurrent.futures.Future[T] = concurrent.futures.Future()

    def call() -> None:
        try:
            outcome.set_result(function(*arguments, **keywords))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    clock = _WakingClock()
    while not concurrent.futures.wait([outcome], POLL_S).done:
        if clock.now_s() > seconds:
            raise TimeoutError(f"no answer within {seconds} s")
    return outcome.result()


_clusters: dict[str, Cluster] = {}


def connect(address: str) -> Cluster:
    if address not in _clusters or _clusters[address].client.status != "running":
        _clusters[address] = Cluster(address)
    return _clusters[address]


# Setting up a search can take seconds, so a worker keeps the last few between tasks.
_searches: dict[str, Work] = {}
_searches_lock = threading.Lock()


def _explore(name: str, parts: list[Part], seconds: float, ceiling_ev: float, *pieces: bytes) -> Any:
    with _searches_lock:
        search = _searches.pop(name, None) or pickle.loads(b"".join(pieces))
        _searches[name] = search
        if len(_searches) > KEPT_SEARCHES:
            del _searches[next(iter(_searches))]
    return search.explore(parts, seconds, ceiling_ev)


class ClusterRunner(LocalRunner):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._cluster = connect(str(self.resources.scheduler))
        self._scattered: dict[Work, tuple[str, list[Any]]] = {}

    @property
    def workers(self) -> int:
        return self._cluster.workers

    def share_out(self, search: Work, parts: list[Part], until_s: float) -> list[Part]:
        if search not in self._scattered:
            packed = pickle.dumps(search)
            self._scattered[search] = hashlib.sha256(packed).hexdigest(), self._cluster.scatter(packed)
        name, pieces = self._scattered[search]
        seconds = SLICE_RANGE_S[0]
        running: set[concurrent.futures.Future[SliceResult]] = set()
        while running or (parts and time.perf_counter() < until_s):
            self.check_time()
            workers = self._cluster.workers
            while parts and len(running) < workers and time.perf_counter() < until_s:
                hand = deal(parts, workers - len(running))
                running.add(
                    self._cluster.submit(_explore, name, hand, seconds, self.ceiling_ev, shared=pieces)
                )
            done, running = concurrent.futures.wait(
                running, LONGEST_SLICE_S, concurrent.futures.FIRST_COMPLETED
            )
            for future in done:
                self.collect(future.result())
                parts += future.result().remaining
                seconds = min(SLICE_RANGE_S[1], seconds * (1 + 0.5 / workers))
            self.report(search)
        return parts
