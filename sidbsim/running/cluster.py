"""Works through a search's parts on a Dask cluster. Workers get everything they need with each task."""

import atexit
import concurrent.futures
import functools
import pickle
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from sidbsim.engines.search import Harvest, Part, Search
from sidbsim.errors import SidbsimError, import_extra
from sidbsim.running.runner import LONGEST_SLICE_S, LocalRunner, deal
from sidbsim.version import VERSION

T = TypeVar("T")

CONNECT_S = 5
SLICE_RANGE_S = (0.05, 2.0)  # each task costs the scheduler some milliseconds


class Cluster:
    def __init__(self, address: str) -> None:
        distributed = import_extra("distributed", "cluster", "--scheduler")
        try:
            self.client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise SidbsimError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Start one with `dask scheduler`, "
                "or leave out --scheduler."
            ) from None
        atexit.register(self.client.close, timeout=1)
        self._address = address
        self._executor = self.client.get_executor(pure=False)
        self._check_versions()
        if not self.client.nthreads():
            warnings.warn(f"The scheduler at {address} has no workers yet; waiting for one.", stacklevel=2)

    @property
    def workers(self) -> int:
        try:
            return max(1, sum(self.client.nthreads().values()))
        except Exception as error:
            raise self.failure(error) from None

    def submit(self, function: Callable[..., T], *arguments: Any) -> "concurrent.futures.Future[T]":
        # Pickled here, so that the scheduler needs no sidbsim, and a worker checks its version first.
        def call(version: str, task: bytes) -> bytes:
            import pickle

            from sidbsim.version import VERSION

            if version != VERSION:
                raise RuntimeError(f"a worker has sidbsim version {VERSION}, not {version}")
            function, arguments = pickle.loads(task)
            try:
                return pickle.dumps(function(*arguments))
            except Exception as error:
                return pickle.dumps(error)

        outcome: concurrent.futures.Future[T] = concurrent.futures.Future()

        def finish(remote: "concurrent.futures.Future[bytes]") -> None:
            try:
                value = pickle.loads(remote.result())
            except BaseException as error:
                value = self.failure(error)
            if outcome.set_running_or_notify_cancel():
                (outcome.set_exception if isinstance(value, Exception) else outcome.set_result)(value)

        try:
            self._executor.submit(call, VERSION, pickle.dumps((function, arguments))).add_done_callback(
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

    def _check_versions(self) -> None:
        def installed_version() -> str:  # nested, so that it travels by value to workers without sidbsim
            try:
                from sidbsim.version import VERSION
            except ImportError:
                return "none"
            return VERSION

        for worker, version in self.client.run(installed_version, on_error="ignore").items():
            if version != VERSION:
                raise SidbsimError(
                    f"The worker {worker} has sidbsim version {version}, but this is {VERSION}. "
                    "Install the same version on every worker."
                )


_clusters: dict[str, Cluster] = {}


def connect(address: str) -> Cluster:
    if address not in _clusters or _clusters[address].client.status != "running":
        _clusters[address] = Cluster(address)
    return _clusters[address]


@functools.lru_cache(maxsize=2)
def _unpickled(search: bytes) -> Search:
    """Setting up a search can take seconds, so a worker keeps it between tasks."""
    return pickle.loads(search)  # type: ignore[no-any-return]


def _explore(search: bytes, parts: list[Part], seconds: float, ceiling_ev: float) -> Harvest:
    return _unpickled(search).explore(parts, seconds, ceiling_ev)


class ClusterRunner(LocalRunner):
    def __init__(self, cluster: Cluster, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._cluster = cluster

    def share_out(self, search: Search, parts: list[Part]) -> None:
        packed, seconds = pickle.dumps(search), SLICE_RANGE_S[0]
        running: set[concurrent.futures.Future[Harvest]] = set()
        while parts or running:
            self.check_time()
            workers = self._cluster.workers
            while parts and len(running) < workers:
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
