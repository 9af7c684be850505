"""The order of a fit's steps: validity first, as it is quick, and then ranks or the nearest miss."""

import dataclasses
import functools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError, TimeIsUpError
from sidbsim.fitting import ranks
from sidbsim.fitting.grid import Grid, grid_of
from sidbsim.fitting.intervals import Intervals, covered, holds
from sidbsim.fitting.measurements import Measurement, check_together
from sidbsim.fitting.near_miss import NearMiss, find_near_miss
from sidbsim.fitting.report import Fit, MuIntervals
from sidbsim.fitting.validity import find_intervals, has_quick_steps
from sidbsim.model import validation
from sidbsim.model.grids import STRETCHES, checked_axes, slips_on, spread_out
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rankings import BOTH, ENERGY, RANKINGS
from sidbsim.running.autosave import Autosave, Checkpoint
from sidbsim.running.ranges import call_in_time, runs_to_its_end, work_through
from sidbsim.running.resources import Resources

MAX_PAIRS = 1_000_000
# Writing may reserve at most this share of a time limit, so that each --resume makes progress.
MOST_WRITING_SHARE = 0.9
LEAST_STRETCH = 2048  # A step covers at least this many pairs, if they are quick.


@dataclass(frozen=True)
class FitOptions:
    """`fit_parameters` describes these options."""

    axes: Mapping[str, Sequence[float]] | None = None
    rank: bool = True
    timeout: float | None = None
    ranking: str = ENERGY

    def __post_init__(self) -> None:
        validation.one_of("ranking", self.ranking, RANKINGS)
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)


class WritingTime(NamedTuple):
    """How long the output takes to write, for each point of the grid and for each interval of mu."""

    point_s: float = 0.0
    interval_s: float = 0.0


NO_WRITING = WritingTime()


@dataclass
class FitFindings:
    """Everything that a stopped fit needs to resume."""

    is_judged: Flags  # One entry for each pair of eps_r and lambda_tf.
    intervals: list[list[Intervals]]  # Each measurement has a list.
    ranks: Floats  # It has an entry for each point. With both rankings, all those by the free energy follow.


def fit_measurements(
    measurements: Sequence[Measurement],
    parameters: Parameters,
    options: FitOptions,
    resources: Resources,
    checkpoint: Checkpoint[FitFindings] | None = None,
    writing: WritingTime = NO_WRITING,
) -> Fit:
    started_s = time.perf_counter()
    check_together(measurements, parameters)
    axes = checked_axes(options.axes)
    fixed = {name: values.item(0) for name, values in axes.items() if len(values) == 1}
    grid = grid_of(axes, dataclasses.replace(parameters, **fixed))  # type: ignore[arg-type]
    if grid.pair_count > MAX_PAIRS:
        raise InputError(
            f"The grid has {grid.pair_count:,} pairs of eps_r and lambda_tf; the limit is {MAX_PAIRS:,}. "
            "Take larger steps."
        )
    fitting = _Fitting(measurements, grid, options.ranking, checkpoint, writing)
    left = resources.for_step(resources.deadline_s(options.timeout))
    complete = runs_to_its_end(lambda: fitting.work(options.rank, left), resources)
    if not complete:
        fitting.autosave.now()
    return fitting.report(axes, complete, time.perf_counter() - started_s)


