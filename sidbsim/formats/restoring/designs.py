"""The stored report of `design`."""

import collections
import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sidbsim.formats.records.json_result import Record
from sidbsim.formats.restoring import values
from sidbsim.formats.restoring.gates import stored_gate
from sidbsim.formats.restoring.values import each, number, optional
from sidbsim.gates.design.canvas import settle_canvas
from sidbsim.gates.design.report import Design, DesignReport
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import ranking_named
from sidbsim.gates.truth_tables import Table
from sidbsim.model.layout import Layout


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


def _design(record: Record, skeleton: Layout) -> Design:
    return Design(
        dots=each(skeleton.lattice.site, record["dots"]),
        outputs=values.table(record["outputs"]),
        critical_temperature_k=optional(number, record["critical_temperature_k"]),
        gap_ev=optional(number, record["gap_ev"]),
        margin_v=number(record["margin_v"]),
        score=optional(number, record["score"]),
        _skeleton=skeleton,
    )


def _listing(record: Record, gate: Gate) -> _StoredDesigns:
    total = values.count(record["count"])
    if gate.expected:
        listed = each(lambda entry: _design(entry, gate.layout), record["designs"])
        counts = {design.outputs: total for design in listed}
    else:
        listed = each(lambda entry: _design(entry["best"], gate.layout), record["functions"])
        pairs = zip(listed, record["functions"], strict=True)
        counts = {design.outputs: values.count(entry["count"]) for design, entry in pairs}
    return _StoredDesigns(listed, counts, len(listed) == total)


def stored_designs(record: Record, name: str) -> DesignReport:
    corners, site_count = each(values.site, record["canvas"]), values.count(record["site_count"])
    gate = stored_gate(record, name, agrees=lambda own: len(settle_canvas(own, corners)[1]) == site_count)
    (canvas, sites), listing = settle_canvas(gate, corners), _listing(record, gate)
    if len(sites) != site_count:
        note = f"Only {site_count:,} of the canvas's sites were free, and the report does not tell which."
        gate = dataclasses.replace(gate, warnings=(*gate.warnings, note))
    uses = collections.Counter(site for design in listing.listed for site in design.dots)
    dot_counts, rank = each(values.count, record["dot_counts"]), optional(values.text, record["rank"])
    if rank:
        ranking_named(rank)  # It refuses a name that it does not know.
    return DesignReport(
        gate=gate,
        canvas=canvas._replace(inferred=values.flag(record["canvas_inferred"])),
        sites=sites,
        site_uses=np.array([uses[n, m, l] for n, m, l in sites.tolist()], np.int64),
        dot_counts=range(min(dot_counts), max(dot_counts) + 1),
        placements=values.count(record["placements"]),
        tried=values.count(record["tried"]),
        count=values.count(record["count"]),
        complete=values.flag(record["complete"]),
        truncated=values.flag(record["truncated"]),
        first=values.flag(record["first"]),
        rank=rank,
        timing_s=values.timing_s(record),
        _listing=listing,
        _fingerprint=optional(values.text, record.get("fingerprint")),
    )
