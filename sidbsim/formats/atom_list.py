"""The list of hydrogen atoms to remove, as CSV for a microscope. docs/surfaces.md describes its columns."""

from collections.abc import Collection, Mapping

from sidbsim.formats.io.text import printable
from sidbsim.formats.records.csv_table import as_text, encode_lines
from sidbsim.gates.gate import Gate
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout

COLUMNS = ("n", "m", "l", "x_nm", "y_nm", "role", "signal", "pattern", "new")


def pin_names(gate: Gate) -> tuple[list[str], list[str]]:
    """Pins without names are numbered."""
    inputs, outputs = (
        list(names) or [f"{word}{number}" for number in range(1, len(pins) + 1)]
        for word, names, pins in zip(("in", "out"), gate.naming.names, gate.pins.reading(), strict=True)
    )
    return inputs, outputs


def atom_list(gate: Gate, layout: Layout, signals: Mapping[Site, str], new_dots: Collection[Site]) -> bytes:
    """`layout` has the gate's pins, and `signals` names the dots of its wires."""
    (input_names, output_names), pins = pin_names(gate), gate.pins
    cells = {site: ("wire", name, "") for site, name in signals.items()}
    for output, name in zip(pins.outputs, output_names, strict=True):
        cells |= dict.fromkeys(output.bit, ("output", name, ""))
    for pin, name in zip(pins.inputs, input_names, strict=True):
        cells[pin.near] = "input", name, f"{name}=1"
        if pin.far:
            cells[pin.far] = "input", name, f"{name}=0" if gate.encoding == "distance" else "none"
    existing, new = set(gate.existing_dots), set(new_dots)
    rows = []
    for site, (x_nm, y_nm) in zip(layout.dots, layout.positions_nm.round(6).tolist(), strict=True):
        if site not in existing:
            words = (as_text(printable(word)) for word in cells.get(site, ("other", "", "")))
            rows.append((*site, x_nm, y_nm, *words, str(site in new).lower()))
    return encode_lines([COLUMNS, *rows])
