"""Rebuilds the gate of a stored report."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Collection

from sidbsim.errors import SidbsimError
from sidbsim.formats import layout_files
from sidbsim.formats.records.gate_records import GateRecord
from sidbsim.formats.records.pins import PinsRecord
from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.finder import MAX_INPUTS, InputPin, Naming, OutputPin, Pins
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.truth_tables import Table
from sidbsim.model.defects import PER_SITE
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout, Origin
from sidbsim.model.parameters import Parameters


def stored_gate(
    stored: GateRecord,
    stored_in: str,
    named: Collection[Site] = (),
    agrees: Callable[[Gate], bool] = lambda _: True,
) -> Gate:
    """Releases before 0.3.0 stored no layout, so it is then read from the design that the report names.

    Args:
        stored_in: the path of the report.
        named: dots that the report mentions, besides its pins.
        agrees: tells whether a gate that was read from a design fits the rest of the report.
    """
    gate = gate_without_dots(
        stored.pins, stored.parameters, stored.expected, stored.encoding, stored.reject_kinks
    )
    gate = dataclasses.replace(
        gate, ranking=stored.ranking, tolerance=stored.tolerance, site_rules=stored.site_rules
    )
    dots = {*gate.pins.reading().dots, *gate.added_perturbers, *named}
    if stored.layout:
        layout = stored.layout.as_layout(stored.file, stored.parameters)
    else:
        layout = _layout_of_old_report(
            stored, stored_in, dots, lambda own: agrees(dataclasses.replace(gate, layout=own))
        )
    return with_layout(gate, layout, dots).with_warnings(*stored.warnings)


def gate_without_dots(
    stored: PinsRecord, parameters: Parameters, expected: Table | None, encoding: str, reject_kinks: bool
) -> Gate:
    """The gate has no wires either, since no report stores them."""
    if len(stored.inputs) > MAX_INPUTS:
        raise ValueError(f"it has more than {MAX_INPUTS} inputs")
    inputs = tuple(InputPin(near, far, ()) for near, far in stored.inputs)
    outputs = tuple(OutputPin(Bit(*sites), (Bit(*sites),)) for sites in stored.outputs)
    pins, (input_names, output_names) = Pins(inputs, outputs, stored.source), stored.checked_names()
    return Gate(
        layout=Layout([]),
        parameters=parameters,
        pins=pins,
        expected=expected,
        encoding=encoding,
        reject_kinks=reject_kinks,
        warnings=(),
        added_perturbers=stored.added_perturbers,
        inner_wires=(),
        naming=Naming(*pins.reading(), file=stored.file, input_names=input_names, output_names=output_names),
    )


def with_layout(gate: Gate, layout: Layout, named: Collection[Site] = ()) -> Gate:
    if not set(layout.dots).issuperset({*named, *gate.pins.reading().dots, *gate.added_perturbers}):
        raise ValueError("it names a dot that its layout lacks")
    return dataclasses.replace(gate, layout=layout)


def is_whole(layout: Layout) -> bool:
    """Gives False if the layout has only those dots that an old report names."""
    return layout._origin is None or layout._origin.is_whole


def _layout_of_old_report(
    stored: GateRecord, stored_in: str, named: set[Site], agrees: Callable[[Layout], bool]
) -> Layout:
    file, beside = stored.file, os.path.dirname(stored_in)
    paths = [file, os.path.join(beside, file), os.path.join(beside, os.path.basename(file))] if file else []
    for path in filter(os.path.isfile, paths):
        with contextlib.suppress(SidbsimError):
            # Those releases gave each site of a defect the whole charge.
            layout = layout_files.load(path, defect_charge=PER_SITE).with_dots(stored.pins.added_perturbers)
            has_its_size = len(layout) == getattr(stored, "dot_count", len(layout))
            if has_its_size and named.issubset(layout.dots) and agrees(layout):
                layout.file = file
                note = f"The report holds no layout, so it was read from {path} (inferred)."
                layout._origin = Origin(note, is_whole=True)
                return layout
    layout = Layout(named, parameters=stored.parameters, file=file)
    note = (
        "The report holds no layout, and no design that agrees with it was found. "
        f"Only the dots that it names are shown, on {layout.lattice.name} (inferred)."
    )
    layout._origin = Origin(note, is_whole=False)
    return layout
