"""`run --pattern` simulates what `check` does for one pattern."""

import csv
import io
import shutil
from pathlib import Path

import pytest
from drawn_gates import slanted_wire
from support import SAMPLES, save_layout

import sidbsim
from sidbsim.model.lattice import pin_text

AND = SAMPLES / "and.sqd"


@pytest.mark.parametrize(
    "flags", [(), ("--encoding", "absence"), ("--input-pin", "30,0,0:28,1,0", "--input-pin", "0,0,0:2,1,0")]
)
def test_it_has_the_ground_states_of_check(flags, cli):
    checked = cli("check", AND, *flags, "--format", "json").json
    assert len(checked["patterns"]) == 4
    for pattern in checked["patterns"]:
        result = cli(
            "run", AND, "--pattern", pattern["inputs"], *flags, "--base", 2, "--ground", "--format", "json"
        ).json
        assert [state["charges"] for state in result["configurations"]] == pattern["ground_states"]
        assert {state["outputs"] for state in result["configurations"]} == {pattern["outputs"]}
        assert (result["pattern"], result["pins"]) == (pattern["inputs"], checked["pins"])


def test_what_was_inferred_is_shown(cli):
    wire = slanted_wire(3)
    save_layout("wire.sqd", sidbsim.Layout(wire))
    named = "--input-pin", pin_text(wire[:2]), "--output-pin", pin_text(wire[-2:])
    out = cli("run", "wire.sqd", "--pattern", "1", *named).out
    assert "pins as named, with inferred perturbers" in out and "added    18,6,0 (inferred)" in out
    save_layout("untagged.sqd", sidbsim.Layout(sidbsim.load(AND).dots))
    assert "pins inferred" in cli("run", "untagged.sqd", "--pattern", "11").out


def test_unclear_pins_are_refused_until_a_file_names_them(cli):
    save_layout("bare.sqd", sidbsim.Layout(sidbsim.load(AND).dots[:-1]))
    assert cli("run", "bare.sqd", "--pattern", "11").is_one_line_error(1, "--input-pin")
    cli("check", AND, "--save-pins", "bare.pins")
    assert "from bare.pins" in cli("run", "bare.sqd", "--pattern", "11").out


@pytest.mark.parametrize("name", ["a.json", "a.sqd", "a.sqjx.zip"])
def test_a_stored_result_has_only_the_patterns_dots(name, cli):
    assert cli("run", AND, "--pattern", "01", "-o", name).status == 0
    stored = sidbsim.load_result(name)
    assert set(sidbsim.load(AND).dots) - set(stored.layout.dots) == {(2, 1, 0), (30, 0, 0)}
    assert stored.warnings == () and "Input pattern 01" in cli("show", name).out


def test_a_batch(cli):
    cli("run", AND, SAMPLES / "or.sqd", "--pattern", "01", "-o", "a.csv")
    rows = list(csv.DictReader(io.StringIO(Path("a.csv").read_text())))
    assert [(row["pattern"], row["outputs"]) for row in rows] == [("01", "0"), ("01", "1")]
    assert "2 kept" in cli("run", AND, SAMPLES / "or.sqd", "--pattern", "01", "-o", "a.csv", "--resume").out
    assert "kept" not in cli("run", AND, SAMPLES / "or.sqd", "--pattern", "10", "-o", "a.csv", "--resume").out


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--pattern", "011"], 1, "such as 01,"),
        (["--pattern", "0x"], 2, "a 0 or a 1"),
        (["--as-drawn"], 2, "need --pattern"),
        (["--pattern", "01", "--in-place"], 2, "no --in-place"),
        (["--pattern", "01", "-o", "and.sqd"], 2, "overwrite"),
    ],
)
def test_refusals_leave_the_design_whole(flags, status, words, cli):
    shutil.copy(AND, "and.sqd")
    assert cli("run", "and.sqd", *flags).is_one_line_error(status, words)
    assert Path("and.sqd").read_bytes() == AND.read_bytes()
