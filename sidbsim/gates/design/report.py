"""The report of `design`."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.design.canvas import Canvas
from sidbsim.gates.design.placements import DesignRecords, Placements
from sidbsim.gates.design.shortlist import first_of_each_function
from sidbsim.gates.design.sieve import Choice
from sidbsim.gates.design.wishes import DOTS, FIGURES
from sidbsim.gates.gate import naming_with_function, tagged_layout
from sidbsim.gates.pins.finder import Naming
from sidbsim.gates.report_base import ReportOnGate
from sidbsim.gates.truth_tables import Table, name_of
from sidbsim.model.designed_for import PinKnowledge
from sidbsim.model.lattice import Site, Sites
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Floats
from sidbsim.model.rankings import deciding


@dataclass(frozen=True)
class Design:
    """A gate that works. `dots` are the added ones, and `score` is the figure that `rank` named.

    `figures` has those of a scorecard that `require`, `pareto` or `distinct` needed, by their names. The
    other figures are those of `check_gate` and `gate_robustness`.
    """

    dots: tuple[Site, ...]
    outputs: Table
    critical_temperature_k: float | None
    gap_ev: float | None
    margin_v: float
    score: float | None
    _skeleton: Layout = field(repr=False, compare=False)
    # These two are None by the energy alone. For a circuit, the temperature is a lower bound.
    equilibrium_temperature_k: float | None = field(default=None, repr=False)
    equilibrium_gap_ev: float | None = field(default=None, repr=False)
    figures: dict[str, float | None] = field(default_factory=dict, repr=False, compare=False)

    @property
    def layout(self) -> Layout:
        """Gives the whole gate, with its pins and added dots tagged."""
        layout = self._skeleton.with_dots(self.dots, "logic")
        if designed := layout._designed_for:
            layout._pass_on(PinKnowledge(designed.computing(self.outputs), None))
        return layout


class Function(NamedTuple):
    outputs: Table
    function: str | None
    count: int  # type: ignore[assignment]  # hides a method of tuple
    best: Design


class Listing(Protocol):
    """The designs that a report lists, the best first."""

    @property
    def has_all_uses(self) -> bool:
        """Tells whether the report's `site_uses` also count the designs that are not listed."""

    @property
    def counts(self) -> Mapping[Table, int]:
        """Gives the number of all designs of each function."""

    def __len__(self) -> int: ...
    def designs(self, skeleton: Layout) -> Iterator[Design]: ...
    def best_of_each_function(self, skeleton: Layout) -> Iterator[Design]: ...


