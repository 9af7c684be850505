"""Reads fiction's gate-level layouts (.fgl).

fiction's own reader does not tell Python the order of a gate's operands, on which LT, GT, LE and GE depend.
"""

import graphlib
import re
from typing import NamedTuple

from sidbsim.building.logic.fiction import Place, Wiring
from sidbsim.building.logic.floor_plans import floor_plan_of
from sidbsim.building.logic.names import distinct_names
from sidbsim.building.logic.networks import Network
from sidbsim.building.logic.sources import LogicSource
from sidbsim.formats.logic import limits
from sidbsim.formats.siqad.xml_input import Document, Element, local_name, text_of

_TILED_TOPOLOGY = "even_row_hex"  # This is the topology of the tiles that `circuit` uses.
_MOST_OPERANDS = 6
# The first incoming signal is the most significant bit of these truth tables.
_TABLES = {
    "PI": "0",
    "PO": "01",
    "BUF": "01",
    "INV": "10",
    "AND": "0001",
    "NAND": "1110",
    "OR": "0111",
    "NOR": "1000",
    "XOR": "0110",
    "XNOR": "1001",
    "LT": "0100",
    "LE": "1101",
    "GT": "0010",
    "GE": "1011",
    "MAJ": "00010111",
}


class _Gate(NamedTuple):
    element: Element
    type: str
    table: str
    operands: list[Place]


def read_fgl(data: bytes, name: str) -> LogicSource:
    document = Document(data, name)
    if local_name(document.root) != "fgl":
        raise document.error(
            document.root,
            "this XML is not a gate-level layout. Give a .fgl file, Verilog, BLIF, AIGER or formulas.",
        )
    gates = _gates(document)
    inputs, outputs = ([place for place in gates if gates[place].type == kind] for kind in ("PI", "PO"))
    limits.check_pin_counts(name, len(inputs), len(outputs))
    input_names, input_warnings = distinct_names(_names(gates, inputs, "x"), "input")
    output_names, output_warnings = distinct_names(_names(gates, outputs, "y"), "output")
    network = Network(input_names, output_names)
    signals = dict(zip(inputs, network.inputs, strict=True))
    for place in _operands_first(document, gates):
        if place not in signals:
            signals[place] = network.add_gate(
                gates[place].table, [signals[each] for each in gates[place].operands]
            )
    network = network.giving([signals[place] for place in outputs])
    wiring = Wiring(
        list(zip(inputs, input_names, strict=True)),
        list(zip(outputs, output_names, strict=True)),
        {place: (gate.type, gate.operands) for place, gate in gates.items() if gate.type != "PI"},
    )
    topology, plan = text_of(document.root.find("{*}layout/{*}topology")), None
    tile_warnings = []
    if topology != _TILED_TOPOLOGY:
        tile_warnings.append(
            f"Its topology is {topology or 'not stated'}, so its gates are placed again on hexagons."
        )
    elif not {*network.inputs, *network.gates}.issuperset(map(network.plain, signals.values())):
        tile_warnings.append("Some of its gates are not needed, so the others are placed again.")
    elif not (plan := floor_plan_of(network, wiring, signals)):
        tile_warnings.append(
            "Its tiles do not all lead from the first row down to the last, so they are placed again."
        )
    return LogicSource(
        network, plan, name, (*document.warnings, *input_warnings, *output_warnings), tuple(tile_warnings)
    )


def _gates(document: Document) -> dict[Place, _Gate]:
    """They come in the order of their ids, which is also that of the pins."""
    elements = document.root.findall("{*}gates/{*}gate")
    limits.check_gate_count(document.name, len(elements))
    gates: dict[Place, _Gate] = {}
    for element in sorted(elements, key=lambda each: document.integer(_child(document, each, "id"))):
        place = _place(document, _child(document, element, "loc"))
        if place in gates:
            raise document.error(element, f"a second gate lies at {place}. Move or remove one of them.")
        gates[place] = _gate(document, element)
    return gates


def _gate(document: Document, element: Element) -> _Gate:
    kind = text_of(_child(document, element, "type")).upper()
    operands = [_place(document, signal) for signal in element.iterfind("{*}incoming/{*}signal")]
    rows = 1 << min(len(operands), _MOST_OPERANDS)
    if kind in _TABLES and len(_TABLES[kind]) == rows:
        return _Gate(element, kind, _TABLES[kind], operands)
    if (
        re.fullmatch("[0-9A-F]{1,16}", kind)
        and 0 < len(operands) <= _MOST_OPERANDS
        and int(kind, 16) < 1 << rows
    ):
        # Any other gate has its truth table as its type, with the first incoming signal as the lowest bit.
        return _Gate(element, kind, format(int(kind, 16), f"0{rows}b")[::-1], operands[::-1])
    raise document.error(
        element,
        f"there is no gate of type {kind[:40]!r} with {len(operands)} incoming signals. "
        f"Correct its signals, or use one of {', '.join(_TABLES)}.",
    )


def _child(document: Document, parent: Element, name: str) -> Element:
    if (child := parent.find(f"{{*}}{name}")) is None:
        raise document.error(parent, f"<{local_name(parent)}> lacks its <{name}>. Add it.")
    return child


def _place(document: Document, element: Element) -> Place:
    x, y, z = (document.integer(_child(document, element, axis)) for axis in "xyz")
    return x, y, z


def _names(gates: dict[Place, _Gate], pins: list[Place], letter: str) -> list[str]:
    return [
        text_of(gates[pin].element.find("{*}name")) or f"{letter}{number}" for number, pin in enumerate(pins)
    ]


def _operands_first(document: Document, gates: dict[Place, _Gate]) -> list[Place]:
    for gate in gates.values():
        if missing := [place for place in gate.operands if place not in gates]:
            raise document.error(
                gate.element, f"a signal comes from {missing[0]}, where no gate lies. Correct it."
            )
    try:
        return list(
            graphlib.TopologicalSorter({place: gate.operands for place, gate in gates.items()}).static_order()
        )
    except graphlib.CycleError as error:
        place = error.args[1][0]
        raise document.error(
            gates[place].element,
            f"a signal runs in a loop through {place}. A circuit has no memory, so cut the loop.",
        ) from None
