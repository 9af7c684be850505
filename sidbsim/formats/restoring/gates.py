"""The stored reports of `check`, `domain` and `robustness`."""

import dataclasses
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from sidbsim.formats.records.json_result import Record, parse_charges, stored_names
from sidbsim.formats.restoring import values
from sidbsim.formats.restoring.layouts import is_whole, layout_of
from sidbsim.formats.restoring.values import bits, each, number, optional, site, text
from sidbsim.gates.check import GateReport
from sidbsim.gates.domain import Domain
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_report import Loss, PatternReport
from sidbsim.gates.patterns import FEW_PATTERNS, Pattern
from sidbsim.gates.pins.finder import MAX_INPUTS, InputPin, Naming, OutputPin, Pins
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.robustness.defects import DefectMap
from sidbsim.gates.robustness.displacements import Displacements, DotMoves, Yield
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.model import physics, validation
from sidbsim.model.applied_pattern import PIN_SOURCES
from sidbsim.model.lattice import Site
from sidbsim.model.layout import ENCODINGS, Layout
from sidbsim.model.result import Result


def stored_bit(record: Record) -> Bit:
    return Bit(site(record["zero"]), site(record["one"]))


def _pins(record: Record) -> Pins:
    """The wires are not stored."""
    inputs = each(lambda pin: InputPin(site(pin["near"]), optional(site, pin["far"]), ()), record["inputs"])
    outputs = tuple(OutputPin(bit, (bit,)) for bit in each(stored_bit, record["outputs"]))
    validation.one_of("The source of the pins", record["source"], PIN_SOURCES)
    if not (0 < len(inputs) <= MAX_INPUTS and outputs):
        raise ValueError("its pins are no gate's")
    return Pins(inputs, outputs, record["source"])


def stored_gate(
    record: Record, name: str, named: Collection[Site] = (), agrees: Callable[[Gate], bool] = lambda _: True
) -> Gate:
    """`named` and `agrees` are as for `layout_of`."""
    pins, added = _pins(record["pins"]), each(site, record["pins"].get("added_perturbers", ()))
    validation.one_of("encoding", record["encoding"], ENCODINGS)
    gate = Gate(
        layout=Layout([]),
        parameters=values.parameters(record["parameters"]),
        pins=pins,
        expected=optional(values.table, record["expected"]),
        encoding=record["encoding"],
        reject_kinks=values.flag(record["reject_kinks"]),
        warnings=each(text, record["warnings"]),
        added_perturbers=added,
        inner_wires=(),
        naming=Naming(
            *pins.reading(),
            file=optional(text, record["pins"].get("file")),
            input_names=stored_names(record["pins"], "input"),
            output_names=stored_names(record["pins"], "output"),
        ),
    )
    dots = {*pins.reading().dots, *added, *named}
    layout = layout_of(record, name, dots, lambda own: agrees(dataclasses.replace(gate, layout=own)))
    return dataclasses.replace(gate, layout=layout)


def _verdict(record: Record) -> dict[str, Any]:
    """Gives the fields that a report of `check` and a scorecard share."""
    return {
        "operational": optional(values.flag, record["operational"]),
        "complete": values.flag(record["complete"]),
        "outputs": values.table(record["outputs"]),
        "function": optional(text, record["function"]),
        "reason": optional(text, record["reason"]),
        "hints": each(text, record.get("hints", ())),
        **stored_figures(record),
    }


def stored_figures(record: Record) -> dict[str, Any]:
    """Release 0.1.0 has no bounds, as its temperatures are exact."""
    temperature_k = optional(number, record["critical_temperature_k"])
    exact_k = None if temperature_k is None else (temperature_k, temperature_k)
    return {
        "critical_temperature_k": temperature_k,
        "critical_temperature_bounds_k": optional(
            values.bounds, record.get("critical_temperature_bounds_k", exact_k)
        ),
        "gap_ev": optional(number, record["gap_ev"]),
    }


def stored_check(record: Record, name: str) -> GateReport:
    gate = stored_gate(record, name, agrees=lambda own: _has_these_states(own, record["patterns"]))
    by_free_energy, is_complete = "ranked_by" in record, values.flag(record["complete"])
    patterns = tuple(
        _pattern_report(stored, _ground_states(gate, pattern, stored, by_free_energy, is_complete), gate)
        for pattern, stored in zip(gate.input_patterns(), record["patterns"], strict=True)
    )
    return GateReport(gate=gate, **_verdict(record), patterns=patterns, free_energy=by_free_energy)


