"""The report of `fit`."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sidbsim.fitting.grid import grid_of
from sidbsim.fitting.intervals import Intervals
from sidbsim.fitting.measurements import Measurement
from sidbsim.fitting.near_miss import NearMiss
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rankings import ENERGY

MuIntervals = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """Where measured charges are valid. The arrays have one dimension for each axis, in the order of `axes`.

    Attributes:
        measurements: each has its `layout` and its `charges`.
        parameters: the values that are not swept, and the eps_r and lambda_tf of `mu_intervals_ev`.
        valid: True where every measurement is valid, for some charges of its unread dots.
        rank: how many levels of energy lie below the measured state, so 0 for a ground state. With several
            measurements it is the highest of their ranks. It is NaN where they are not valid, or where it is
            not known.
        ranking: what `rank` goes by. With "both", it is the higher of `energy_rank` and `free_energy_rank`,
            which are otherwise None.
        valid_counts: how many of the measurements are valid.
        judged: False at points that a stopped fit did not reach.
        mu_intervals_ev: all measurements are valid exactly if mu lies strictly within one of these. An end
            may be infinite. Only unread dots can make it more than one. It is None if the fit was stopped too
            early.
        nearest: if no point fits, the `parameters` that come nearest, and the `breaches` of rules there.
        complete: False if it was stopped.
    """

    measurements: tuple[Measurement, ...]
    parameters: Parameters
    axes: dict[str, Floats]
    valid: Flags
    rank: Floats
    valid_counts: NDArray[np.int16]
    judged: Flags
    mu_intervals_ev: MuIntervals | None
    nearest: NearMiss | None
    complete: bool
    warnings: tuple[str, ...]
    timing_s: dict[str, float]
    _intervals: Intervals
    ranking: str = ENERGY
    energy_rank: Floats | None = None
    free_energy_rank: Floats | None = None
    _fingerprint: str | None = None  # The command sets this once the fit has finished.

    def __repr__(self) -> str:
        points = f"valid at {self.valid.sum():,} of {self.valid.size:,} points"
        return f"<Fit: {points}{'' if self.complete else ', incomplete'}>"

    @functools.cached_property
    def grid_mu_intervals_ev(self) -> dict[tuple[float, float], MuIntervals]:
        """Gives `mu_intervals_ev` for each (eps_r, lambda_tf) of the grid that has any."""
        grid = grid_of(self.axes, self.parameters)
        by_pair: dict[tuple[float, float], MuIntervals] = {}
        for number, low_ev, high_ev in self._intervals.tolist():
            pair = grid.pair(number)
            by_pair[pair] = (*by_pair.get(pair, ()), (low_ev, high_ev))
        return dict(sorted(by_pair.items()))
