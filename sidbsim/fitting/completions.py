"""The states that agree with a measurement, and the values of mu at which each is valid.

No potential depends on mu. So each dot's charge bounds mu from one or both sides, and no hop depends on it.
The unread dots get their charges one by one. A partial state is dropped once no mu is left for it, even if
the dots that are still open took the charges most favourable to it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.fitting.measurements import Measurement, read_charges, unread_dots
from sidbsim.model import physics
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import TOLERANCE_EV, TRANSITION_GAP_EV, Charges, Flags, Floats

BLOCK_ENTRIES = 1 << 16
# Indexed by charge + 1. mu must exceed a dot's potential plus the low offset, and stay below it plus the high
# one.
LOW_OFFSETS_EV = np.array([-math.inf, 0, TRANSITION_GAP_EV]) - TOLERANCE_EV
HIGH_OFFSETS_EV = np.array([0, TRANSITION_GAP_EV, math.inf]) + TOLERANCE_EV


class Completions(NamedTuple):
    """Each field has a row for each state."""

    material: NDArray[np.intp]  # It is the index of the state's eps_r.
    charges: Charges
    potentials_v: Floats
    # The state is population stable exactly if mu lies strictly between `low_ev` and `high_ev`.
    low_ev: Floats
    high_ev: Floats
    hop_miss_ev: Floats  # The amount by which its most favourable hop violates stability, or 0.

    def rows(self, chosen: slice | Flags) -> "Completions":
        return Completions._make(column[chosen] for column in self)


class Completer:
    """Completes one measurement at one screening length, for many permittivities at once."""

    def __init__(self, measurement: Measurement, parameters: Parameters, lambda_tf: float) -> None:
        layout = measurement.layout
        distances_nm = physics.distances_nm(layout.positions_am, layout.positions_am)
        np.fill_diagonal(distances_nm, np.inf)
        self.vacuum_couplings = physics.screened_potential(distances_nm, 1.0, lambda_tf)
        self._fixed_v = physics.fixed_potentials(layout) + parameters.global_potential
        self._read = read_charges(measurement)
        self._unread = unread_dots(measurement)
        self._choices = np.arange(-1, parameters.base - 1, dtype=np.int8)

    def completions(
        self, eps_r: Floats, slack_ev: float = 0.0, mu_span_ev: tuple[float, float] = (-math.inf, math.inf)
    ) -> Iterator[Completions]:
        """Yields, in blocks, the states that violate no rule by more than `slack_ev` for some mu in
        the span.
        """
        potentials_v = self._fixed_v + np.outer(1 / eps_r, self.vacuum_couplings @ self._read)
        waiting = [(0, np.arange(len(eps_r)), np.tile(self._read, (len(eps_r), 1)), potentials_v)]
        most_rows = max(1, BLOCK_ENTRIES // len(self._read))
        while waiting:
            depth, material, charges, potentials_v = waiting.pop()
            low_ev, high_ev = self._mu_bounds_ev(depth, eps_r[material], charges, potentials_v)
            is_kept = (low_ev < high_ev + 2 * slack_ev) & (low_ev < mu_span_ev[1] + slack_ev)
            kept = np.flatnonzero(is_kept & (high_ev > mu_span_ev[0] - slack_ev))
            for start in range(0, len(kept), most_rows):
                rows = kept[start : start + most_rows]
                block = material[rows], charges[rows], potentials_v[rows]
                if depth < len(self._unread):
                    waiting.append((depth + 1, *self._extended(self._unread[depth], eps_r, *block)))
                    continue
                hop_miss_ev = self._hop_misses_ev(eps_r[block[0]], *block[1:])
                found = Completions(*block, low_ev[rows], high_ev[rows], hop_miss_ev)
                yield found.rows(hop_miss_ev <= slack_ev)

    def _extended(
        self, dot: int, eps_r: Floats, material: NDArray[np.intp], charges: Charges, potentials_v: Floats
    ) -> tuple[NDArray[np.intp], Charges, Floats]:
        """Gives each state once for each charge of one more dot."""
        copies, chosen = len(self._choices), np.tile(self._choices, len(material))
        material, charges = material.repeat(copies), charges.repeat(copies, axis=0)
        charges[:, dot] = chosen
        change_v = np.outer(chosen / eps_r[material], self.vacuum_couplings[dot])
        return material, charges, potentials_v.repeat(copies, axis=0) + change_v

    def _mu_bounds_ev(
        self, depth: int, eps_r: Floats, charges: Charges, potentials_v: Floats
    ) -> tuple[Floats, Floats]:
        """The bounds hold for any charges of the dots that are open at this depth."""
        lows_ev = potentials_v + LOW_OFFSETS_EV[charges + 1]
        highs_ev = potentials_v + HIGH_OFFSETS_EV[charges + 1]
        if len(open_dots := self._unread[depth:]):
            reach_v = np.outer(1 / eps_r, self.vacuum_couplings[open_dots].sum(axis=0))
            lows_ev -= reach_v
            highs_ev += reach_v * self._choices[-1]
            lows_ev[:, open_dots], highs_ev[:, open_dots] = -np.inf, np.inf
        return lows_ev.max(axis=1), highs_ev.min(axis=1)

    def _hop_misses_ev(self, eps_r: Floats, charges: Charges, potentials_v: Floats) -> Floats:
        """A hop's energy times eps_r is about the same in all rows.

        So only a few pairs of dots need to be tested.
        """
        scaled = (potentials_v - self._fixed_v.mean()) * eps_r[:, None]
        least = np.zeros(len(charges))
        most_pairs = max(1, BLOCK_ENTRIES // len(charges))
        for charge in range(charges.max() + 1):
            giving, taking = (
                np.where(charges < charge, scaled, np.inf),
                np.where(charges == charge, scaled, -np.inf),
            )
            may_gain = giving.min(axis=0)[:, None] - taking.max(axis=0) < self.vacuum_couplings
            np.fill_diagonal(may_gain, False)
            givers, takers = np.nonzero(may_gain)
            for start in range(0, len(givers), most_pairs):
                pairs = givers[start : start + most_pairs], takers[start : start + most_pairs]
                costs = giving[:, pairs[0]] - taking[:, pairs[1]] - self.vacuum_couplings[pairs]
                least = np.minimum(least, costs.min(axis=1))
        return np.maximum(0, -least / eps_r - TOLERANCE_EV)
