"""How many levels of energy lie below a measured state."""

import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.engines.branch import dot_search
from sidbsim.engines.options import SearchOptions
from sidbsim.fitting.grid import Grid
from sidbsim.fitting.measurements import UNREAD, Measurement, read_charges
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import TOLERANCE_EV, Charges, Floats, free_energy_costs
from sidbsim.model.rankings import FREE_ENERGY
from sidbsim.model.result import ranked_energies
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

MOST_STATES = 1024  # A state gets a rank only if it is among this many lowest states.
TOO_HIGH, UNDECIDED = math.inf, math.nan
TRIAL_S = 0.5  # A point that takes longer is postponed to the end, and then gets all cores.
_EVER_MORE_STATES = 1, 32, MOST_STATES


class _ReadDots:
    def __init__(self, measurement: Measurement) -> None:
        self._dots = np.flatnonzero([symbol != UNREAD for symbol in measurement.charges])
        self._charges = read_charges(measurement)[self._dots].tolist()

    def rank_among(self, charges: Charges, energies_ev: Floats) -> float:
        """Gives the rank of the lowest state that agrees with the measurement.

        The energies must be ascending.
        """
        states = charges[:MOST_STATES].take(self._dots, axis=1).tolist()
        if self._charges not in states:
            return TOO_HIGH
        return levels_below(energies_ev[: states.index(self._charges) + 1].tolist())


class Ranker:
    def __init__(
        self, measurements: Sequence[Measurement], grid: Grid, points: NDArray[np.intp], ranking: str
    ) -> None:
        """It ranks the measurements at these points of the grid, at which all are valid.

        With both rankings, the points are numbered twice, and the second time they stand for the free energy.
        """
        self._ranking = ranking
        self._grid, self._points = grid, points
        self._layouts = [each.layout for each in measurements]
        self._read = [_ReadDots(each) for each in measurements]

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
        is_second, point = divmod(self._points.item(number), self._grid.pair_count * len(self._grid.mu))
        by_free_energy = bool(is_second) or self._ranking == FREE_ENERGY
        parameters, highest = self._grid.point(point), 0.0
        for index in range(len(self._layouts)):
            rank = self._rank_of(index, parameters, by_free_energy, resources)
            if not math.isfinite(rank):
                return rank
            highest = max(highest, rank)
        return highest

    def _rank_of(
        self, index: int, parameters: Parameters, by_free_energy: bool, resources: Resources
    ) -> float:
        layout, read = self._layouts[index], self._read[index]
        # Listing all of a gate's states takes less time than setting up a search for its lowest ones.
        if native.available() and (listed := dot_search.try_listing(layout, parameters)):
            charges, energies_ev = listed[:2]
            if by_free_energy:
                energies_ev = energies_ev + free_energy_costs(parameters.mu).total_ev(charges)
                order = energies_ev.argsort(kind="stable")
                charges, energies_ev = charges[order], energies_ev[order]
            return read.rank_among(charges, energies_ev)
        for top in _EVER_MORE_STATES:
            options = SearchOptions(top=top, max_states=MOST_STATES, free_energy=by_free_energy)
            result = find_states(layout, parameters, options, resources, is_a_step=True)
            if not result.complete:
                return UNDECIDED
            if (rank := read.rank_among(result.charges, ranked_energies(result))) < TOO_HIGH:
                return rank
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
