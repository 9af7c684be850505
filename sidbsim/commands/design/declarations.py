"""Declares the JSON of `design`, and makes a report from it again."""

import collections
import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sidbsim.formats.records.declaration import SCHEMA, Declaration, KindDeclaration
from sidbsim.formats.records.fields import Ranking, StoredFingerprint, Timing, TruthTable
from sidbsim.formats.records.gate_records import GateRecord
from sidbsim.formats.records.layout_records import PlacementRecord, SlowFigures
from sidbsim.formats.records.reading import build
from sidbsim.formats.records.stored_gates import stored_gate
from sidbsim.gates.design.canvas import settle_canvas
from sidbsim.gates.design.report import Design, DesignReport
from sidbsim.gates.design.sieve import Choice
from sidbsim.gates.design.wishes import FIGURES
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import ranking_named
from sidbsim.gates.truth_tables import Table
from sidbsim.model import validation
from sidbsim.model.annotations import NOT_EMPTY, Bits, Count, Stored
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout
from sidbsim.model.rankings import ENERGY

Found = Annotated[
    Count, "The number of all designs that were found and meet --require, whether they are listed or not."
]
Truncated = Annotated[bool, "True if there were too many designs to keep."]
Finished = Annotated[bool, "Whether all placements were tried, and all designs ranked."]


class FunctionRecord(Declaration):
    outputs: TruthTable
    function: str | None
    count: Count
    best: PlacementRecord


class DesignRecord(GateRecord):
    """sidbsim design. With --expect it has designs, and otherwise functions. The best comes first.

    A catalogue with --pareto has both: its designs are the fronts of its functions.
    """

    KIND = "design"
    complete: Finished
    canvas: Annotated[tuple[Site, Site], "Two corners."]
    canvas_inferred: bool
    site_count: Count
    dot_counts: Annotated[tuple[Count, ...], NOT_EMPTY]
    placements: Count
    tried: Count
    count: Found
    truncated: Truncated
    first: bool
    rank: str | None
    fingerprint: Annotated[StoredFingerprint, Stored.NOT_IN_OLD_FILES] = None
    timing_s: Timing
    hints: Annotated[
        tuple[str, ...], Stored.IF_SET, "If there is no design: whether the wires hold a bit."
    ] = ()
    choice: Annotated[Choice | None, Stored.IF_SET, "Present with --require, --pareto or --distinct."] = None
    designs: Annotated[tuple[PlacementRecord, ...], Stored.IF_SET] = ()
    functions: Annotated[tuple[FunctionRecord, ...], Stored.IF_SET] = ()


class DesignLineRecord(KindDeclaration):
    """A line of the JSON Lines of sidbsim design: a design, or a function with its own count and best design.

    A search that was stopped before it found anything has one line with no dots.
    """

    KIND = "design_line"
    schema: int = SCHEMA
    file: str | None
    complete: Finished
    truncated: Truncated
    count: Found
    rank: str | None
    ranking: Ranking = ENERGY
    fingerprint: Annotated[StoredFingerprint, Stored.NOT_IN_OLD_FILES] = None
    warnings: tuple[str, ...]
    outputs: tuple[Bits, ...] = ()
    dots: Annotated[tuple[Site, ...], Stored.IF_SET, "The added dots."] = ()
    critical_temperature_k: Annotated[float | None, Stored.IF_SET] = None
    gap_ev: Annotated[float | None, Stored.IF_SET] = None
    margin_v: Annotated[float | None, Stored.IF_SET] = None
    score: Annotated[float | None, Stored.IF_SET, "The figure that --rank named."] = None
    equilibrium_temperature_k: Annotated[float | None, Stored.IF_SET] = None
    equilibrium_gap_ev: Annotated[float | None, Stored.IF_SET] = None
    figures: SlowFigures = {}  # noqa: RUF012  # A declaration's default is never changed.
    function: Annotated[str | None, Stored.IF_SET] = None
    best: Annotated[PlacementRecord | None, Stored.IF_SET] = None


@dataclass(frozen=True)
class _StoredDesigns:
    """Implements gates.design.report.Listing."""

    listed: tuple[Design, ...]
    counts: Mapping[Table, int]
    has_all_uses: bool

    def __len__(self) -> int:
        return len(self.listed)

    def designs(self, skeleton: Layout) -> Iterator[Design]:
        return (dataclasses.replace(design, _skeleton=skeleton) for design in self.listed)

    def best_of_each_function(self, skeleton: Layout) -> Iterator[Design]:
        best: dict[Table, Design] = {}
        for design in self.designs(skeleton):
            best.setdefault(design.outputs, design)
        return iter(best.values())


def _listing(stored: DesignRecord, gate: Gate) -> _StoredDesigns:
    placements = stored.designs or [each.best for each in stored.functions]
    if stored.count and not placements:
        raise KeyError("designs" if gate.expected else "functions")
    gate.layout.lattice.sites(site for each in placements for site in each.dots)
    listed = tuple(build(Design, each, _skeleton=gate.layout) for each in placements)
    if gate.expected:
        counts = {design.outputs: stored.count for design in listed}
    else:
        counts = {each.best.outputs: each.count for each in stored.functions}
    return _StoredDesigns(listed, counts, has_all_uses=len(listed) == stored.count)


def restore(stored: DesignRecord, name: str) -> DesignReport:
    corners, site_count = stored.canvas, stored.site_count
    gate = stored_gate(stored, name, agrees=lambda own: len(settle_canvas(own, corners)[1]) == site_count)
    (canvas, sites), listing = settle_canvas(gate, corners), _listing(stored, gate)
    if len(sites) != site_count:
        gate = gate.with_warnings(
            f"Only {site_count:,} of the canvas's sites were free, and the report does not tell which."
        )
    if stored.rank:
        ranking_named(stored.rank)  # It refuses a name that it does not know.
    if choice := stored.choice:
        for figure in (*choice.wishes.figures(None), *(choice.histogram.figures if choice.histogram else ())):
            validation.one_of("A figure", figure, tuple(FIGURES))
    uses = collections.Counter(site for design in listing.listed for site in design.dots)
    return build(
        DesignReport,
        stored,
        gate=gate,
        canvas=canvas._replace(inferred=stored.canvas_inferred),
        sites=sites,
        site_uses=np.array([uses[n, m, l] for n, m, l in sites.tolist()], np.int64),
        dot_counts=range(min(stored.dot_counts), max(stored.dot_counts) + 1),
        _listing=listing,
        _fingerprint=stored.fingerprint,
    )