class _Fitting:
    def __init__(
        self,
        measurements: Sequence[Measurement],
        grid: Grid,
        ranking: str,
        checkpoint: Checkpoint[FitFindings] | None,
        writing: WritingTime,
    ) -> None:
        self._measurements, self._grid, self._writing = measurements, grid, writing
        self._ranking, self._point_count = ranking, grid.pair_count * len(grid.mu)
        self._is_quick = has_quick_steps(measurements)
        self._findings = findings = FitFindings(
            np.zeros(grid.pair_count, np.bool_),
            [[] for _ in measurements],
            np.full(self._point_count * (2 if ranking == BOTH else 1), ranks.UNDECIDED),
        )
        self.autosave = Autosave(checkpoint, findings)
        self._started_s = self._deadline_s = math.inf
        # The time that is reserved for writing. It grows with what the search finds.
        self._reserved_s = writing.point_s * self._point_count
        self._reserved_s += writing.interval_s * min(sum(map(len, own)) for own in findings.intervals)
        self._own_intervals: MuIntervals | None = None
        self._nearest: NearMiss | None = None

    def work(self, wants_ranks: bool, resources: Resources) -> None:
        """Raises TimeIsUpError."""
        deadline_s, stages = resources.deadline_s(), 2 if wants_ranks else 1
        self._started_s, self._deadline_s = time.perf_counter(), deadline_s
        self._own_intervals = call_in_time(self._intervals_at_own_parameters, resources)
        self._judge(resources.for_step(deadline_s, 0, stages))
        deadline_s = self._search_end_s
        points = np.flatnonzero(holds(self._shared_intervals(), self._grid.pair_count, self._grid.mu))
        if not len(points):
            self._nearest = find_near_miss(
                self._measurements, self._grid, resources.for_step(deadline_s, 1, 2)
            )
        elif wants_ranks:
            self._rank(self._still_to_rank(points), resources.for_step(deadline_s, 1, 2))

    def _still_to_rank(self, points: NDArray[np.intp]) -> NDArray[np.intp]:
        if self._ranking == BOTH:
            points = np.column_stack([points, points + self._point_count]).ravel()
        stretches = np.array_split(points[np.isnan(self._findings.ranks[points])], STRETCHES)
        return np.concatenate(spread_out(stretches))

    @property
    def _search_end_s(self) -> float:
        most_s = MOST_WRITING_SHARE * (self._deadline_s - self._started_s)
        return self._deadline_s - min(self._reserved_s, max(0, most_s))

    def _intervals_at_own_parameters(self) -> MuIntervals:
        found = find_intervals(self._measurements, grid_of({}, self._grid.parameters), range(1), 0)[1]
        return tuple((low_ev, high_ev) for _, low_ev, high_ev in covered(found, len(found)).tolist())

    def _judge(self, resources: Resources) -> None:
        findings = self._findings

        def take(pairs: range, found: list[Intervals]) -> bool:
            for own, more in zip(findings.intervals, found, strict=True):
                own.append(more)
            findings.is_judged[pairs.start : pairs.stop] = True
            self.autosave.if_due()
            self._reserved_s += self._writing.interval_s * min(map(len, found))
            return resources.has_passed(self._search_end_s)

        edges = np.flatnonzero(np.diff(findings.is_judged, prepend=True, append=True)).tolist()
        left = [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
        step = functools.partial(find_intervals, self._measurements, self._grid)
        is_whole = work_through(self._spread(left), step, take, resources, has_quick_steps=self._is_quick)
        if not (is_whole and findings.is_judged.all()):
            raise TimeIsUpError

    def _spread(self, pairs: list[range]) -> list[range]:
        """Divides and orders the pairs so that even a stopped fit has points all over the grid."""
        length = max(self._grid.pair_count // STRETCHES, LEAST_STRETCH if self._is_quick else 1)
        stretches = [own[start : start + length] for own in pairs for start in range(0, len(own), length)]
        return spread_out(stretches)

    def _rank(self, points: NDArray[np.intp], resources: Resources) -> None:
        deadline_s, known = resources.deadline_s(), self._findings.ranks
        ranker = ranks.Ranker(self._measurements, self._grid, points, self._ranking)

        def take(numbers: range, found: Floats) -> None:
            known[points[numbers.start : numbers.stop]] = found
            self.autosave.if_due()

        if not work_through([range(len(points))], ranker.step, take, resources, has_quick_steps=False):
            raise TimeIsUpError
        for number in np.flatnonzero(np.isnan(known[points])).tolist():
            rank = ranker.rank_at(number, resources.for_step(deadline_s, number, len(points)))
            if np.isnan(rank):
                raise TimeIsUpError
            take(range(number, number + 1), np.array([rank]))

    def _intervals_of_each(self) -> list[Intervals]:
        """Gives the intervals of the judged pairs only, because a stop can come while a stretch is being
        recorded.
        """
        merged = [covered(own, 1) for own in self._findings.intervals]
        return [own[self._findings.is_judged[own["pair"]]] for own in merged]

    def _shared_intervals(self) -> Intervals:
        return covered(self._intervals_of_each(), len(self._measurements))

    def report(self, axes: dict[str, Floats], complete: bool, spent_s: float) -> Fit:
        grid, findings = self._grid, self._findings
        counts = np.zeros((grid.pair_count, len(grid.mu)), np.int16)
        for own in self._intervals_of_each():
            counts += holds(own, grid.pair_count, grid.mu)
        known = np.where(np.isfinite(findings.ranks), findings.ranks, np.nan).reshape(-1, self._point_count)
        return Fit(
            measurements=tuple(self._measurements),
            parameters=grid.parameters,
            axes=axes,
            valid=grid.over_axes(counts == len(self._measurements), axes),
            rank=grid.over_axes(known.max(axis=0), axes),
            ranking=self._ranking,
            energy_rank=grid.over_axes(known[0], axes) if self._ranking == BOTH else None,
            free_energy_rank=grid.over_axes(known[1], axes) if self._ranking == BOTH else None,
            valid_counts=grid.over_axes(counts, axes),
            judged=grid.over_axes(findings.is_judged.repeat(len(grid.mu)), axes),
            mu_intervals_ev=self._own_intervals,
            nearest=self._nearest,
            complete=complete,
            warnings=tuple(dict.fromkeys(self._warnings(axes))),
            timing_s={"simulate": spent_s},
            _intervals=self._shared_intervals(),
        )

    def _warnings(self, axes: dict[str, Floats]) -> Iterator[str]:
        for each in self._measurements:
            prefix = f"{each.name}: " if len(self._measurements) > 1 else ""
            yield from (prefix + warning for warning in each.layout.warnings)
        yield from slips_on(axes, self._grid.parameters)
        if self._grid.parameters.base == 2:
            yield "Base 2 leaves out every state with a positive dot, also for unread dots and ranks."
        if too_high := int(
            (self._findings.ranks == ranks.TOO_HIGH).reshape(-1, self._point_count).any(axis=0).sum()
        ):
            yield f"At {too_high:,} points a state is above the {ranks.MOST_STATES:,} lowest: it has no rank."