def _has_these_states(gate: Gate, patterns: list[Record]) -> bool:
    for pattern, stored in zip(gate.input_patterns()[:FEW_PATTERNS], patterns, strict=False):
        problem = physics.build_problem(pattern.layout, gate.parameters)
        charges = parse_charges(stored["ground_states"], problem.size)
        if len(physics.keep_valid(problem, charges, physics.local_potentials(problem, charges))[0]) < len(
            charges
        ):
            return False
    return True


def _ground_states(
    gate: Gate, pattern: Pattern, record: Record, by_free_energy: bool, is_complete: bool
) -> Result:
    """Their energies follow from the layout. Without the whole of it, they cannot be matched to dots."""
    strings, layout = list(each(text, record["ground_states"])), pattern.layout
    charges = parse_charges(strings if is_whole(layout) else [], len(layout))
    energies = physics.energies_in(layout, gate.parameters, charges)
    result = Result(
        layout=layout,
        parameters=gate.parameters,
        charges=charges,
        energies=energies,
        engine="stored",
        complete=is_complete or bool(strings) or record["failure"] == "no_valid_state",
        scope="ground",
    )
    return dataclasses.replace(result, _free_energies=result.free_energies) if by_free_energy else result


def _pattern_report(record: Record, result: Result, gate: Gate) -> PatternReport:
    def loss(entry: Record) -> Loss:
        zero, one = gate.layout.lattice.sites(stored_bit(entry["pair"]))
        return Loss(text(entry["wire"]), Bit(zero, one), bits(entry["holds"]), bits(entry["wanted"]))

    if (record["expected"] is None) != (gate.expected is None):
        raise ValueError("only some of its patterns are expected to give anything")
    return PatternReport(
        inputs=bits(record["inputs"]),
        outputs=bits(record["outputs"]),
        expected=optional(bits, record["expected"]),
        failure=optional(text, record["failure"]),
        result=result,
        gap_at_least_ev=optional(number, record.get("gap_at_least_ev")),
        note=optional(text, record.get("note")),
        lost_at=each(loss, record.get("lost_at", ())),
        first_right_ev=optional(number, record.get("first_right_ev")),
        **stored_figures(record),
    )


def stored_domain(record: Record, name: str) -> Domain:
    axes = values.axes(record)
    works, simulated = values.over_axes(record["operational"], axes)
    temperatures_k = record["critical_temperature_k"]
    if temperatures_k is not None:
        temperatures_k, is_known = values.over_axes(temperatures_k, axes)
        if (is_known != simulated).any():
            raise ValueError("its temperatures do not fit its points")
    values.table(record["expected"])
    return Domain(
        gate=stored_gate(record, name),
        method=text(record["method"]),
        complete=values.flag(record["complete"]),
        axes=axes,
        operational=np.asarray(works == 1),
        simulated=simulated,
        critical_temperature_k=temperatures_k,
    )


def stored_scorecard(record: Record, name: str) -> Scorecard:
    """Neither the patterns nor the breaking sites are stored."""
    moves = optional(_displacements, record["displacements"])
    moved = tuple(dot.dot for dot in moves.dots) if moves else ()
    gate = stored_gate(record, name, moved)
    if moves and moved != gate.layout.dots:
        raise ValueError("its moves are not those of its dots")
    return Scorecard(
        gate=gate,
        **_verdict(record),
        patterns=(),
        margin_v=optional(number, record["margin_v"]),
        domain_share=optional(number, record["domain_share"]),
        defects=each(_defect_map, record["defects"]),
        displacements=moves,
        fabrication_yield=optional(_yield, record["yield"]),
        timing_s=values.timing_s(record),
    )


def _defect_map(record: Record) -> DefectMap:
    charge, eps_r, lambda_tf = (number(record[key]) for key in ("charge", "eps_r", "lambda_tf"))
    kind = DefectMap(text(record["name"]), charge, eps_r, lambda_tf)
    if record["breaking_sites"] is None:
        return kind
    return dataclasses.replace(
        kind,
        clearance_nm=abs(number(record["clearance_nm"])),
        breaking_sites=values.count(record["breaking_sites"]),
        proved_beyond_nm=number(record["proved_beyond_nm"]),
    )


def _displacements(record: Record) -> Displacements:
    def dot(entry: Record) -> DotMoves:
        return DotMoves(site(entry["dot"]), each(site, entry["harmless"]), each(site, entry["harmful"]))

    return Displacements(
        values.count(record["moves"]), values.count(record["harmless"]), each(dot, record["dots"])
    )


def _yield(record: Record) -> Yield:
    error_rate, probability, low, high = (number(record[key]) for key in Yield._fields[:4])
    return Yield(
        error_rate, probability, low, high, *(values.count(record[key]) for key in Yield._fields[4:])
    )
