"""Scores designs by one figure of their scorecards."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.design.placements import DESIGN_FIGURES, DesignRecords, Placements, deciding_figure
from sidbsim.gates.design.scores import score_of
from sidbsim.gates.robustness.figures_of_merit import (
    ranking_named,
)
from sidbsim.model.physics import Flags, Floats
from sidbsim.running.ranges import work_through
from sidbsim.running.resources import Resources

_CHUNK = 2000  # This many designs are sent to a cluster's worker at once.


def score_designs(
    search: Placements,
    found: DesignRecords,
    rank: str,
    resources: Resources,
    scores: Floats,
    done: Flags,
    after_each: Callable[[], None],
) -> None:
    """Fills `scores` and `done` as it goes, and skips designs that are done, so that a stop loses nothing."""
    ranking = ranking_named(rank)
    if ranking.column in DESIGN_FIGURES:
        scores[:], done[:] = deciding_figure(found, ranking.column, search.gate.ranking), True
        return
    if rank in search.slow_figures:
        scores[:], done[:] = search.values(found, rank), True
        return

    def take(numbers: range, score: float) -> None:
        scores[numbers.start], done[numbers.start] = score, True
        after_each()

    deadline_s, starts = resources.deadline_s(), range(0, len(found), _CHUNK)
    for chunk, start in enumerate(starts):
        step = functools.partial(_score, search, found[start : start + _CHUNK], start)
        left = _runs_of(start + np.flatnonzero(~done[start : start + _CHUNK]))
        share = resources.for_step(deadline_s, chunk, len(starts))
        if not work_through(left, step, take, share, has_quick_steps=False):
            return


def _runs_of(numbers: NDArray[np.intp]) -> list[range]:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return [range(run[0], run[-1] + 1) for run in runs if len(run)]


def _score(
    search: Placements, found: DesignRecords, first: int, numbers: range, _: float
) -> tuple[int, float]:
    return numbers.start + 1, score_of(
        search.gate_of(found[numbers.start - first]), str(search.rank), search.scoring
    )
