"""`join` gives a layout that `check` passes for the composed function, or a clear refusal."""

import itertools
import json
import os
import shutil
from pathlib import Path

import jsonschema
import pytest
from support import MANUAL_SAMPLES, SAMPLES, save_layout

import sidbsim
from sidbsim import SI_111, Defect, InputError, Layout, Parameters, check_gate, join_gates, load
from sidbsim.formats.records.schema import output_schema

AND, OR = SAMPLES / "and.sqd", SAMPLES / "or.sqd"
pytestmark = pytest.mark.compiled


def table_of(function):
    count = function.__code__.co_argcount
    return "".join(str(int(function(*bits))) for bits in itertools.product((0, 1), repeat=count))


def test_the_users_own_dots_are_joined_and_can_be_joined_again(cli):
    assert cli("join", AND, OR, "--connect", "1:2", "-o", "both.sqd", "--plot", "both.html").status == 0
    assert cli("check", "both.sqd", "--expect", table_of(lambda a, b, c: (a & b) | c)).status == 0
    record = cli("join", "both.sqd", SAMPLES / "wire.sqd", "--connect", "1:1", "--format", "json").json
    jsonschema.validate(record, output_schema())
    assert (record["kind"], record["built"], record["outputs"]) == ("join", True, ["01010111"])
    assert not record["first"]["is_inferred"] and record["second"]["is_inferred"]
    before, seam = set(load("both.sqd").dots), record["seam"]
    lost = before - {tuple(site) for site in record["dots"]}
    assert lost <= {
        tuple(site) for site in (*seam["dropped_dots"], *(each["from"] or () for each in record["edits"]))
    }
    wire = load(SAMPLES / "wire.sqd")
    for axis in seam["mirror"]:
        wire = wire.mirrored(axis)
    assert {tuple(site) for site in seam["second_dots"]} <= set(wire.shifted(*seam["shift"]).dots)
    Path("a.json").write_text(json.dumps(record))
    assert "passed by the exact check as 01010111" in cli("show", "a.json", "-o", "a.csv").out


def test_names_the_order_of_the_pins_and_both_rankings(cli):
    shutil.copy(MANUAL_SAMPLES / "and.sqd", "and.sqd")
    Path("and.pins").write_text(
        "input 0,0,0:2,1,0 # a\ninput 30,0,0:28,1,0 # b\noutput 15,13,1:15,15,0 # y\n"
    )
    outcome = cli("join", "and.sqd", "and.sqd", "--connect", "y:a", "--ranking", "both", "-o", "two.sqd")
    report = check_gate(load("two.sqd"), "a & b & b_2")
    assert outcome.status == 0 and report.naming.names == (("a", "b", "b_2"), ("y",))
    assert (report.operational, report.ranking) == (True, "both") and report.equilibrium_temperature_k >= 4


def test_the_connected_input_decides_the_function():
    implies = sidbsim.design_gates(load(SAMPLES / "skeletons/two_inputs.sqd"), "1101", dots=3, top=1).designs[
        0
    ]
    for place, function in ((1, lambda a, b, c: not (a & b) or c), (2, lambda a, b, c: not c or a & b)):
        report = join_gates(load(AND), implies.layout, (1, place), max_edits=0)
        assert report.expected == (table_of(function),)


def test_a_stopped_join_resumes_to_the_same_result(cli, monkeypatch):
    gates = MANUAL_SAMPLES / "and.sqd", MANUAL_SAMPLES / "or.sqd"
    flags = "join", *gates, "--connect", "1:1", "--format", "json"
    whole = cli(*flags).json
    assert cli(*flags, "-o", "a.json", "--timeout", 1e-6).status == 1

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("sidbsim.building.listed_edits.try_all", interrupt)
        assert cli(*flags, "-o", "a.json").status == 130
    assert not json.loads(Path("a.json").read_text())["complete"]
    assert os.path.exists("a.json.resume") and cli(*flags, "-o", "a.json", "--resume").status == 0
    assert json.loads(Path("a.json").read_text())["dots"] == whole["dots"] and whole["edits"]
    assert "was kept" in cli(*flags, "-o", "a.json", "--resume").err and os.listdir() == ["a.json"]


def test_the_search_aims_for_the_states_that_the_gates_take_alone(monkeypatch):
    """Left to guess the states of this XOR, which has no input wire, the search finds nothing."""
    xor = load(MANUAL_SAMPLES / "xor.sqd")
    monkeypatch.setattr("sidbsim.building.joining.search.SINGLY_EDITED", 0)
    monkeypatch.setattr("sidbsim.building.joining.search.RATED", (1, 1))
    monkeypatch.setattr("sidbsim.building.repair.LISTED_FIRST_DOTS", 0)
    monkeypatch.setattr("sidbsim.building.repair.MORE_STARTS", (0, 0))
    report = join_gates(xor, xor, "1:1")
    assert report.built and report.outputs == (table_of(lambda a, b, c: a ^ b ^ c),)


def test_refusals(cli):
    gate = load(OR)
    save_layout("other_mu.sqd", gate, Parameters(mu=-0.3))
    save_layout("other_lattice.sqd", Layout(gate.dots, SI_111, tags=gate.tags))
    Path("other_lattice.pins").write_text("input 0,0,0:2,1,0\noutput 15,13,1:15,15,0\n")
    for second, connect, words in (
        ("other_mu.sqd", "1:1", "mu is -0.32 and -0.3. Give the value for both with --mu"),
        ("other_lattice.sqd", "1:1", "different lattices"),
        (OR, "2:1", "has no output '2'. Give one of 1."),
        (OR, "1", "as in 1:2"),
        (SAMPLES / "skeletons/one_input.sqd", "1:1", "alone it is not operational"),
        ("missing.sqd", "1:1", "Error: missing.sqd: no such file"),
    ):
        assert cli("join", AND, second, "--connect", connect).is_one_line_error(1, words)
    assert cli("join", AND, OR, "--connect", "1:1", "--expect", "majority").is_one_line_error(1, "01010111")
    assert cli("join", AND, "other_mu.sqd", "--connect", "1:1", "-o", "other_mu.sqd").is_one_line_error(
        2, "overwrite"
    )


def test_gates_that_would_overlap_are_refused():
    gate = load(AND)
    sites = tuple((n, m, l) for n in range(-80, 110) for m in range(19, 50) for l in (0, 1))
    walled_in = Layout(gate.dots, tags=gate.tags, defects=[Defect(5, 25, sites=sites)])
    with pytest.raises(InputError, match=r"would overlap.*no dot can be made at"):
        join_gates(walled_in, gate, "1:1")
