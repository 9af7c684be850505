"""The stored reports of `repair` and `circuit`."""

from dataclasses import replace

from sidbsim.building.circuit_report import CircuitReport, CircuitTile, CircuitWire, Obstacle
from sidbsim.building.edits import Edit
from sidbsim.building.referee import Repair
from sidbsim.building.report import RepairReport
from sidbsim.building.signals import Signal
from sidbsim.building.start import Miss
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.records.layout_records import layout_record
from sidbsim.formats.restoring import values
from sidbsim.formats.restoring.gates import stored_bit, stored_figures, stored_gate
from sidbsim.formats.restoring.values import each, flag, number, optional, site, text
from sidbsim.gates.gate import Gate, tagged_layout
from sidbsim.model.lattice import SI_100
from sidbsim.model.layout import ENCODINGS, Layout


def _edits(record: Record) -> tuple[Edit, ...]:
    return each(lambda edit: Edit(optional(site, edit["from"]), optional(site, edit["to"])), record["edits"])


def stored_repair(record: Record) -> Repair:
    low_k, high_k = values.bounds(record["critical_temperature_bounds_k"])
    return Repair(
        _edits(record),
        low_k if low_k == high_k else None,
        (low_k, high_k),
        optional(number, record["gap_ev"]),
    )


def stored_miss(record: Record) -> Miss:
    return Miss(_edits(record), float(record["gap_ev"]), text(record["inputs"]), site(record["site"]))


def _signal(record: Record) -> Signal:
    first, *others = each(stored_bit, record["pairs"])
    return Signal((first, *others), values.bits(record["values"]), text(record["source"]))


def stored_repair_report(record: Record, name: str) -> RepairReport:
    edits, wires, nearest = (
        _edits(record),
        each(_signal, record["wires"]),
        optional(stored_miss, record["nearest"]),
    )
    all_edits = (*edits, *(nearest.edits if nearest else ()))
    named = [*(edit.old for edit in all_edits if edit.old), *(dot for wire in wires for dot in wire.pairs[0])]
    gate = stored_gate(record, name, named)
    gate.layout.lattice.sites(
        [*(edit.new for edit in all_edits if edit.new), *([nearest.site] if nearest else ())]
    )
    values.table(record["expected"])
    return RepairReport(
        gate=gate,
        **stored_figures(record),
        repaired=flag(record["repaired"]),
        edits=edits,
        fewest=flag(record["fewest"]),
        outputs=values.table(record["outputs"]),
        reason=optional(text, record["reason"]),
        alternatives=each(stored_repair, record["alternatives"]),
        wires=wires,
        nearest=nearest,
        complete=flag(record["complete"]),
        min_temperature_k=number(record["min_temperature_k"]),
        max_edits=optional(values.count, record["max_edits"]),
        keep=each(lambda box: each(site, box), record["keep"]),
        seed=values.count(record["seed"]),
        timing_s=values.timing_s(record),
    )


def _tile(record: Record) -> CircuitTile:
    first, last = each(SI_100.site, record["canvas"])
    return CircuitTile(
        text(record["kind"]), (first, last), each(text, record["inputs"]), each(text, record["outputs"])
    )


def _obstacle(record: Record) -> Obstacle:
    return Obstacle(_tile(record["tile"]), values.bits(record["inputs"]), SI_100.site(record["site"]))


def _circuit_gate(record: Record, name: str) -> Gate | None:
    """Gives the circuit, or else the draft that came nearest. Each lies on a clean Si(100)."""
    own = record if record["pins"] else record["draft"]
    if not own:
        return None
    if [len(own["pins"][key]) for key in ("inputs", "outputs")] != [
        len(record[key]) for key in ("input_names", "output_names")
    ]:
        raise ValueError("its names do not fit its pins")
    reading = {"expected": record["outputs"], "encoding": ENCODINGS[0], "reject_kinks": False}
    gate = stored_gate(
        record | reading | {"pins": own["pins"], "layout": layout_record(Layout(own["dots"]))}, name
    )
    input_names, output_names = each(text, record["input_names"]), each(text, record["output_names"])
    return replace(gate, naming=replace(gate.naming, input_names=input_names, output_names=output_names))


def stored_circuit(record: Record, name: str) -> CircuitReport:
    gate = _circuit_gate(record, name)
    finished = gate if record["pins"] else None
    return CircuitReport(
        **stored_figures(record),
        built=flag(record["built"]),
        skeleton_only=flag(record["skeleton_only"]),
        complete=flag(record["complete"]),
        input_names=each(text, record["input_names"]),
        output_names=each(text, record["output_names"]),
        outputs=values.table(record["outputs"]),
        logic=each(text, record["logic"]),
        layout=tagged_layout(finished) if finished else None,
        pins=finished.pins if finished else None,
        parameters=values.parameters(record["parameters"]),
        width_nm=number(record["width_nm"]) if finished else None,
        height_nm=number(record["height_nm"]) if finished else None,
        tiles=each(_tile, record["tiles"]),
        obstacle=optional(_obstacle, record["obstacle"]),
        stocked=flag(record["stocked"]),
        min_temperature_k=number(record["min_temperature_k"]),
        seed=values.count(record["seed"]),
        file=optional(text, record["file"]),
        warnings=each(text, record["warnings"]),
        timing_s=values.timing_s(record),
        _gate=gate,
        _wires=each(
            lambda wire: CircuitWire(text(wire["signal"]), SI_100.site(wire["middle"])), record["wires"]
        ),
    )
