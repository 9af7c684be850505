"""Keeps the lowest states found, in bounded memory, in an order that does not depend on who found them."""

import math

import numpy as np
from numpy.typing import NDArray

from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import SliceResult
from sidbsim.model.physics import TOLERANCE_EV, Charges, Floats
from sidbsim.model.result import charge_bytes


class Collector:
    def __init__(self, size: int, options: SearchOptions) -> None:
        lowest, max_states = options.lowest, options.max_states
        self._window_ev = (options.within_ev or 0) + TOLERANCE_EV
        self.total = 0
        self.ceiling_ev = math.inf
        self._size, self._lowest, self._max_states = size, lowest, max_states
        self._charges: list[Charges] = []
        self._energies: list[Floats] = []
        self._held = 0
        self._next_sort_at = 2 * max_states if lowest is None else 0

    def settle(self) -> None:
        """Bring the ceiling up to date."""
        if self._lowest is not None:
            self._compact()

    def describe(self, bound_ev: float) -> str:
        best_ev = min((energies.min() for energies in self._energies), default=math.inf)
        best = f"best {best_ev:.4f} eV" if best_ev < math.inf else "no state yet"
        return f"{best}, bound {min(bound_ev, best_ev):.4f} eV"

    def add(self, found: SliceResult) -> None:
        self.total += found.total
        charges, energies = found.charges, found.energies
        if self.ceiling_ev < math.inf:
            wanted = energies <= self.ceiling_ev
            charges, energies = charges[wanted], energies[wanted]
        if len(energies):
            self._charges.append(charges)
            self._energies.append(energies)
            self._held += len(energies)
            # Sorting at each doubling keeps the work in proportion, and lowers the ceiling.
            if self._held > self._next_sort_at:
                self._compact()

    def states(self) -> tuple[Charges, Floats, bool]:
        """Gives charges and energies in their final order, and whether wanted states were left out."""
        charges, energies = self._compact()
        return charges[: self._max_states], energies[: self._max_states], len(energies) > self._max_states

    def _compact(self) -> tuple[Charges, Floats]:
        if not self._energies:
            return np.empty((0, self._size), np.int8), np.empty(0)
        charges, energies = self._charges[0], self._energies[0]
        if len(self._energies) > 1:
            charges, energies = np.concatenate(self._charges), np.concatenate(self._energies)
        if len(energies) > 1:
            order = _distinct_in_order(charges, energies)
            charges, energies = charges.take(order, axis=0), energies[order]
        # One state beyond the limit is held, as the proof that the limit was passed.
        kept = self._max_states + 1
        if len(energies) >= kept:
            self.ceiling_ev = min(self.ceiling_ev, float(energies[kept - 1]))
        if self._lowest is not None and len(energies) >= self._lowest:
            ground_ceiling_ev = float(energies[0]) + self._window_ev
            kept = min(kept, max(self._lowest, int(energies.searchsorted(ground_ceiling_ev, "right"))))
            self.ceiling_ev = min(self.ceiling_ev, max(float(energies[self._lowest - 1]), ground_ceiling_ev))
        self._charges, self._energies, self._held = (
            [charges[:kept]],
            [energies[:kept]],
            min(kept, len(energies)),
        )
        if self._lowest is not None:
            self._next_sort_at = 0 if self._held < 1000 else 2 * self._held
        return self._charges[0], self._energies[0]


def _distinct_in_order(charges: Charges, energies: Floats) -> NDArray[np.intp]:
    order = energies.argsort()
    if len(order) < 50 and len(set(energies.tolist())) == len(order):
        return order
    ascending = energies[order]
    if not np.count_nonzero(ascending[1:] == ascending[:-1]):
        return order
    strings = charge_bytes(charges)
    order = np.lexsort((strings, energies))
    strings = strings[order]
    return np.compress(np.append(True, strings[1:] != strings[:-1]), order)
