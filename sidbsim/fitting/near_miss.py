"""Finds the point that comes closest if none fits, and the rules that it violates."""

import functools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from sidbsim.errors import TimeIsUpError
from sidbsim.fitting.completions import BLOCK_ENTRIES, HIGH_OFFSETS_EV, LOW_OFFSETS_EV, Completer, Completions
from sidbsim.fitting.grid import Grid
from sidbsim.fitting.measurements import UNREAD, Measurement
from sidbsim.fitting.validity import has_quick_steps, pairs_a_stretch
from sidbsim.model.annotations import NOT_EMPTY, Count, one_of
from sidbsim.model.lattice import Site
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import TOLERANCE_EV, Charges, Floats
from sidbsim.running.ranges import call_in_time, work_through
from sidbsim.running.resources import Resources

# A small slack leaves few states to look at, so each is tried before the next.
SLACKS_EV = (0.01, 0.04, 0.16, 0.64, math.inf)
MOST_BREACHES = 100
RULES = {"loses": "would lose an electron", "gains": "would gain an electron", "hop": "an electron would hop"}
# Of two points with the same worst violation, this weight prefers the one whose other violation is smaller.
_TIE_WEIGHT = 1e-6


class Breach(NamedTuple):
    """A rule of validity that a measured state violates.

    Attributes:
        measurement: the index of the measurement.
        rule: "loses" or "gains" if the dot would lose or gain an electron, and "hop" if one would hop.
        dots: the one dot, or those from which and to which an electron would hop.
        unread: whether one of them was not read, so that its charge is inferred.
    """

    measurement: Count
    rule: Annotated[str, one_of(tuple(RULES))]
    dots: Annotated[tuple[Site, ...], NOT_EMPTY]
    by_ev: float
    unread: bool


class NearMiss(NamedTuple):
    """The point of the grid at which the worst breach is least.

    Attributes:
        breaches: the worst first. Of `count` in all, at most 100 are listed.
    """

    parameters: Parameters
    breaches: tuple[Breach, ...]
    count: int  # type: ignore[assignment]  # hides a method of tuple


def find_near_miss(measurements: Sequence[Measurement], grid: Grid, resources: Resources) -> NearMiss:
    """Raises TimeIsUpError."""
    deadline_s, candidates = resources.deadline_s(), []
    for slack_ev in SLACKS_EV:
        step = functools.partial(_nearest_point, measurements, grid, slack_ev)
        if not work_through(
            [range(grid.pair_count)],
            step,
            lambda _, nearest: candidates.append(nearest),
            resources.for_step(deadline_s),
            has_quick_steps=has_quick_steps(measurements),
        ):
            raise TimeIsUpError
        if min(candidates)[0] <= slack_ev:
            break
    parameters = grid.point(min(candidates)[1])
    return call_in_time(
        lambda: _explained(measurements, parameters, slack_ev), resources.for_step(deadline_s)
    )


def _misses_ev(block: Completions, mu: Floats) -> Floats:
    """Gives the worst violation of each state at each mu."""
    population_ev = np.maximum(block.low_ev[:, None] - mu, mu - block.high_ev[:, None]).clip(0)
    hop_ev = block.hop_miss_ev[:, None]
    return np.asarray(np.maximum(population_ev, hop_ev) + _TIE_WEIGHT * np.minimum(population_ev, hop_ev))


def _nearest_point(
    measurements: Sequence[Measurement], grid: Grid, slack_ev: float, pairs: range, seconds: float
) -> tuple[int, tuple[float, int]]:
    """A step for `work_through`.

    It gives the smallest violation and its point, if that is within the slack.
    """
    until_s, reached, nearest = time.perf_counter() + seconds, pairs.start, (math.inf, 0)
    span_ev, most_rows = (grid.mu[0], grid.mu[-1]), max(1, BLOCK_ENTRIES // len(grid.mu))
    for stretch, eps_r, lambda_tf in grid.stretches(pairs, pairs_a_stretch(measurements)):
        worst_ev = np.zeros((len(stretch), len(grid.mu)))
        for measurement in measurements:
            least_ev = np.full(worst_ev.shape, np.inf)
            for block in Completer(measurement, grid.parameters, lambda_tf).completions(
                eps_r, slack_ev, span_ev
            ):
                for start in range(0, len(block.material), most_rows):
                    part = block.rows(slice(start, start + most_rows))
                    np.minimum.at(least_ev, part.material, _misses_ev(part, grid.mu))
            worst_ev = np.maximum(worst_ev, least_ev)
        point = stretch.start * len(grid.mu) + int(worst_ev.argmin())
        nearest, reached = min(nearest, (float(worst_ev.min()), point)), stretch.stop
        if time.perf_counter() > until_s:
            break
    return reached, nearest


def _explained(measurements: Sequence[Measurement], parameters: Parameters, slack_ev: float) -> NearMiss:
    breaches: list[Breach] = []
    count = 0
    for index, measurement in enumerate(measurements):
        completer = Completer(measurement, parameters, parameters.lambda_tf)
        charges, potentials_v = _nearest_state(completer, parameters, slack_ev)
        couplings = completer.vacuum_couplings / parameters.eps_r
        for rule, misses_ev in _rules(charges, potentials_v, couplings, parameters.mu):
            broken = np.flatnonzero(misses_ev > 0)
            count += len(broken)
            for place in broken[np.argsort(-misses_ev.flat[broken], kind="stable")[:MOST_BREACHES]]:
                dots = np.unravel_index(place, misses_ev.shape)
                sites = tuple(measurement.layout.dots[dot] for dot in dots)
                is_unread = any(measurement.charges[dot] == UNREAD for dot in dots)
                breaches.append(Breach(index, rule, sites, misses_ev.item(place), is_unread))
    breaches.sort(key=lambda breach: -breach.by_ev)
    return NearMiss(parameters, tuple(breaches[:MOST_BREACHES]), count)


def _nearest_state(completer: Completer, parameters: Parameters, slack_ev: float) -> tuple[Charges, Floats]:
    mu, nearest = np.array([parameters.mu]), []
    # Widen the slack a little, so that rounding cannot lose a state that lay just within it.
    for block in completer.completions(np.array([parameters.eps_r]), slack_ev + TOLERANCE_EV, (mu[0], mu[0])):
        if len(misses_ev := _misses_ev(block, mu)[:, 0]):
            row = misses_ev.argmin()
            nearest.append((misses_ev[row], block.charges[row], block.potentials_v[row]))
    return min(nearest, key=lambda entry: entry[0])[1:]


def _rules(
    charges: Charges, potentials_v: Floats, couplings: Floats, mu: float
) -> Iterator[tuple[str, Floats]]:
    """Yields by how much each dot, or each ordered pair of dots, violates a rule.

    A rule that holds gives 0 or less.
    """
    yield "gains", potentials_v + LOW_OFFSETS_EV[charges + 1] - mu
    yield "loses", mu - potentials_v - HIGH_OFFSETS_EV[charges + 1]
    gains_ev = potentials_v - potentials_v[:, None] + couplings
    yield "hop", np.where(charges[:, None] < charges, gains_ev - TOLERANCE_EV, 0)
