"""simulate(): from a layout to its valid configurations."""

import dataclasses
import functools
import importlib
import math
import time
from collections.abc import Callable, Iterator

from sidbsim import checks, physics
from sidbsim.engines import ENGINES, HEURISTICS, native
from sidbsim.engines.search import Request, Search
from sidbsim.errors import InputError
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters
from sidbsim.result import Result
from sidbsim.running.collector import Collector
from sidbsim.running.forecast import MAX_SECONDS, Forecast, Progress
from sidbsim.running.runner import LocalRunner, TimeIsUpError

MAX_STATES = 100_000
MAX_THREADS = 1024


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `simulate`. `result` holds what had been found, marked incomplete."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def simulate(
    layout: Layout,
    parameters: Parameters | None = None,
    engine: str = "auto",
    threads: int | None = None,
    *,
    ground: bool = False,
    top: int | None = None,
    max_states: int = MAX_STATES,
    timeout: float | None = None,
    force: bool = False,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Result:
    """Find the physically valid configurations of a layout.

    Args:
        parameters: `layout.parameters` unless given.
        engine: "auto" (the fastest exact one), "branch", "quickexact", "exgs", or a heuristic: "quicksim"
            (always base 2) or "simanneal".
        threads: all cores unless given. The result does not depend on it.
        ground: find only the ground states. This reaches far larger layouts.
        top: find only so many lowest states, and in any case all ground states.
        max_states: keep no more than so many lowest states. The others are still counted.
        timeout: seconds after which to return what was found, marked incomplete.
        force: run a search that would take days, instead of raising TooLargeError.
        seed, effort: for the heuristics. Effort multiplies the number of runs.
        progress: called now and then during a long run, with the estimated share done from 0 to 1, or
            with None where there is no estimate.
        scheduler: the address of a Dask scheduler that shares out the search.

    >>> result = simulate(Layout([(0, 0, 0), (1, 0, 0)]))
    >>> result.configurations, result.energies.tolist()
    (['-0', '0-'], [0.0, 0.0])
    """
    check_options(engine, threads, ground, top, max_states, timeout, seed, effort)
    request = Request(1 if ground else top and int(top), int(seed), effort)
    return run_engine(
        layout,
        parameters,
        engine,
        request,
        scope="ground" if ground else "top" if top else "all",
        threads=threads and int(threads),
        max_states=int(max_states),
        timeout=timeout,
        force=force,
        progress=progress,
        scheduler=scheduler,
    )


def check_options(
    engine: str = "auto",
    threads: int | None = None,
    ground: bool = False,
    top: int | None = None,
    max_states: int = MAX_STATES,
    timeout: float | None = None,
    seed: int = 0,
    effort: float = 1.0,
    force: bool = False,
) -> None:
    checks.one_of("engine", engine, ENGINES)
    checks.whole("max_states", max_states, 1)
    checks.positive("effort", effort)
    if checks.whole("seed", seed, 0) >= 1 << 64:
        raise InputError(f"seed must be below 2^64, not {seed}.")
    if threads is not None and checks.whole("threads", threads, 1) > MAX_THREADS:
        raise InputError(f"threads must be at most {MAX_THREADS}, not {threads}.")
    if timeout is not None:
        checks.positive("timeout", timeout)
    if top is not None and checks.whole("top", top, 1) and ground:
        raise InputError("Ask for the ground states or for the top K, not both.")


def run_engine(
    layout: Layout,
    parameters: Parameters | None,
    engine: str,
    request: Request,
    *,
    scope: str = "all",
    threads: int | None = None,
    max_states: int = MAX_STATES,
    timeout: float | None = None,
    force: bool = False,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Result:
    started_s = time.perf_counter()
    if not isinstance(layout, Layout):
        raise InputError(
            f"layout must be a Layout, not {type(layout).__name__}. Read a file with sidbsim.load."
        )
    native.warn_if_missing()
    if engine == "auto":
        engine = "branch" if native.available() else "quickexact"
    parameters = parameters or layout.parameters
    if engine == "quicksim":
        parameters = dataclasses.replace(parameters, base=2)
    collector = Collector(len(layout), request.lowest, max_states)
    search: Search | None = None
    forecast = Forecast(engine, not force and (timeout or math.inf) > MAX_SECONDS, progress)
    runner = _runner(scheduler)(collector, len(layout), threads, started_s + (timeout or math.inf), forecast)
    stopped_by: BaseException | None = None
    try:
        search = runner.call(lambda: _engine(engine)(physics.build_problem(layout, parameters), request))
        search.conduct(runner)
    except (TimeIsUpError, KeyboardInterrupt) as stop:
        stopped_by = stop
    charges, energies, truncated = collector.states()
    result = Result(
        layout=layout,
        parameters=parameters,
        charges=charges,
        energies=energies,
        engine=engine,
        exact=engine not in HEURISTICS,
        complete=stopped_by is None,
        truncated=truncated,
        scope=scope,
        count=collector.total if search and search.meets_each_state_once and not stopped_by else None,
        warnings=(*layout.warnings, *_warnings(search, parameters, engine)),
        statistics=search.statistics if search else {},
        timing_s={"simulate": time.perf_counter() - started_s},
    )
    if isinstance(stopped_by, KeyboardInterrupt):
        raise Interrupted(result) from None
    return result


@functools.cache
def _engine(name: str) -> Callable[[physics.Problem, Request], Search]:
    return importlib.import_module(f"sidbsim.engines.{name}").search  # type: ignore[no-any-return]


def _runner(scheduler: str | None) -> Callable[..., LocalRunner]:
    if scheduler is None:
        return LocalRunner
    from sidbsim.running.cluster import ClusterRunner, connect

    return functools.partial(ClusterRunner, connect(scheduler))


def _warnings(search: Search | None, parameters: Parameters, engine: str) -> Iterator[str]:
    if parameters.mu > 0:
        yield f"mu is {parameters.mu:g} eV. The transition level is usually negative, such as -0.32."
    if search and parameters.base == 2 and physics.may_be_positive(search.problem).any():
        way_out = "Use another engine" if engine == "quicksim" else "Use --base 3"
        yield f"Positive dots are possible here, and base 2 leaves out every state that has one. {way_out}."
