"""Scores designs by one figure of their scorecards."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.design.placements import DESIGN_FIGURES, DesignRecords, Placements, deciding_figure
from sidbsim.gates.robustness.figures_of_merit import (
    KNOWN_DEFECTS,
    MU_INTERVAL,
    Ranking,
    RobustnessOptions,
    ranking_named,
)
from sidbsim.gates.robustness.scorecard import figure_row, score_gate
from sidbsim.gates.tolerance import mu_interval_ev
from sidbsim.model.physics import Flags, Floats
from sidbsim.running.ranges import work_through
from sidbsim.running.resources import Resources

_CHUNK = 2000  # This many designs are sent to a cluster's worker at once.


def score_designs(
    search: Placements,
    found: DesignRecords,
    rank: str,
    options: RobustnessOptions,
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
    defects = [ranking.name] if ranking.name in KNOWN_DEFECTS else options.defects
    if ranking != MU_INTERVAL:
        options = dataclasses.replace(options, figures=[ranking.figure], defects=defects, timeout=None)

    def take(numbers: range, score: float) -> None:
        scores[numbers.start], done[numbers.start] = score, True
        after_each()

    deadline_s, starts = resources.deadline_s(), range(0, len(found), _CHUNK)
    for chunk, start in enumerate(starts):
        step = functools.partial(_score, search, found[start : start + _CHUNK], start, ranking, options)
        left = _runs_of(start + np.flatnonzero(~done[start : start + _CHUNK]))
        share = resources.for_step(deadline_s, chunk, len(starts))
        if not work_through(left, step, take, share, has_quick_steps=False):
            return


def _runs_of(numbers: NDArray[np.intp]) -> list[range]:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return [range(run[0], run[-1] + 1) for run in runs if len(run)]


def _score(
    search: Placements,
    found: DesignRecords,
    first: int,
    ranking: Ranking,
    options: RobustnessOptions,
    numbers: range,
    _: float,
) -> tuple[int, float]:
    gate = dataclasses.replace(search.gate_of(found[numbers.start - first]), tolerance=None)
    if ranking == MU_INTERVAL:
        low_ev, high_ev = mu_interval_ev(gate, Resources(1)) or (0, 0)
        return numbers.start + 1, round(
            high_ev - low_ev, 9
        )  # Rounding lets mirror images tie on every machine.
    return numbers.start + 1, ranking.score(figure_row(score_gate(gate, options, Resources(1))))
