"""How many levels of energy lie below a measured state."""

import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim.engines.options import SearchOptions
from sidbsim.fitting.grid import Grid
from sidbsim.fitting.measurements import UNREAD, Measurement, read_charges
from sidbsim.layout import MAX_GATE_DOTS
from sidbsim.parameters import Parameters
from sidbsim.physics import TOLERANCE_EV, Floats
from sidbsim.running.resources import Resources
from sidbsim.simulation import find_states

MOST_STATES = 4096  # A state that is not among so many lowest gets no rank.
TOO_HIGH, UNDECIDED = math.inf, math.nan
TRIAL_S = 0.5  # A point that takes longer waits for the end, and then gets all cores.
FEW_DOTS = MAX_GATE_DOTS // 2  # With no more, listing all states is the quickest way.
_EVERY_STATE = [SearchOptions(max_states=MOST_STATES)]
_EVER_MORE_STATES = [SearchOptions(top=top, max_states=MOST_STATES) for top in (1, 16, 256, MOST_STATES)]


class Ranker:
    def __init__(self, measurements: Sequence[Measurement], grid: Grid, points: NDArray[np.intp]) -> None:
        """It ranks the measurements at these points of the grid, at which all are valid."""
        self._grid, self._points = grid, points
        self._layouts = [each.layout for each in measurements]
        self._charges = [read_charges(each) for each in measurements]
        self._is_read = [np.array([symbol != UNREAD for symbol in each.charges]) for each in measurements]

    def step(self, numbers: range, seconds: float) -> tuple[int, Floats]:
        until_s, ranks = time.perf_counter() + seconds, []
        trial = Resources(1, seconds=TRIAL_S)
        for number in numbers:
            ranks.append(self.rank_at(number, trial))
            if time.perf_counter() > until_s:
                break
        return numbers.start + len(ranks), np.array(ranks)

    def rank_at(self, number: int, resources: Resources) -> float:
        """Gives the highest rank of any measurement, or UNDECIDED if the time ran out."""
        parameters, highest = self._grid.point(self._points.item(number)), 0.0
        for index in range(len(self._layouts)):
            rank = self._rank_of(index, parameters, resources)
            if not math.isfinite(rank):
                return rank
            highest = max(highest, rank)
        return highest

    def _rank_of(self, index: int, parameters: Parameters, resources: Resources) -> float:
        """Of the valid states that agree with what was read, the lowest counts."""
        layout = self._layouts[index]
        for options in _EVERY_STATE if len(layout) <= FEW_DOTS else _EVER_MORE_STATES:
            result = find_states(layout, parameters, options, resources, salvages=False)
            if not result.complete:
                return UNDECIDED
            differs = ((result.charges != self._charges[index]) & self._is_read[index]).any(axis=1).tolist()
            if False in differs:
                return levels_below(result.energies[: differs.index(False) + 1].tolist())
        return TOO_HIGH


def levels_below(energies_ev: list[float]) -> int:
    """Counts the levels below the last of these ascending energies. A level is as wide as the tolerance.

    >>> levels_below([0.0, 1e-7, 0.1, 0.1, 0.2])
    2
    """
    count, level_ev = 0, energies_ev[0]
    for energy_ev in energies_ev:
        if energy_ev > level_ev + TOLERANCE_EV:
            count, level_ev = count + 1, energy_ev
    return count
