"""The layout of a stored report. Releases before 0.3.0 stored only its file's name, and some of its dots."""

import contextlib
import os
from collections.abc import Callable, Collection

from sidbsim.errors import SidbsimError
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.records.layout_records import stored_layout
from sidbsim.formats.restoring import values
from sidbsim.formats.siqad import sqd
from sidbsim.model import validation
from sidbsim.model.defects import PER_SITE
from sidbsim.model.designed_for import DesignedFor, Interface, checked_interface
from sidbsim.model.lattice import Site
from sidbsim.model.layout import ENCODINGS, Layout, Origin
from sidbsim.model.parameters import Parameters

Agrees = Callable[[Layout], bool]


def lone_layout(record: Record) -> Layout:
    file, parameters = values.optional(values.text, record["file"]), values.parameters(record["parameters"])
    layout = stored_layout(record["layout"], file, parameters)
    layout.tags = {values.site(entry["dot"]): values.text(entry["tag"]) for entry in record["tags"]}
    layout._designed_for = values.optional(_designed_for, record.get("designed_for"))
    return layout


def _designed_for(record: Record) -> DesignedFor:
    validation.one_of("encoding", record["encoding"], ENCODINGS)
    return DesignedFor(
        Parameters(base=record["base"]).base,
        record["encoding"],
        values.flag(record["as_drawn"]),
        values.flag(record["regular_wires"]),
        values.optional(_interface, record["interface"]),
        values.each(values.site, record["pin_order"]),
    )


def _interface(record: Record) -> Interface:
    inputs, outputs = (
        values.each(lambda pin: values.each(values.site, pin), record[key]) for key in ("inputs", "outputs")
    )
    input_names, output_names = (
        values.each(values.text, record[key]) for key in ("input_names", "output_names")
    )
    expected = values.optional(values.table, record["expected"])
    return checked_interface(Interface(inputs, outputs, input_names, output_names, expected))


def layout_of(record: Record, stored_in: str, named: Collection[Site], agrees: Agrees) -> Layout:
    """`named` has the dots that the record names. A design is taken only if it `agrees` with all the rest.

    The releases that stored no layout gave each site of a defect the whole charge.
    """
    file, parameters = values.optional(values.text, record["file"]), values.parameters(record["parameters"])
    if "layout" in record:
        layout = stored_layout(record["layout"], file, parameters)
        if not set(layout.dots).issuperset(named):
            raise ValueError("it names a dot that its layout lacks")
        return layout
    added = values.each(values.site, record["pins"].get("added_perturbers", ()))
    beside = os.path.dirname(stored_in)
    paths = [file, os.path.join(beside, file), os.path.join(beside, os.path.basename(file))] if file else []
    for path in filter(os.path.isfile, paths):
        with contextlib.suppress(SidbsimError):
            layout = sqd.load(path, defect_charge=PER_SITE).with_dots(added)
            if _has_its_dots(layout, record, named) and agrees(layout):
                layout.file = file
                layout._origin = Origin(
                    f"The report holds no layout, so it was read from {path} (inferred).", True
                )
                return layout
    layout = Layout(set(named), parameters=parameters, file=file)
    note = (
        "The report holds no layout, and no design that agrees with it was found. "
        f"Only the dots that it names are shown, on {layout.lattice.name} (inferred)."
    )
    layout._origin = Origin(note, is_whole=False)
    return layout


def is_whole(layout: Layout) -> bool:
    return layout._origin is None or layout._origin.is_whole


def _has_its_dots(layout: Layout, record: Record, named: Collection[Site]) -> bool:
    return set(layout.dots).issuperset(named) and len(layout) == record.get("dot_count", len(layout))
