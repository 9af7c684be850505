"""How far a design search has come: the placements still to try, and the best designs, in bounded memory."""

import bisect
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.design.placements import (
    DESIGN_FIGURES,
    NO_SITE,
    DesignRecords,
    Placements,
    deciding_figure,
)
from sidbsim.gates.design.sieve import Sieve, row_keys
from sidbsim.model.physics import Flags, Floats


class Shortlist:
    """It keeps the `most` best designs and the best of each function, or a whole front. It counts all."""

    def __init__(self, placements: Placements, most: int) -> None:
        self.most, self._ranking = most, placements.gate.ranking
        self.sieve = Sieve(placements) if placements.wishes.are_any else None
        self._keeps_fronts = bool(placements.wishes.pareto)
        self.left = [range(placements.total)] if placements.total else []
        # The number of designs, keyed by the outputs in each pattern.
        self.counts: Counter[tuple[int, ...]] = Counter()
        self.site_uses = np.zeros(len(placements.sites), np.int64)
        self.batches, self._held = [np.zeros(0, placements.record)], 0
        # Once all placements are tried, these follow the order of `best_first`.
        self.scores: Floats = np.zeros(0)
        self.is_scored: Flags = np.zeros(0, np.bool_)

    @property
    def untried(self) -> int:
        return sum(each.stop - each.start for each in self.left)

    def add(self, done: range, found: DesignRecords) -> None:
        if self.sieve and len(found):
            found = self.sieve.within_limits(found)
        if len(found):
            self.counts.update(map(tuple, found["shown"].tolist()))
            used = found["sites"][found["sites"] != NO_SITE]
            self.site_uses += np.bincount(used, minlength=len(self.site_uses))
            self.batches.append(self.sieve.distinct(found) if self.sieve else found)
            self._held += len(found)
        at = bisect.bisect(self.left, done.start, key=lambda each: each.start) - 1
        around = range(self.left[at].start, done.start), range(done.stop, self.left[at].stop)
        self.left[at : at + 1] = filter(None, around)
        if self._held > max(10_000, len(self.batches[0]) if self._keeps_fronts else self.most // 2):
            self.best_first()

    def best_first(self) -> DesignRecords:
        if len(self.batches) == 1:
            return self.batches[0]
        found = np.concatenate(self.batches)
        if self.sieve and self._keeps_fronts:
            found = self.sieve.unbeaten(found)
        # Mirror images tie except for rounding. Their sites break the tie, so that every machine gives the
        # same order.
        temperatures_k, gaps_ev = (deciding_figure(found, name, self._ranking) for name in DESIGN_FIGURES[:2])
        order = np.lexsort((*found["sites"].T[::-1], -gaps_ev.round(9), -temperatures_k))
        if len(order) > self.most and not self._keeps_fronts:
            kept = np.arange(len(order)) < self.most
            kept[first_of_each_function(found["shown"][order])] = True
            order = order[kept]
        self.batches, self._held = [found[order]], 0
        return self.batches[0]


def first_of_each_function(shown: NDArray[np.int32]) -> NDArray[np.intp]:
    return np.sort(np.unique(row_keys(shown), return_index=True)[1])
