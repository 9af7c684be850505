"""Runs several engines on one layout, and compares their answers."""

import dataclasses
import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from sidbsim import native
from sidbsim.engines import HEURISTICS
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.quickexact import PARTS
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

CONFIDENCE = 0.997
SHORT_S, SHORT_REPEATS = 0.05, 3
ABLATIONS = {f"quickexact without {part}": part for part in PARTS}


@dataclasses.dataclass(frozen=True)
class BenchOptions:
    engines: tuple[str, ...] = ("quickexact", "branch")  # Speed-ups are relative to the first.
    ablate: bool = False
    by: str = "gate"
    timeout: float = 60.0
    repeats: int = 20
    seed: int = SearchOptions.seed
    effort: float = SearchOptions.effort

    @property
    def contestants(self) -> list[str]:
        """Gives the names of the engines to time, and any keys of ABLATIONS."""
        return list(dict.fromkeys([*self.engines, *(["quickexact", *ABLATIONS] if self.ablate else [])]))


def kernel_of(engine: str) -> str:
    """ExGS has no loop in C. The others use NumPy only if the core is missing."""
    return "C" if native.available() and engine != "exgs" else "NumPy"


class Measurement(NamedTuple):
    time_s: float  # A heuristic has the mean of its repeats.
    timed_out: bool
    accuracy: float | None = None  # This share of a heuristic's repeats found all ground states.

    @property
    def time_to_solution_s(self) -> float | None:
        """Tells how long one must repeat it to have found all ground states with 99.7 % confidence."""
        if self.accuracy is None:
            return None
        if self.accuracy in (0, 1):
            return self.time_s if self.accuracy else math.inf
        return self.time_s * math.log(1 - CONFIDENCE) / math.log(1 - self.accuracy)


class Comparison(NamedTuple):
    file: str
    dots: int
    engines: dict[str, Measurement]
    disagreements: list[str]
    cross_checked: bool  # At least two exact engines finished.


def compare(layout: Layout, parameters: Parameters, setup: BenchOptions, resources: Resources) -> Comparison:
    measurements: dict[str, Measurement] = {}
    finished: dict[str, Result] = {}
    for engine in setup.contestants:
        if engine in HEURISTICS:
            measurements[engine] = _measure_heuristic(layout, parameters, engine, setup, resources)
            continue
        measurements[engine], result = _measure_exact(layout, parameters, engine, setup, resources)
        if result.complete:
            finished[engine] = result
    disagreements = [
        f"{layout.file}: {first} and {second} disagree "
        f"({finished[first].count} and {finished[second].count} valid states)."
        for first, second in itertools.pairwise(finished)
        if not _same(finished[first], finished[second])
    ]
    return Comparison(layout.file or "layout", len(layout), measurements, disagreements, len(finished) > 1)


def _measure_exact(
    layout: Layout, parameters: Parameters, engine: str, setup: BenchOptions, resources: Resources
) -> tuple[Measurement, Result]:
    """Takes the best of a few runs if they are short, so that a cold cache does not penalise the first
    engine.
    """
    name, without = ("quickexact", (ABLATIONS[engine],)) if engine in ABLATIONS else (engine, ())
    options, times_s = SearchOptions(name, timeout=setup.timeout, force=True, without=without), []
    while True:
        started_s = time.perf_counter()
        result = find_states(layout, parameters, options, resources)
        times_s.append(time.perf_counter() - started_s)
        if not result.complete:
            return Measurement(times_s[-1], True), result
        if len(times_s) == SHORT_REPEATS or sum(times_s) > SHORT_S:
            return Measurement(min(times_s), False), result


def _same(first: Result, second: Result) -> bool:
    same_states = np.array_equal(first.charges, second.charges) and np.array_equal(
        first.energies, second.energies
    )
    return same_states and first.count == second.count


def _measure_heuristic(
    layout: Layout, parameters: Parameters, engine: str, setup: BenchOptions, resources: Resources
) -> Measurement:
    """The time limit covers all repeats. Without a proved ground state there is no accuracy."""
    if engine == "quicksim":
        parameters = dataclasses.replace(parameters, base=2)
    options = SearchOptions(engine, timeout=setup.timeout, force=True, effort=setup.effort)
    exact = find_states(
        layout, parameters, dataclasses.replace(options, engine="auto", ground=True), resources
    )
    wanted, spent_s, hits = set(exact.configurations), 0.0, list[bool]()
    while len(hits) < setup.repeats and spent_s < setup.timeout / 2:
        started_s, seed = time.perf_counter(), (setup.seed + len(hits)) % (1 << 64)
        result = find_states(layout, parameters, dataclasses.replace(options, seed=seed), resources)
        spent_s += time.perf_counter() - started_s
        hits.append(wanted <= set(result.configurations))
        if not result.complete:
            return Measurement(spent_s / len(hits), True)
    return Measurement(spent_s / len(hits), False, sum(hits) / len(hits) if exact.complete else None)
