"""find_states(): from a layout to its valid configurations."""

import dataclasses
import functools
import importlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from sidbsim import native
from sidbsim.engines import HEURISTICS, MODULES, problems
from sidbsim.engines.branch import dot_search
from sidbsim.engines.branch import engine as branch
from sidbsim.engines.branch.regions import TooWideError
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Search, SliceResult
from sidbsim.errors import InputError, TimeIsUpError, TooLargeError
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, likely_slips
from sidbsim.model.physics import Charges, Floats, Problem, free_energy_costs, with_free_energy
from sidbsim.model.result import Result, quick_result
from sidbsim.model.tail import Spectrum, Tail
from sidbsim.running.choice import open_runner
from sidbsim.running.collector import Collector
from sidbsim.running.forecast import MAX_SECONDS, Forecast
from sidbsim.running.resources import Resources, Stop
from sidbsim.running.runner import ClusterLostError

T = TypeVar("T")

# Up to this many dots, no single step is long enough to delay Ctrl-C.
QUICK_STEP_DOTS = 300
_DEFAULT_RESOURCES = Resources()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search from Python. `result` holds what had been found, marked incomplete."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def unless_stopped(report: T, stop: Stop) -> T:
    """Gives the report of a search from Python, or raises what has stopped it."""
    if isinstance(stop.cause, KeyboardInterrupt):
        raise Interrupted(report)
    if stop.cause:
        raise stop.cause
    return report


def find_states(
    layout: Layout,
    parameters: Parameters | None,
    options: SearchOptions,
    resources: Resources,
    is_a_step: bool = False,
) -> Result:
    """Ctrl-C raises Interrupted with what was found, unless `resources` absorbs it.

    A stopped search that has no state yet spends a moment on finding one, unless it `is_a_step` of a larger
    task, such as a check. Advice then leaves out the flags that only `run` has.
    """
    if not isinstance(layout, Layout):
        raise InputError(
            f"layout must be a Layout, not {type(layout).__name__}. Read a file with sidbsim.load."
        )
    parameters = parameters or layout.parameters
    if _may_list_at_once(options, resources) and native.available():
        listed = _list_at_once(layout, parameters)
        if listed and len(listed.energies) <= options.max_states:
            return listed
        options = dataclasses.replace(options, without=(dot_search.PART_NAME,))
    native.warn_if_missing()
    simulation = _Simulation(layout, parameters, options, resources)
    stopped_by = simulation.search_until_stopped(is_a_step)
    if isinstance(stopped_by, ClusterLostError) and not resources.absorbs(stopped_by):
        raise stopped_by
    result = simulation.result(stopped_by, salvages=not is_a_step)
    if isinstance(stopped_by, KeyboardInterrupt) and not resources.absorbs(stopped_by):
        raise Interrupted(result) from None
    return result


def _may_list_at_once(options: SearchOptions, resources: Resources) -> bool:
    is_plain = options.engine in ("auto", "branch") and options.lowest is None and not options.slack_ev
    return is_plain and not (options.free_energy or resources.scheduler or resources.is_stopped)


def _list_at_once(layout: Layout, parameters: Parameters) -> Result | None:
    """Lists a small layout's states directly, which takes less time than setting up a runner and a
    collector.
    """
    started_s = time.perf_counter()
    if not (listed := dot_search.try_listing(layout, parameters)):
        return None
    charges, energies, may_be_positive = listed
    return quick_result(
        layout=layout,
        parameters=parameters,
        charges=charges,
        energies=energies,
        engine="branch",
        count=len(energies),
        lower_bound_ev=energies.item(0) if len(energies) else None,
        may_be_positive=may_be_positive,
        warnings=layout.warnings + _warnings_of(parameters, may_be_positive, "branch"),
        statistics={},
        timing_s={"simulate": time.perf_counter() - started_s},
    )


