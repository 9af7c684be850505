"""A layout as JSON: alone, or within a report, which can then be drawn without the design's file."""

from typing import Annotated, NamedTuple

from sidbsim.formats.records.declaration import Declaration, Record, ReportDeclaration, to_record
from sidbsim.formats.records.fields import TruthTable
from sidbsim.model import validation
from sidbsim.model.annotations import Key, Stored
from sidbsim.model.defects import Defect
from sidbsim.model.designed_for import DesignedFor, checked_interface
from sidbsim.model.lattice import Lattice, Site
from sidbsim.model.layout import ENCODINGS, Layout
from sidbsim.model.parameters import Parameters


class LayoutRecord(Declaration):
    lattice: Lattice
    dots: Annotated[tuple[Site, ...], "Sorted by (m, l, n)."]
    defects: tuple[Defect, ...]
    local_potentials: Annotated[list[float] | None, Key("external_potentials_v")]

    def as_layout(self, file: str | None, parameters: Parameters) -> Layout:
        return Layout(
            self.dots,
            self.lattice,
            defects=self.defects,
            local_potentials=self.local_potentials,
            parameters=parameters,
            file=file,
        )


SlowFigures = Annotated[
    dict[str, float | None], Stored.IF_SET, "The figures of robustness by which the design was chosen."
]


class PlacementRecord(Declaration):
    """One design that sidbsim design has found."""

    dots: Annotated[tuple[Site, ...], "The added dots."]
    outputs: TruthTable
    critical_temperature_k: float | None
    gap_ev: float | None
    margin_v: float
    score: Annotated[float | None, "The figure that --rank named."]
    equilibrium_temperature_k: Annotated[float | None, Stored.IF_SET] = None
    equilibrium_gap_ev: Annotated[float | None, Stored.IF_SET] = None
    figures: SlowFigures = {}  # noqa: RUF012  # A declaration's default is never changed.


class TaggedDot(NamedTuple):
    dot: Site
    tag: str


class SavedLayoutRecord(ReportDeclaration):
    """What sidbsim.save writes for a Layout or a Design."""

    KIND = "layout"
    file: str | None
    parameters: Parameters
    layout: LayoutRecord
    tags: tuple[TaggedDot, ...]
    designed_for: Annotated[DesignedFor | None, Stored.IF_SET, "Present for a gate that sidbsim made."] = None
    design: Annotated[PlacementRecord | None, Stored.IF_SET] = None


def saved_layout_record(layout: Layout, design: object = None) -> Record:
    return to_record(
        SavedLayoutRecord,
        layout,
        layout=layout,
        tags=[TaggedDot(*each) for each in layout.tags.items()],
        designed_for=layout._designed_for,
        design=design,
    )


def restore_saved_layout(stored: SavedLayoutRecord, _name: str) -> Layout:
    layout = stored.layout.as_layout(stored.file, stored.parameters)
    layout.tags = dict(stored.tags)
    if designed := stored.designed_for:
        validation.one_of("encoding", designed.encoding, ENCODINGS)
        if designed.interface:
            checked_interface(designed.interface)
        layout._designed_for = designed
    return layout
