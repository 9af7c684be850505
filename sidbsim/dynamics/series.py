"""Runs series of independent runs on threads or a cluster, and adds up what they show."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.dynamics.network import Ints, Network
from sidbsim.engines.search import Part
from sidbsim.model.physics import Flags, Floats
from sidbsim.native import core
from sidbsim.running.autosave import Autosave
from sidbsim.running.ranges import work_on
from sidbsim.running.resources import Resources

Bytes = NDArray[np.uint8]

# These are the bits of what a run tells of each dot. native/dynamics/series.h defines them.
ENDS_NEGATIVE, IS_STEADY, WAS_SLOWED = 1, 2, 4
# With this many stretches, a stopped job has runs of each series, and no worker waits long at the end.
STRETCHES_A_SERIES, STRETCHES_A_WORKER = 8, 32


class CoreClock(NamedTuple):
    """native/dynamics/network.h describes the fields."""

    step_count: int = 0
    step_s: float = 0.0
    is_sine: bool = False
    rows: NDArray[np.float32] = np.empty(0, np.float32)


class Series(NamedTuple):
    """native/dynamics/series.h describes the fields. The dots are in the core's order."""

    seed: int
    number: int
    slows_flickers: bool
    empty_levels: Ints
    starts_negative: Flags
    is_present: Flags
    preludes: Flags
    prelude_s: float
    times_s: Floats
    outputs: Ints

    @property
    def span_s(self) -> float:
        """Gives the time that one run simulates."""
        return float(self.times_s[-1]) + (self.prelude_s if len(self.preludes) else 0)


class Totals(NamedTuple):
    negative_counts: Ints
    right_counts: Ints
    endings: Bytes
    first_samples: Bytes


class Sums(NamedTuple):
    """What the finished runs of a series add up to. It is replaced as a whole, so no stop can split it."""

    is_done: Flags
    negative_counts: Ints
    right_counts: Ints
    events: int


@dataclass
class Findings:
    """Everything that a stopped job needs to resume. The first index is the place of a series in the job."""

    sums: list[Sums]
    endings: Bytes  # It is indexed by series, run and dot.
    first_samples: Bytes  # It is indexed by series, time and dot.
    paused: dict[tuple[int, int], bytes]  # Each key is a series and a run.

    @classmethod
    def empty(cls, series_count: int, runs: int, times: int, dots: int) -> "Findings":
        none = Sums(np.zeros(runs, np.bool_), np.zeros((times, dots), np.int32), np.zeros(times, np.int32), 0)
        endings = np.zeros((series_count, runs, dots), np.uint8)
        return cls([none] * series_count, endings, np.zeros((series_count, times, dots), np.uint8), {})

    @property
    def is_complete(self) -> bool:
        return all(sums.is_done.all() for sums in self.sums)


class _Stretch(NamedTuple):
    series: int
    runs: range
    paused: bytes = b""  # This is the state of the first run, if that has begun.
    elapsed_s: float = 0.0


class _Step(NamedTuple):
    done: range
    totals: Totals
    events: int
    rest: _Stretch


class _Slice(NamedTuple):
    steps: list[_Step]
    remaining: list[Part]
    share_done: float


class _Work:
    has_known_extent = True

    def __init__(self, network: Network, clock: CoreClock, series: Sequence[Series], runs_left: int) -> None:
        self._network, self._clock, self._series, self._runs_left = network, clock, series, runs_left

    def part(self, stretch: _Stretch) -> Part:
        begun = stretch.elapsed_s / self._series[stretch.series].span_s
        return Part((len(stretch.runs) - begun) / self._runs_left, stretch)

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> _Slice:
        deadline_s, remaining, steps, share_done = time.perf_counter() + seconds, list(parts), [], 0.0
        while remaining:
            share, stretch = remaining.pop()
            steps.append(self._advance(stretch, deadline_s - time.perf_counter()))
            rest = self.part(steps[-1].rest)
            share_done += share - rest.share
            if rest.where.runs:
                remaining.append(rest)
            if rest.where.runs or time.perf_counter() >= deadline_s:
                break
        return _Slice(steps, remaining, share_done)

    def _advance(self, stretch: _Stretch, seconds: float) -> _Step:
        series, runs = self._series[stretch.series], stretch.runs
        times, dots = len(series.times_s), len(series.is_present)
        totals = Totals(
            np.zeros((times, dots), np.int32),
            np.zeros(times, np.int32),
            np.zeros((len(runs), dots), np.uint8),
            np.zeros((times, dots), np.uint8),
        )
        reached, events, paused, elapsed_s = core.advance_runs(
            self._network, self._clock, series, (runs.start, runs.stop), stretch.paused, seconds, totals
        )
        done, rest = range(runs.start, reached), range(reached, runs.stop)
        totals = totals._replace(endings=totals.endings[: len(done)])
        return _Step(done, totals, events, _Stretch(stretch.series, rest, paused, elapsed_s))


def run_series(
    network: Network,
    clock: CoreClock,
    series: Sequence[Series],
    findings: Findings,
    autosave: Autosave[Findings],
    resources: Resources,
) -> None:
    """Does the runs that the findings lack, until all are done or the time is up."""
    runs_left = sum(int((~sums.is_done).sum()) for sums in findings.sums)
    work = _Work(network, clock, series, runs_left)

    def parts_for(workers: int) -> list[Part]:
        count = max(STRETCHES_A_SERIES, math.ceil(STRETCHES_A_WORKER * workers / len(series)))
        by_series = [_stretches_left(findings, place, count) for place in range(len(series))]
        in_turn = [each for turn in itertools.zip_longest(*by_series) for each in turn if each]
        # The last part is taken first, and a paused run should not wait.
        in_turn.sort(key=lambda each: not each.paused)
        return [work.part(each) for each in reversed(in_turn)]

    def take(found: _Slice) -> None:
        for step in found.steps:
            _add_step(findings, step)
        autosave.if_due()

    if runs_left:
        work_on(work, parts_for, take, resources)


def _stretches_left(findings: Findings, place: int, count: int) -> Iterator[_Stretch]:
    is_done = findings.sums[place].is_done
    begins = ~is_done & np.insert(is_done[:-1], 0, True)
    begins[:: math.ceil(len(is_done) / count)] = True
    begins[[run for series, run in findings.paused if series == place]] = True
    edges = np.flatnonzero(begins | (is_done & np.insert(~is_done[:-1], 0, True))).tolist()
    for start, stop in itertools.pairwise([*edges, len(is_done)]):
        if not is_done[start]:
            yield _Stretch(place, range(start, stop), findings.paused.get((place, start), b""))


def _add_step(findings: Findings, step: _Step) -> None:
    place, done, totals = step.rest.series, step.done, step.totals
    if done:
        findings.endings[place, done.start : done.stop] = totals.endings
        if done.start == 0:
            findings.first_samples[place] = totals.first_samples
        before = findings.sums[place]
        is_done = before.is_done.copy()
        is_done[done.start : done.stop] = True
        findings.sums[place] = Sums(
            is_done,
            before.negative_counts + totals.negative_counts,
            before.right_counts + totals.right_counts,
            before.events + step.events,
        )
        findings.paused.pop((place, done.start), None)
    if step.rest.paused:
        findings.paused[place, step.rest.runs.start] = step.rest.paused
