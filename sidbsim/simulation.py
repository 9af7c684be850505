"""simulate(): from a layout to its valid configurations."""

import dataclasses
import functools
import importlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sidbsim import native
from sidbsim.engines import HEURISTICS, MODULES, problems
from sidbsim.engines.branch import engine as branch
from sidbsim.engines.branch.regions import TooWideError
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Search
from sidbsim.errors import InputError, TooLargeError
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters, likely_slips
from sidbsim.physics import Problem
from sidbsim.result import Result
from sidbsim.running.choice import open_runner
from sidbsim.running.collector import Collector
from sidbsim.running.forecast import MAX_SECONDS, Forecast
from sidbsim.running.resources import Progress, Resources
from sidbsim.running.runner import TimeIsUpError
from sidbsim.tail import Spectrum, Tail

# Up to this many dots, no single step is long enough to delay Ctrl-C.
QUICK_STEP_DOTS = 300


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `simulate` or `design_gates`. `result` holds what had been found, marked incomplete."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def simulate(
    layout: Layout,
    parameters: Parameters | None = None,
    engine: str = SearchOptions.engine,
    threads: int | None = None,
    *,
    ground: bool = False,
    top: int | None = None,
    max_states: int = SearchOptions.max_states,
    timeout: float | None = None,
    force: bool = False,
    seed: int = SearchOptions.seed,
    effort: float = SearchOptions.effort,
    progress: Progress | None = None,
    scheduler: str | None = None,
    within_ev: float | None = None,
) -> Result:
    """Find the physically valid configurations of a layout.

    Args:
        parameters: `layout.parameters` unless given.
        engine: "auto" (the fastest exact one), "branch", "quickexact", "exgs", or a heuristic: "quicksim"
            (always base 2) or "simanneal".
        threads: all cores unless given. The result does not depend on it.
        ground: find only the ground states. This reaches far larger layouts.
        top: find only so many lowest states, and in any case all ground states.
        within_ev: find every state up to so far above the ground state, and no other.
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
    options = SearchOptions(engine, ground, top, max_states, timeout, force, seed, effort, within_ev)
    return find_states(layout, parameters, options, Resources(threads, scheduler, progress))


def find_states(
    layout: Layout, parameters: Parameters | None, options: SearchOptions, resources: Resources
) -> Result:
    started_s = time.perf_counter()
    if not isinstance(layout, Layout):
        raise InputError(
            f"layout must be a Layout, not {type(layout).__name__}. Read a file with sidbsim.load."
        )
    native.warn_if_missing()
    engine, parameters = options.engine, parameters or layout.parameters
    if engine == "auto":
        engine = "branch" if native.available() else "quickexact"
    if engine == "quicksim":
        parameters = dataclasses.replace(parameters, base=2)

    search: Search | None = None
    positive: bool | None = None
    stopped_by: BaseException | None = None
    notes: list[str] = []
    collector = Collector(len(layout), options)
    may_refuse = not options.force and (options.timeout or math.inf) > MAX_SECONDS
    forecast = Forecast(
        resources.progress, (lambda span: _refusal(engine, search, span)) if may_refuse else None
    )
    runner = open_runner(collector, resources, resources.deadline_s(options.timeout), forecast)
    runner.has_quick_steps = len(layout) <= QUICK_STEP_DOTS
    try:
        problem, positive = runner.call(
            lambda: problems.build_problem(layout, parameters, engine != "branch")
        )
        if options.slack_ev:
            problem = problem._replace(limits=problem.limits.loosened(options.slack_ev))
        search = runner.call(lambda: _engine(engine)(problem, options))
        search.conduct(runner)
    except (TimeIsUpError, KeyboardInterrupt) as stop:
        stopped_by = stop
    except TooWideError as error:
        if options.lowest is None:
            raise TooLargeError(
                f"{error} Use --ground for the best state that can be found; --within and --top need a proof."
            ) from None
        stopped_by, notes = error, [f"{error} This is the best state found, with no proof."]

    charges, energies, truncated = collector.states()
    if search and stopped_by and not len(energies) and (salvaged := search.salvage()):
        collector.add(salvaged)
        charges, energies, truncated = collector.states()
    count = collector.total if search and search.meets_each_state_once and not stopped_by else None
    proved = search is not None and not stopped_by and engine not in HEURISTICS and len(energies) > 0
    bound_ev = min([math.inf if proved else runner.bound_ev, *energies[:1].tolist()])
    tail = None
    if search and proved and count != len(energies):
        floor_ev = energies[-1] if truncated else max(energies[-1], energies[0] + (options.within_ev or 0))
        states = len(layout) * math.log(parameters.base) if count is None else math.log(count - len(energies))
        tail = Tail(
            floor_ev, search.spectrum() or Spectrum(floor_ev, np.empty(0), np.empty(0, np.intp), states)
        )
    result = Result(
        layout=layout,
        parameters=parameters,
        charges=charges,
        energies=energies,
        engine=engine,
        exact=engine not in HEURISTICS,
        complete=stopped_by is None,
        truncated=truncated,
        scope=options.scope,
        count=count,
        within_ev=options.within_ev,
        lower_bound_ev=bound_ev if math.isfinite(bound_ev) else None,
        _tail=tail,
        may_be_positive=positive,
        warnings=(*layout.warnings, *notes, *_warnings(bool(positive), parameters, engine)),
        statistics=search.statistics if search else {},
        timing_s={"simulate": time.perf_counter() - started_s},
    )
    if isinstance(stopped_by, KeyboardInterrupt):
        raise Interrupted(result) from None
    return result


@functools.cache
def _engine(name: str) -> Callable[[Problem, SearchOptions], Search]:
    module: Any = branch if name == "branch" else importlib.import_module(f"sidbsim.engines.{MODULES[name]}")
    return module.search  # type: ignore[no-any-return]


def _refusal(engine: str, search: Search | None, span: str) -> str:
    if engine in HEURISTICS:
        way_out = "Lower --effort"
    elif not native.available():
        way_out = "Install sidbsim with a C compiler for the branch engine and the heuristics"
    elif engine == "branch":
        way_out = "Use --ground, --within MEV or --top K for the lowest states"
    else:
        way_out = "Use --engine auto, if need be with --ground, or the heuristic --engine simanneal"
    work = search.describe_work() if search else "search on"
    return f"{engine} would {work} ({span}). {way_out}; --timeout or --force runs it anyway."


def _warnings(may_be_positive: bool, parameters: Parameters, engine: str) -> Iterator[str]:
    yield from likely_slips(parameters)
    if parameters.base == 2 and may_be_positive:
        way_out = "Use another engine" if engine == "quicksim" else "Use --base 3"
        yield f"Positive dots are possible here, and base 2 leaves out every state that has one. {way_out}."