@dataclass(frozen=True, eq=False)
class FoundDesigns:
    """The listing of a search. There can be millions, so a `Design` is made only when it is asked for."""

    search: Placements
    found: DesignRecords
    scores: Floats
    counts: Mapping[Table, int]

    has_all_uses = True

    def __len__(self) -> int:
        return len(self.found)

    def designs(self, skeleton: Layout) -> Iterator[Design]:
        for start in range(0, len(self.found), 1000):
            yield from self._as_designs(slice(start, start + 1000), skeleton)

    def best_of_each_function(self, skeleton: Layout) -> Iterator[Design]:
        return self._as_designs(first_of_each_function(self.found["shown"]), skeleton)

    def _as_designs(self, chosen: slice | NDArray[np.intp], skeleton: Layout) -> Iterator[Design]:
        found, names = self.found[chosen], self.search.slow_figures
        columns = [found[name].tolist() for name in found.dtype.names or ()]
        for score, temperature_k, gap_ev, margin_v, indices, shown, *others in zip(
            self.scores[chosen].tolist(), *columns, strict=True
        ):
            figures = _finite(temperature_k), _finite(gap_ev), margin_v, _finite(score)
            first_slow = len(others) - len(names)
            at_equilibrium, slow = others[:first_slow] or [math.nan] * 2, others[first_slow:]
            yield Design(
                self.search.dots_of(indices),
                self.search.table_of(shown),
                *figures,
                skeleton,
                _finite(at_equilibrium[0]),
                _finite(at_equilibrium[1]),
                dict(zip(names, map(_finite, slow), strict=True)),
            )


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignReport(ReportOnGate):
    """What a canvas can give. `layout` is the skeleton.

    Attributes:
        designs: the best first. A catalogue lists the best design of each function, or its front.
        functions: for each truth table among `designs`, its name, count and best design.
        count: all designs that were found and meet `require`, also those that are not listed.
        choice: with `require`, `pareto` or `distinct`: these `wishes`, and how many designs were `left_out`.
        placements, tried: how many there are, and how many of them were tried.
        complete: whether all were tried, and all designs ranked.
        truncated: there were too many designs to keep, so only the best by temperature are listed or ranked.
        canvas: two corners, and whether they were inferred.
        sites, site_uses: the canvas's free sites, and how many designs have a dot on each.
        hints: if there is no design, whether the wires can hold a bit at all.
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
    _listing: Listing
    hints: tuple[str, ...] = ()
    choice: Choice | None = None
    _fingerprint: str | None = None  # The command sets this once the search has finished.

    def __repr__(self) -> str:
        return (
            f"<DesignReport: {self.count:,} designs among {self.tried:,} of {self.placements:,} placements>"
        )

    @functools.cached_property
    def designs(self) -> tuple[Design, ...]:
        return tuple(each_design(self))

    @property
    def functions(self) -> tuple[Function, ...]:
        counts, bests = self._listing.counts, self._listing.best_of_each_function(_skeleton_of(self))
        return tuple(
            Function(best.outputs, name_of(best.outputs), counts[best.outputs], best) for best in bests
        )


def is_finished(report: DesignReport) -> bool:
    """With `first`, a search is finished at its first design, although it is not complete."""
    return report.complete or (report.first and report.count > 0)


def chosen_count(count: int, choice: Choice | None) -> int:
    """Gives the number of designs that are neither repeats nor beaten."""
    return count - sum(choice.left_out[1:]) if choice else count


def lists_each_design(report: DesignReport) -> bool:
    """A catalogue lists functions instead, unless it has their fronts."""
    return bool(report.expected) or has_a_front(report)


def value_in_units(design: Design, figure: str, ranking: str) -> float | None:
    """Gives a figure of wishes.py. A temperature or a gap is the one that counts under the ranking."""
    value = {DOTS.name: len(design.dots), "margin": design.margin_v, **design.figures}.get(figure)
    if figure in ("temperature", "gap"):
        both = design.critical_temperature_k, design.equilibrium_temperature_k
        if figure == "gap":
            both = design.gap_ev, design.equilibrium_gap_ev
        value = _finite(deciding(ranking, *(math.inf if each is None else each for each in both)))
    return None if value is None else value * FIGURES[figure].per_unit


def front_points(report: DesignReport) -> list[tuple[Design, int]]:
    """Gives the first design at each point of the front, and the number of designs that tie there."""
    figures = report.choice.wishes.pareto if report.choice else ()
    points: dict[object, tuple[Design, int]] = {}
    for design in each_design(report):
        point = design.outputs, *(value_in_units(design, name, report.ranking) for name in figures)
        first, count = points.get(point, (design, 0))
        points[point] = first, count + 1
    return list(points.values())


def designs_without_ties(report: DesignReport) -> Iterator[Design]:
    """Yields one design for each point of the front, or every design if there is no front."""
    return (design for design, _ in front_points(report)) if has_a_front(report) else each_design(report)


def has_a_front(report: DesignReport) -> bool:
    return bool(report.choice and report.choice.wishes.pareto)


def listed_count(report: DesignReport) -> int:
    return len(report._listing)


def function_count(report: DesignReport) -> int:
    return len(report._listing.counts)


def total_rows(report: DesignReport) -> int:
    """Gives the length of the whole list, of designs or of functions, even if only a part was kept."""
    return chosen_count(report.count, report.choice) if lists_each_design(report) else function_count(report)


def each_design(report: DesignReport) -> Iterator[Design]:
    """Yields the report's `designs` without holding them all."""
    return report._listing.designs(_skeleton_of(report))


def _skeleton_of(report: DesignReport) -> Layout:
    skeleton = tagged_layout(report.gate)
    skeleton.file = None
    return skeleton


def naming_of(report: DesignReport, design: Design) -> Naming:
    naming = naming_with_function(report.naming, design.outputs)
    return dataclasses.replace(naming, logic=(*report.naming.logic, *design.dots), file=None)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
