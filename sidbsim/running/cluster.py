"""Works through a search's parts on a Dask cluster. Workers get everything they need with each task.

No code travels, only the names of functions and their data. Nothing here waits for the cluster without end.
"""

import atexit
import concurrent.futures
import contextlib
import functools
import pickle
import pkgutil
import platform
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from sidbsim.engines.search import Part, SliceResult, Work
from sidbsim.errors import SidbsimError, import_extra
from sidbsim.running.runner import LONGEST_SLICE_S, LocalRunner, deal
from sidbsim.version import VERSION

T = TypeVar("T")

CONNECT_S = 5
POLL_S = 0.25
SILENCE_WARNING_S, SILENCE_LIMIT_S = 3, 30
SLICE_RANGE_S = (0.05, 2.0)  # Each task costs the scheduler some milliseconds.


def _python() -> str:
    return platform.python_version().rpartition(".")[0]


def perform(versions: tuple[str, str], task: bytes) -> bytes:
    """Runs on a worker, which may have joined after the versions were checked."""
    if versions != (VERSION, _python()):
        raise RuntimeError(
            f"a worker has sidbsim version {VERSION} on Python {_python()}, not {' on '.join(versions)}"
        )
    function, arguments = pickle.loads(task)
    try:
        return pickle.dumps(function(*arguments))
    except Exception as error:
        return pickle.dumps(error)


class _Sealed:
    """Unpickling it performs the task. So the scheduler, which sees only bytes, needs no sidbsim."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._task = pickle.dumps((function, arguments))

    def __reduce__(self) -> tuple[Any, ...]:
        return perform, ((VERSION, _python()), self._task)


class Cluster:
    def __init__(self, address: str) -> None:
        distributed = import_extra("distributed", "cluster", "--scheduler")
        self._address, self._threads, self._said = address, 0, ""
        try:
            with warnings.catch_warnings():
                # _check_versions says it better than Dask's table of differing versions.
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
        self._executor = self.client.get_executor(pure=False)
        try:
            _within(2 * CONNECT_S, self._check_versions)
        except (OSError, RuntimeError) as error:
            raise self.failure(error) from None
        self._heard_s = self._working_s = time.perf_counter()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def workers(self) -> int:
        """Call it while you wait: it says when the cluster stands still, and raises when it is lost."""
        silent_s, trouble = time.perf_counter() - self._heard_s, ""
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
        return max(0, time.perf_counter() - self._working_s - 4 * POLL_S)

    def submit(self, function: Callable[..., T], *arguments: Any) -> "concurrent.futures.Future[T]":
        outcome: concurrent.futures.Future[T] = concurrent.futures.Future()

        def finish(remote: "concurrent.futures.Future[bytes]") -> None:
            try:
                value = pickle.loads(remote.result())
            except BaseException as error:
                value = self.failure(error)
            if outcome.set_running_or_notify_cancel():
                (outcome.set_exception if isinstance(value, Exception) else outcome.set_result)(value)

        try:
            self._executor.submit(pickle.loads, pickle.dumps(_Sealed(function, arguments))).add_done_callback(
                finish
            )
        except Exception as error:
            raise self.failure(error) from None
        return outcome

    def failure(self, error: BaseException) -> SidbsimError:
        cause = str(error).partition("\n")[0] or type(error).__name__
        return SidbsimError(
            f"The cluster at {self._address} failed: {cause}. Check its scheduler and workers."
        )

    def _listen(self) -> None:
        while self.client.status != "closed":
            with contextlib.suppress(Exception):
                self._threads, self._heard_s = sum(self.client.nthreads().values()), time.perf_counter()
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
        self._threads = sum(self.client.nthreads().values())


def _within(seconds: float, function: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
    """Dask's own time limits do not cover a peer that is frozen."""
    outcome: concurrent.futures.Future[T] = concurrent.futures.Future()

    def call() -> None:
        try:
            outcome.set_result(function(*arguments, **keywords))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    if not concurrent.futures.wait([outcome], seconds).done:
        raise TimeoutError(f"no answer within {seconds} s")
    return outcome.result()


_clusters: dict[str, Cluster] = {}


def connect(address: str) -> Cluster:
    if address not in _clusters or _clusters[address].client.status != "running":
        _clusters[address] = Cluster(address)
    return _clusters[address]


@functools.lru_cache(maxsize=2)
def _unpickled(search: bytes) -> Work:
    """Setting up a search can take seconds, so a worker keeps it between tasks."""
    return pickle.loads(search)  # type: ignore[no-any-return]


def _explore(search: bytes, parts: list[Part], seconds: float, ceiling_ev: float) -> Any:
    return _unpickled(search).explore(parts, seconds, ceiling_ev)


class ClusterRunner(LocalRunner):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._cluster = connect(str(self.resources.scheduler))

    @property
    def workers(self) -> int:
        return self._cluster.workers

    def share_out(self, search: Work, parts: list[Part], until_s: float) -> list[Part]:
        packed, seconds = pickle.dumps(search), SLICE_RANGE_S[0]
        running: set[concurrent.futures.Future[SliceResult]] = set()
        while running or (parts and time.perf_counter() < until_s):
            self.check_time()
            workers = self._cluster.workers
            while parts and len(running) < workers and time.perf_counter() < until_s:
                hand = deal(parts, workers - len(running))
                running.add(self._cluster.submit(_explore, packed, hand, seconds, self.ceiling_ev))
            done, running = concurrent.futures.wait(
                running, LONGEST_SLICE_S, concurrent.futures.FIRST_COMPLETED
            )
            for future in done:
                self.collect(future.result())
                parts += future.result().remaining
                seconds = min(SLICE_RANGE_S[1], seconds * (1 + 0.5 / workers))
            self.report(search)
        return parts
