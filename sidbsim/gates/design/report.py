"""What a design search has found."""

import dataclasses
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.design.canvas import Canvas
from sidbsim.gates.design.placements import DesignRecords, Placements
from sidbsim.gates.design.shortlist import first_of_each_function
from sidbsim.gates.gate import Gate, tagged_layout
from sidbsim.gates.pins.finder import Naming
from sidbsim.gates.truth_tables import Table, name_of
from sidbsim.lattice import Site, Sites
from sidbsim.layout import Layout
from sidbsim.physics import Floats


@dataclass(frozen=True)
class Design:
    """A gate that works. `dots` are the added ones, and `score` is the figure that `rank` named.

    The other figures are those of `check_gate` and `gate_robustness`.
    """

    dots: tuple[Site, ...]
    outputs: Table
    critical_temperature_k: float | None
    gap_ev: float | None
    margin_v: float
    score: float | None
    _skeleton: Layout = field(repr=False, compare=False)

    @property
    def layout(self) -> Layout:
        """Gives the whole gate, with its pins and added dots tagged."""
        return self._skeleton.with_dots(self.dots, "logic")


class Function(NamedTuple):
    outputs: Table
    function: str | None
    count: int  # type: ignore[assignment]  # hides a method of tuple
    best: Design


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignReport(Gate):
    """What a canvas can give. `layout` is the skeleton.

    Attributes:
        designs: the best first. Of a catalogue, the best of each function.
        functions: for each truth table among `designs`, its name, count and best design.
        count: all designs that were found, also those that are not listed.
        placements, tried: how many there are, and how many of them were tried.
        complete: whether all were tried, and all designs ranked.
        truncated: there were too many designs to keep, so only the best by temperature are listed or ranked.
        canvas: two corners, and whether they were inferred.
        sites, site_uses: the canvas's free sites, and how many designs have a dot on each.
    """

    canvas: Canvas
    sites: Sites
    site_uses: NDArray[np.int64]
    dot_counts: range
    placements: int
    tried: int
    count: int
    complete: bool
    truncated: bool
    first: bool
    rank: str | None
    timing_s: dict[str, float]
    _search: Placements
    _found: DesignRecords
    _scores: Floats
    _counts: dict[Table, int]
    _fingerprint: str | None = None  # The command gives one to a finished search.

    def __repr__(self) -> str:
        return (
            f"<DesignReport: {self.count:,} designs among {self.tried:,} of {self.placements:,} placements>"
        )

    @functools.cached_property
    def designs(self) -> tuple[Design, ...]:
        return tuple(each_design(self))

    @property
    def functions(self) -> tuple[Function, ...]:
        bests = _as_designs(self, first_of_each_function(self._found["shown"]))
        return tuple(
            Function(best.outputs, name_of(best.outputs), self._counts[best.outputs], best) for best in bests
        )


def is_finished(report: DesignReport) -> bool:
    """A search for any one design is finished without being complete."""
    return report.complete or (report.first and report.count > 0)


def listed_count(report: DesignReport) -> int:
    return len(report._found)


def function_count(report: DesignReport) -> int:
    return len(report._counts)


def each_design(report: DesignReport) -> Iterator[Design]:
    """Yields the report's `designs` without holding them all."""
    for start in range(0, listed_count(report), 1000):
        yield from _as_designs(report, slice(start, start + 1000))


def _as_designs(report: DesignReport, chosen: slice | NDArray[np.intp]) -> Iterator[Design]:
    found, search, skeleton = report._found[chosen], report._search, tagged_layout(report)
    skeleton.file = None
    columns = [found[name].tolist() for name in found.dtype.names or ()]
    for temperature_k, gap_ev, margin_v, indices, shown, score in zip(
        *columns, report._scores[chosen].tolist(), strict=True
    ):
        figures = _finite(temperature_k), _finite(gap_ev), margin_v, _finite(score)
        yield Design(search.dots_of(indices), search.table_of(shown), *figures, skeleton)


def naming_of(report: DesignReport, design: Design) -> Naming:
    return dataclasses.replace(report.naming, logic=(*report.naming.logic, *design.dots), file=None)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
