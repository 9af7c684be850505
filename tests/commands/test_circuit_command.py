"""`sidbsim circuit`, as a user runs it."""

import csv
import importlib.util
import json
import shutil
from pathlib import Path

import pytest
from formulas import needs_fiction, needs_yosys
from support import SAMPLES

import sidbsim
from sidbsim.building import circuit
from sidbsim.building.edits import Edit
from sidbsim.building.search import StartResults
from sidbsim.building.start import Start
from sidbsim.errors import TimeIsUpError
from sidbsim.formats import pins_file

pytestmark = [pytest.mark.compiled, needs_fiction, needs_yosys]
FORMULA, TABLE = "y = (a | ~c) & b", "00100011"


def test_the_design_works_with_and_without_its_pins(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    built = cli("circuit", FORMULA, "-o", "y.sqd", "--plot", "y.svg", "--mu", -0.315)
    assert built.status == 0 and max(map(len, built.out.splitlines())) <= 80 and "Critical T/K" in built.out
    assert "# c" in Path("y.pins").read_text() and "works up to" in Path("y.svg").read_text()
    shutil.copy("y.sqd", "alone.sqd")
    for name in ("y.sqd", "alone.sqd"):
        checked = cli("check", name, "--expect", FORMULA, "--format", "json").json
        assert checked["operational"] and checked["parameters"]["mu"] == -0.315
        assert checked["ranking"] == "both" and checked["works_at_equilibrium"]
        assert f"{checked['critical_temperature_k']:.2f}" in built.out


def test_a_circuit_that_reaches_negative_coordinates_is_shifted_whole_for_fiction(cli, monkeypatch):
    from mnt import pyfiction

    plain, shift_for = sidbsim.design_circuit("y = a & b"), circuit._shift_for_fiction
    stray = Edit(None, (-7, -2, 0))
    monkeypatch.setattr(
        circuit, "_shift_for_fiction", lambda attempt, edits: shift_for(attempt, [*edits, stray])
    )
    shifted = sidbsim.design_circuit("y = a & b")
    assert shifted.layout.dots == plain.layout.shifted(7, 2).dots and shifted._signals.keys() <= {
        *shifted.layout.dots
    }
    assert shifted.tiles[0].canvas[0][:2] == (
        plain.tiles[0].canvas[0][0] + 7,
        plain.tiles[0].canvas[0][1] + 2,
    )
    sidbsim.save(shifted, "y.sqd")
    assert cli("check", "y.sqd", "--expect", "and").status == 0
    assert pyfiction.read_sqd_layout_100("y.sqd").num_cells() == len(plain.layout)


def test_the_pins_file_says_what_the_wires_hold(cli):
    cli("circuit", FORMULA, "-o", "y.sqd")
    wires, report = pins_file.load("y.pins").wires, sidbsim.check_gate(sidbsim.load("y.sqd"))
    states = [
        dict(zip(each.result.layout.dots, each.result.charges[0], strict=True)) for each in report.patterns
    ]
    shown = ["".join(str(-state[pair.one]) for state in states) for pair, _ in wires]
    assert len(wires) >= 4 and shown == [values for _, values in wires]


def test_json_and_csv_agree(cli):
    record = cli("circuit", FORMULA, "--format", "json").json
    (row,) = csv.DictReader(cli("circuit", FORMULA, "--format", "csv").out.splitlines())
    assert (record["built"], record["input_names"], record["outputs"]) == (True, ["a", "b", "c"], [TABLE])
    assert (row["built"], row["outputs"], int(row["dots"])) == ("true", TABLE, len(record["dots"]))
    pins = {
        "input_pins": [(pin["far"], pin["near"]) for pin in record["pins"]["inputs"]],
        "output_pins": [(pin["zero"], pin["one"]) for pin in record["pins"]["outputs"]],
    }
    checked = sidbsim.check_gate(sidbsim.Layout(record["dots"]), TABLE, **pins)
    assert checked.critical_temperature_k == record["critical_temperature_k"] >= 4


def test_names_stay_text(cli):
    Path("odd.v").write_text(r"module m(input \=1+$a$<b> , output y); assign y = \=1+$a$<b> ; endmodule")
    outcome = cli("circuit", "odd.v", "--format", "csv", "--plot", "y.svg")
    assert "'=1+$a$<b>" in outcome.out and "=1+$a$&lt;b&gt;" in Path("y.svg").read_text()
    assert cli("circuit", "odd.v", "-o", "y.sqd").status == cli("check", "y.sqd").status == 0


def test_a_skeleton_says_that_it_is_one(cli):
    outcome = cli("circuit", "a & b & c", "--skeleton-only", "-o", "wires.sqd")
    assert outcome.status == 0 and "not checked" in outcome.out and outcome.out.count("and  ") == 2
    checked = cli("check", "wires.sqd", "--expect", "and", "--format", "json").json
    assert len(checked["pins"]["inputs"]) == 3 and not checked["operational"]


def test_a_failure_names_the_gate_and_writes_no_design(cli, monkeypatch, search_settings):
    search_settings(most_attempts_without_redesign=1)
    monkeypatch.setattr(circuit, "MOST_ATTEMPTS", 1)
    monkeypatch.setattr(Start, "_design_junction", lambda *_: None)
    outcome = cli("circuit", "a ^ b", "--min-temperature", 300, "-o", "y.sqd", "--plot", "y.svg")
    assert outcome.status == 1 and "The search failed at the tile 'x" in outcome.err
    assert [path.name for path in Path().iterdir()] == ["y.svg"]


def test_a_time_limit_before_any_circuit(cli, step_clock):
    outcome = cli("circuit", FORMULA, "--timeout", 0.001, "--format", "json", "--plot", "y.svg")
    assert (outcome.status, outcome.json["built"], outcome.json["complete"]) == (1, False, False)
    assert outcome.json["dots"] == [] and outcome.json["outputs"] == [TABLE]


def test_a_stopped_search_keeps_its_circuit_and_is_resumed(cli, monkeypatch):
    flags, add = ["circuit", "a & b", "--ranking", "both", "--threads", 1, "-o", "y.sqd"], StartResults.add

    def add_and_stop(results, status):
        add(results, status)
        if status.best:
            raise TimeIsUpError

    with monkeypatch.context() as patch:
        patch.setattr(StartResults, "add", add_and_stop)
        stopped = cli(*flags)
    assert stopped.status == 0 and "Incomplete" in stopped.out and "Continue with --resume" in stopped.err
    assert "incomplete" in Path("y.sqd").read_text() and cli("check", "y.sqd", "--expect", "and").status == 0
    assert cli(*flags, "--resume", "--seed", 1).is_one_line_error(1, "other flags")

    dots = sidbsim.load("y.sqd").dots
    stored = Path("y.sqd.resume").read_text()
    broken = json.loads(stored)
    broken["best"]["edits"] = [{"from": dot, "to": None} for dot in dots[len(dots) // 3 : len(dots) // 2]]
    Path("y.sqd.resume").write_text(json.dumps(broken))
    assert cli(*flags, "--resume").status == 0 and sidbsim.load("y.sqd").dots == dots

    Path("y.sqd").unlink()
    Path("y.sqd.resume").write_text(stored)
    monkeypatch.delattr(Start, "step")
    assert cli(*flags, "--resume").status == 0 and sidbsim.load("y.sqd").dots == dots
    assert not Path("y.sqd.resume").exists() and "incomplete" not in Path("y.sqd").read_text()
    assert "already holds the finished result" in cli(*flags, "--resume").err


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["y = (a & b"], 2, "character 5"),
        (["y", "=", "a"], 2, "in quotes"),
        (["mine.v", "a & b"], 2, "Give one file"),
        (["gone.v"], 1, "no such file"),
        (["a", "--resume"], 2, "--resume needs"),
        (["a", "--skeleton-only", "--improve", 1], 2, "skeleton"),
        (["mine.v", "--format", "json", "-o", "mine.v"], 2, "would overwrite"),
        (["a", "-o", "damaged.sqd", "--resume"], 1, "cannot be read as an unfinished circuit"),
    ],
)
def test_wrong_use(arguments, status, words, cli):
    shutil.copy(SAMPLES / "logic/multiplexer.v", "mine.v")
    Path("damaged.sqd.resume").write_text("[]")
    assert cli("circuit", *arguments).is_one_line_error(status, words)


def test_without_the_extra(cli, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    assert cli("circuit", "a & b").is_one_line_error(1, ".[circuit]")
