"""A layout as JSON: alone, or within a report, which can then be drawn without the design's file."""

from sidbsim.formats.records import json_result
from sidbsim.formats.records.json_result import Record
from sidbsim.model.defects import Defect
from sidbsim.model.designed_for import DesignedFor
from sidbsim.model.lattice import Lattice
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.version import VERSION


def layout_record(layout: Layout) -> Record:
    volts = layout.local_potentials
    return {
        "lattice": json_result.lattice_record(layout.lattice),
        "dots": layout.dots,
        "defects": list(map(json_result.defect_record, layout.defects)),
        "external_potentials_v": None if volts is None else volts.tolist(),
    }


def lone_layout_record(layout: Layout) -> Record:
    return {
        "schema": json_result.SCHEMA,
        "file": layout.file,
        "parameters": dict(vars(layout.parameters)),
        "layout": layout_record(layout),
        "tags": [{"dot": site, "tag": tag} for site, tag in layout.tags.items()],
        **({"designed_for": _designed_record(layout._designed_for)} if layout._designed_for else {}),
        "version": VERSION,
    }


def _designed_record(designed: DesignedFor) -> Record:
    """It needs no `defect_charge`, since a record's defects are already split."""
    record = {key: value for key, value in designed._asdict().items() if key != "defect_charge"}
    return record | {"interface": designed.interface and designed.interface._asdict()}


def stored_layout(record: Record, file: str | None, parameters: Parameters) -> Layout:
    lattice = json_result.from_fields(Lattice, record["lattice"] | {"name": str(record["lattice"]["name"])})
    return Layout(
        record["dots"],
        lattice,
        defects=[json_result.from_fields(Defect, defect) for defect in record["defects"]],
        local_potentials=record["external_potentials_v"],
        parameters=parameters,
        file=file,
    )
