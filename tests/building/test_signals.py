"""What the inner wires of a circuit should hold."""

import pytest
from chained_gates import chain
from support import read_lines

import sidbsim
from sidbsim import Layout
from sidbsim.building.signals import infer_signals, with_checked_wires
from sidbsim.formats import pins_file
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.running.resources import Resources

pytestmark = pytest.mark.compiled
A_AND_B, A_OR_B, A_XOR_B = "00000011", "00111111", "00111100"


def signals_of(layout, expect, lines="", **pins):
    naming = pins_file.parse(lines.encode(), "mine.pins") if lines else None
    gate = prepare_gate(layout, None, GateOptions(expect, **pins), naming)
    found = infer_signals(with_checked_wires(gate), Resources(1))
    return [wire for wire in found.wires if wire.source in ("inferred", "named")], found.warnings


@pytest.mark.parametrize(("first", "values"), [("and", A_AND_B), ("or", A_OR_B), ("xor", A_XOR_B)])
def test_a_wire_holds_what_the_gate_before_it_computes(first, values):
    dots, pins, table = chain(first, "or")
    (wire,), warnings = signals_of(Layout(dots), table, **pins)
    assert (wire.values, wire.source, warnings) == (values, "inferred", ())
    assert wire.pairs[-1] == ((6, 2, 1), (8, 3, 1))


def test_functions_that_do_not_add_up_are_reported():
    dots, pins, table = chain("and", "or")
    (wire,), (warning,) = signals_of(Layout(dots), chain("xor", "or")[2], **pins)
    assert f"compute {table}, but --expect asks for" in warning and "taken as xor" in warning
    assert wire.values == A_XOR_B and "`wire n,m,l:n,m,l" in warning


@pytest.mark.parametrize("line", [f"wire 0,0,1:2,1,1 {A_XOR_B}", "Wire (2,1,1) : (0,0,1)  11000011"])
def test_the_pins_file_names_a_wires_value(line):
    dots, pins, _ = chain("and", "or")
    (wire,), warnings = signals_of(Layout(dots), chain("xor", "or")[2], line, **pins)
    assert (wire.values, wire.source, warnings) == (A_XOR_B, "named", ())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("wire 0,0,1:2,1,1 0110", "mine.pins: the wire 0,0,1:2,1,1 has 4 bits. Give 8"),
        (f"wire 30,0,0:28,1,0 {A_OR_B}", "a dot of an input pin"),
        ("wire 0,0,1:2,1,1", "mine.pins, line 1: Give a pair and a bit for each pattern"),
        (f"wire 0,0,1 {A_OR_B}", "line 1: Give two sites"),
    ],
)
def test_bad_wire_lines(line, words):
    dots, pins, table = chain("and", "or")
    with pytest.raises(sidbsim.InputError, match=words):
        signals_of(Layout(dots), table, line, **pins)


def test_the_published_junctions_add_up(corpus):
    readings = {line["file"]: line for line in read_lines(corpus / "pins.jsonl")}
    for line in read_lines(corpus / "repairs.jsonl"):
        reading = readings[line["file"]]
        pins = {
            f"{kind}_pins": [(pin["zero"], pin["one"]) for pin in reading[f"{kind}s"]]
            for kind in ("input", "output")
        }
        wires, warnings = signals_of(sidbsim.load(corpus / line["file"]), line["expect"], **pins)
        assert len(wires) >= 3 and warnings == (), line["file"]