def _warnings_of(parameters: Parameters, may_be_positive: bool | None, engine: str) -> tuple[str, ...]:
    slips = likely_slips(parameters)
    if parameters.base == 3 or not may_be_positive:
        return slips
    way_out = "Use another engine" if engine == "quicksim" else "Use --base 3"
    return (
        *slips,
        f"Positive dots are possible here, and base 2 leaves out every state that has one. {way_out}.",
    )


def unsearched(layout: Layout, parameters: Parameters, options: SearchOptions) -> Result:
    """Gives the result of a search for which no time was left."""
    return _Simulation(layout, parameters, options, _DEFAULT_RESOURCES).result(
        TimeIsUpError(), salvages=False
    )


def proved_result(
    layout: Layout,
    parameters: Parameters,
    options: SearchOptions,
    found: SliceResult,
    may_be_positive: bool,
    spent_s: float,
) -> Result:
    """Gives the result of an exact search that was made elsewhere, and found all the wanted states."""
    simulation = _Simulation(layout, parameters, options, _DEFAULT_RESOURCES)
    simulation.take_in(found, may_be_positive, spent_s)
    return simulation.result(None, salvages=False)


class _Simulation:
    """One search of one layout, and what is known of it at any moment."""

    def __init__(
        self, layout: Layout, parameters: Parameters, options: SearchOptions, resources: Resources
    ) -> None:
        self._started_s = time.perf_counter()
        self._layout = layout
        self._options = options
        self._resources = resources
        self._engine = options.engine
        if self._engine == "auto":
            self._engine = "branch" if native.available() else "quickexact"
        if self._engine == "quicksim":
            parameters = dataclasses.replace(parameters, base=2)
        self._parameters = parameters
        self._collector = Collector(len(layout), options)
        # A stop can come before any of these three is known.
        self._search: Search | None = None
        self._may_be_positive: bool | None = None
        self._bound_ev = -math.inf

    def search_until_stopped(self, is_a_step: bool) -> BaseException | None:
        """Gives what cut the search short, or None if it ran to its end."""
        options, resources = self._options, self._resources
        if resources.is_stopped:
            return TimeIsUpError()
        deadline_s = resources.deadline_s(options.timeout)
        may_refuse = not options.force and deadline_s - time.perf_counter() > MAX_SECONDS
        refusal = self._refusal_of_a_step if is_a_step else self._refusal
        forecast = Forecast(resources.progress, refusal if may_refuse else None)
        runner = open_runner(self._collector, resources, deadline_s, forecast)
        runner.has_quick_steps = len(self._layout) <= QUICK_STEP_DOTS
        try:
            problem, self._may_be_positive = runner.call(self._build_problem)
            self._search = runner.call(lambda: _engine(self._engine)(problem, options))
            self._search.conduct(runner)
        except (TimeIsUpError, KeyboardInterrupt, ClusterLostError) as stop:
            return stop
        except TooWideError as error:
            if options.lowest is not None:
                return error
            way_out = "Use --ground for the best state that can be found; --within and --top need a proof."
            raise TooLargeError(f"{error} {'Take it in parts.' if is_a_step else way_out}") from None
        finally:
            self._bound_ev = runner.bound_ev
        return None

    def take_in(self, found: SliceResult, may_be_positive: bool, spent_s: float) -> None:
        self._collector.add(found)
        self._may_be_positive = may_be_positive
        self._started_s -= spent_s

    def result(self, stopped_by: BaseException | None, salvages: bool) -> Result:
        search, is_complete = self._search, stopped_by is None
        charges, energies, truncated = self._states(salvages and not is_complete)
        count = self._collector.total if search and is_complete and search.meets_each_state_once else None
        is_exact = self._engine not in HEURISTICS
        is_proved = is_exact and is_complete and len(energies) > 0
        has_unlisted_states = is_proved and count != len(energies)
        by_free_energy = self._options.free_energy
        return Result(
            layout=self._layout,
            parameters=self._parameters,
            charges=charges,
            energies=self._less_charge_costs(charges, energies) if by_free_energy else energies,
            _free_energies=energies if by_free_energy else None,
            engine=self._engine,
            exact=is_exact,
            complete=is_complete,
            truncated=truncated,
            scope=self._options.scope,
            count=count,
            within_ev=self._options.within_ev,
            lower_bound_ev=self._lower_bound_ev(energies, is_proved),
            _tail=self._tail(energies, truncated, count) if has_unlisted_states else None,
            may_be_positive=self._may_be_positive,
            warnings=tuple(self._warnings(stopped_by)),
            statistics=search.statistics if search else {},
            timing_s={"simulate": time.perf_counter() - self._started_s},
        )

    def _build_problem(self) -> tuple[Problem, bool]:
        problem, may_be_positive = problems.build_problem(
            self._layout, self._parameters, self._engine != "branch"
        )
        if self._options.free_energy:
            problem = with_free_energy(problem)
        if self._options.slack_ev:
            problem = problem._replace(limits=problem.limits.loosened(self._options.slack_ev))
        return problem, may_be_positive

    def _less_charge_costs(self, charges: Charges, free_energies: Floats) -> Floats:
        costs = self._search.problem.charge_costs if self._search else free_energy_costs(self._parameters.mu)
        return free_energies - costs.total_ev(charges)

    def _states(self, salvages: bool) -> tuple[Charges, Floats, bool]:
        """Gives the states.

        A search that was stopped before it collected any may still know of a good one.
        """
        charges, energies, truncated = self._collector.states()
        if self._search and salvages and not len(energies) and (salvaged := self._search.salvage()):
            self._collector.add(salvaged)
            return self._collector.states()
        return charges, energies, truncated

    def _lower_bound_ev(self, energies: Floats, is_proved: bool) -> float | None:
        if is_proved:
            return float(energies[0])
        bound_ev = min([self._bound_ev, *energies[:1].tolist()])
        return bound_ev if math.isfinite(bound_ev) else None

    def _tail(self, energies: Floats, truncated: bool, count: int | None) -> Tail:
        """Gives a lower bound on the energy of the unlisted states, and a bound on their number."""
        floor_ev = energies[-1]
        if not truncated:
            floor_ev = max(floor_ev, energies[0] + (self._options.within_ev or 0))
        if self._search and (spectrum := self._search.spectrum()):
            return Tail(floor_ev, spectrum)
        if count is None:
            log_states = len(self._layout) * math.log(self._parameters.base)
        else:
            log_states = math.log(count - len(energies))
        return Tail(floor_ev, Spectrum(floor_ev, np.empty(0), np.empty(0, np.intp), log_states))

    def _refusal(self, span: str) -> str:
        if self._engine in HEURISTICS:
            way_out = "Lower --effort"
        elif not native.available():
            way_out = "Install sidbsim with a C compiler for the branch engine and the heuristics"
        elif self._engine == "branch":
            way_out = "Use --ground, --within MEV or --top K for the lowest states"
        else:
            way_out = "Use --engine auto, if need be with --ground, or the heuristic --engine simanneal"
        return f"{self._describe_work(span)} {way_out}; --timeout or --force runs it anyway."

    def _refusal_of_a_step(self, span: str) -> str:
        way_out = "" if self._options.engine in ("auto", "branch") else " --engine auto is far quicker."
        return f"{self._describe_work(span)}{way_out} With --timeout it runs anyway."

    def _describe_work(self, span: str) -> str:
        work = self._search.describe_work() if self._search else "search on"
        return f"{self._engine} would {work} ({span})."

    def _warnings(self, stopped_by: BaseException | None) -> Iterator[str]:
        yield from self._layout.warnings
        if isinstance(stopped_by, TooWideError):
            yield f"{stopped_by} This is the best state found, with no proof."
        yield from _warnings_of(self._parameters, self._may_be_positive, self._engine)


@functools.cache
def _engine(name: str) -> Callable[[Problem, SearchOptions], Search]:
    module: Any = branch if name == "branch" else importlib.import_module(f"sidbsim.engines.{MODULES[name]}")
    return module.search  # type: ignore[no-any-return]
