"""Applies the user's wishes to each design as it is found, so that the choice is exact over all designs."""

import itertools
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.design.fronts import GrowingHistogram, Histogram, is_unbeaten
from sidbsim.gates.design.placements import NO_SITE, DesignRecords, Placements
from sidbsim.gates.design.symmetry import symmetries_of
from sidbsim.gates.design.wishes import FIGURES, Wishes
from sidbsim.model.annotations import Count
from sidbsim.model.physics import Flags, Floats


class LeftOut(NamedTuple):
    """The numbers of working designs that were left out. Each counts under its first reason."""

    short_of_limits: Annotated[Count, "They miss a limit of --require, and are not part of count."]
    mirror_images: Count
    padded: Annotated[Count, "They only add dots to a smaller design, and gain nothing."]
    beaten: Annotated[Count, "They lie behind the front of --pareto."]


class Choice(NamedTuple):
    """How the listed designs were chosen."""

    wishes: Wishes
    left_out: LeftOut
    histogram: Annotated[Histogram | None, "It has all working designs for which both figures are known."]


class Sieve:
    """With `distinct`, all placements of one number of dots must be done before any of the next."""

    def __init__(self, search: Placements) -> None:
        self._search, self._wishes = search, search.wishes
        self._symmetries = symmetries_of(search.gate, search.sites) if self._wishes.distinct else []
        first, second, *_ = dict.fromkeys(
            [*self._wishes.pareto, *self._wishes.require, "temperature", "margin"]
        )
        self._drawn = first, second
        self.histogram = GrowingHistogram()
        self.left_out = dict.fromkeys(LeftOut._fields, 0)
        # These designs have fewer than the most dots, and are not padded themselves.
        self.smaller = [np.zeros(0, search.record)]
        self._sorted_smaller, self._smaller_keys = self.smaller[0], row_keys(self.smaller[0]["sites"])
        self._indexed_for = 0

    def within_limits(self, found: DesignRecords) -> DesignRecords:
        if self._wishes.require or self._wishes.pareto:
            self.histogram.add(np.column_stack([self._search.in_units(found, name) for name in self._drawn]))
        return self._without(found, ~self._search.meets_limits(found), "short_of_limits")

    def distinct(self, found: DesignRecords) -> DesignRecords:
        """The designs must all have the same number of dots."""
        if not (self._wishes.distinct and len(found)):
            return found
        is_padded = self._is_padded(found)
        if found["sites"][0, 0] == NO_SITE:
            self.smaller.append(found[~is_padded])
        is_image = np.zeros(len(found), np.bool_)
        for symmetry in self._symmetries:
            is_image |= symmetry.repeats_an_earlier(found)
        return self._without(self._without(found, is_image, "mirror_images"), is_padded[~is_image], "padded")

    def unbeaten(self, found: DesignRecords) -> DesignRecords:
        """Each function of a catalogue has its own front."""
        goodness, is_beaten = self._goodness(found, self._wishes.pareto), np.zeros(len(found), np.bool_)
        functions = np.unique(row_keys(found["shown"]), return_inverse=True)[1]
        for own in np.split(np.argsort(functions), np.cumsum(np.bincount(functions))[:-1]):
            is_beaten[own] = ~is_unbeaten(goodness[own])
        return self._without(found, is_beaten, "beaten")

    def choice(self) -> Choice:
        histogram = (
            self.histogram.frozen(self._drawn) if self._wishes.require or self._wishes.pareto else None
        )
        return Choice(self._wishes, LeftOut(**self.left_out), histogram)

    def _without(self, found: DesignRecords, is_gone: Flags, reason: str) -> DesignRecords:
        self.left_out[reason] += int(is_gone.sum())
        return found[~is_gone]

    def _goodness(self, found: DesignRecords, names: tuple[str, ...]) -> Floats:
        return np.column_stack([FIGURES[name].goodness(self._search.values(found, name)) for name in names])

    def _is_padded(self, found: DesignRecords) -> Flags:
        """Marks the designs that contain a smaller one of the same function, and gain in no figure."""
        sites, is_padded = found["sites"], np.zeros(len(found), np.bool_)
        width, dots = sites.shape[1], int(np.count_nonzero(sites[0] != NO_SITE))
        if dots != self._indexed_for:
            smaller = np.concatenate(self.smaller)
            self._sorted_smaller = smaller[np.argsort(row_keys(smaller["sites"]))]
            self._smaller_keys, self._indexed_for = row_keys(self._sorted_smaller["sites"]), dots
        if not len(self._sorted_smaller):
            return is_padded
        names = self._wishes.figures(self._search.rank)
        goodness = self._goodness(found, names)
        for size in range(min(self._search.numbers), dots):
            for columns in itertools.combinations(range(width - dots, width), size):
                subsets = np.full_like(sites, NO_SITE)
                subsets[:, -size:] = sites[:, columns]
                places = np.searchsorted(self._smaller_keys, row_keys(subsets)).clip(
                    max=len(self._smaller_keys) - 1
                )
                rows = np.flatnonzero(self._smaller_keys[places] == row_keys(subsets))
                inner = self._sorted_smaller[places[rows]]
                has_same_function = (inner["shown"] == found["shown"][rows]).all(axis=1)
                is_padded[rows] |= has_same_function & (self._goodness(inner, names) >= goodness[rows]).all(
                    axis=1
                )
        return is_padded


def row_keys(rows: NDArray[np.integer]) -> NDArray[np.void]:
    """Gives each row as one value that can be sorted and compared."""
    return np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
