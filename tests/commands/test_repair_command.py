"""`sidbsim repair`, as its users run it."""

import csv
import json
import shutil
from pathlib import Path

import jsonschema
import pytest
from chained_gates import chain
from support import MANUAL_SAMPLES, ROOT, SAMPLES, save_layout

import sidbsim
from sidbsim import Layout
from sidbsim.building import repair, start
from sidbsim.building.search import StartResults
from sidbsim.errors import TimeIsUpError

pytestmark = pytest.mark.compiled
BROKEN, SKELETON = SAMPLES / "broken/and.sqd", SAMPLES / "skeletons/two_inputs.sqd"


def test_it_writes_a_design_that_check_passes(cli):
    outcome = cli("repair", BROKEN, "--expect", "and", "-o", "fixed.sqd")
    assert (
        outcome.status == 0 and "move  13,8,0  12,8,0" in outcome.out and "1 edit, the fewest" in outcome.out
    )
    checked = cli("check", "fixed.sqd", "--expect", "and", "--format", "json").json
    assert (checked["critical_temperature_k"], checked["pins"]["file"]) == (111.7, "fixed.pins")
    assert "logic 12,8,0" in Path("fixed.pins").read_text()
    assert sorted(path.name for path in Path().iterdir()) == ["fixed.pins", "fixed.sqd"]


def test_json(cli):
    record = cli("repair", BROKEN, "--expect", "and", "--format", "json").json
    assert record["edits"] == [{"from": [13, 8, 0], "to": [12, 8, 0]}]
    assert (record["repaired"], record["fewest"], record["outputs"]) == (True, True, ["0001"])
    assert record["dots"] == [list(site) for site in sidbsim.load(SAMPLES / "and.sqd").dots]
    assert record["pins"] == cli("check", BROKEN, "--format", "json").json["pins"]


def test_the_rest_of_the_document_stays(cli):
    text = BROKEN.read_text().replace("<gui>", "<!-- mine & ours -->\n  <gui>")
    text = text.replace(
        '<latcoord n="13" m="8" l="0"/>', '<latcoord n="13" m="8" l="0"/><physloc x="49.92" y="61.44"/>'
    )
    Path("mine.sqd").write_bytes(text.replace("\n", "\r\n").encode())
    assert cli("run", "mine.sqd", "--in-place").status == 0
    before = Path("mine.sqd").read_bytes()
    assert cli("repair", "mine.sqd", "--expect", "and", "-o", "fixed.sqd").status == 0
    lines = [line for line in Path("fixed.sqd").read_bytes().decode().split("\r\n") if "<note" not in line]
    moved = text.replace('n="13" m="8"', 'n="12" m="8"').replace("49.92", "46.08")
    assert lines == moved.split("\n") and Path("mine.sqd").read_bytes() == before


def test_the_design_keeps_the_physics_and_encoding_that_it_was_mended_for(cli):
    flags = ["--mu", -0.25, "--encoding", "absence", "--base", 3]
    assert cli("repair", BROKEN, "--expect", "and", *flags, "-o", "once.sqd").status == 0
    assert cli("repair", "once.sqd", "--expect", "and", "--eps-r", 5.5, "-o", "twice.sqd").status == 0
    checked = cli("check", "twice.sqd", "--expect", "and", "--format", "json").json
    assert (checked["operational"], checked["encoding"]) == (True, "absence")
    assert [checked["parameters"][name] for name in ("mu", "eps_r", "base")] == [-0.25, 5.5, 3]
    assert Path("twice.sqd").read_text().count("<note") == 1


def test_an_inferred_perturber_is_written_but_is_no_edit(cli):
    wire = [(6 * k + n, 2 * k + m, 0) for k in range(3) for n, m in ((0, 0), (2, 1))]
    save_layout("wire.sqd", Layout(wire))
    pins = ["--input-pin", "0,0,0:2,1,0", "--output-pin", "12,4,0:14,5,0"]
    outcome = cli("repair", "wire.sqd", "--expect", "wire", *pins, "-o", "fixed.sqd")
    assert "18,6,0 (inferred)" in outcome.out
    assert outcome.out.count("18,6,0") == 1 and (18, 6, 0) in sidbsim.load("fixed.sqd").dots
    assert cli("check", "fixed.sqd", "--expect", "wire", "--as-drawn").status == 0


@pytest.mark.parametrize("flags", [["-o", "mine.xml", "--format", "sqd"], ["-o", "mine.sqd"]])
def test_neither_the_input_nor_its_pins_are_replaced(flags, cli):
    shutil.copy(BROKEN, "mine.xml")
    cli("check", "mine.xml", "--save-pins", "mine.pins")
    assert cli("repair", "mine.xml", "--expect", "and", *flags).is_one_line_error(
        2, "would overwrite the input"
    )


def test_it_needs_a_function(cli):
    assert cli("repair", BROKEN).is_one_line_error(2, "--expect")


def test_without_a_repair_it_says_how_near_it_came(cli, monkeypatch):
    monkeypatch.setattr(repair, "MOST_STARTS", (1, 1))
    flags = ["repair", SKELETON, "--expect", "xor", "--keep", "-20,-20,0:50,14,1"]
    outcome = cli(*flags, "-o", "fixed.sqd")
    assert outcome.status == 1 and not list(Path().iterdir())
    assert "The search came nearest with" in outcome.out and "There may still be one" in outcome.out
    record = cli(*flags, "--format", "json").json
    jsonschema.validate(record, json.loads((ROOT / "sidbsim/formats/output.schema.json").read_text()))
    assert (record["repaired"], record["fewest"], record["edits"]) == (False, False, [])
    assert record["nearest"]["gap_ev"] < 0.0025 and len(record["nearest"]["inputs"]) == 2


def test_a_circuits_table_shows_its_wires_as_inferred_and_fits(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    outcome = cli(
        "repair", SAMPLES / "broken/and_or.sqd", "--expect", chain("and", "or")[2], "--plot", "a.svg"
    )
    assert outcome.status == 0 and "-12,-4,1:-10,-3,1 00000011 inferred" in " ".join(outcome.out.split())
    assert max(len(line) for line in outcome.out.splitlines() if "and_or" not in line) <= 80
    assert all(words in Path("a.svg").read_text() for words in ("Before", "After", "moved or added"))


def test_a_stopped_search_gives_its_best_and_is_resumed(cli, monkeypatch, search_settings):
    monkeypatch.setattr(repair._Repairer, "_try_listed", lambda *_: None)
    monkeypatch.setattr(repair, "MORE_STARTS", (2, 2))
    search_settings(junction_tries=1)
    flags = ["repair", SKELETON, "--expect", "nor", "--threads", 1]
    whole, add, begun = cli(*flags, "--format", "json").json, StartResults.add, []

    def add_until_one_has_succeeded(results, status):
        add(results, status)
        if status.is_done and status.best:
            raise TimeIsUpError

    with monkeypatch.context() as patch:
        patch.setattr(StartResults, "add", add_until_one_has_succeeded)
        stopped = cli(*flags, "-o", "fixed.sqd")
    assert stopped.status == 0 and "Incomplete" in stopped.out and "Continue with --resume" in stopped.err
    assert "incomplete" in Path("fixed.sqd").read_text() and cli("check", "fixed.sqd").status == 0
    assert cli(*flags, "-o", "fixed.sqd", "--resume", "--seed", 1).is_one_line_error(1, "other flags")

    begin = start.Start.__init__
    monkeypatch.setattr(start.Start, "__init__", lambda *given: begun.append(given[1]) or begin(*given))
    assert cli(*flags, "-o", "fixed.sqd", "--resume").status == 0 and begun and 0 not in begun
    assert [list(site) for site in sidbsim.load("fixed.sqd").dots] == whole["dots"]
    assert not Path("fixed.sqd.resume").exists()
    assert "already holds the finished result" in cli(*flags, "-o", "fixed.sqd", "--resume").err


def test_a_damaged_checkpoint(cli):
    Path("fixed.sqd.resume").write_text('{"fingerprint": 1')
    outcome = cli("repair", BROKEN, "--expect", "and", "-o", "fixed.sqd", "--resume")
    assert outcome.is_one_line_error(1, "cannot be read", "Leave out --resume")


def test_a_time_limit_before_any_repair(cli, step_clock):
    outcome = cli("repair", SKELETON, "--expect", "xor", "--timeout", 0.001, "--format", "json")
    assert (outcome.status, outcome.json["repaired"], outcome.json["complete"]) == (1, False, False)


@pytest.mark.parametrize("output", ["out/", "all.csv", "all.jsonl"])
def test_a_folder_is_mended_and_resumed(output, cli):
    Path("gates").mkdir()
    for name, source in (("broken", BROKEN), ("good", SAMPLES / "and.sqd"), ("hopeless", SKELETON)):
        shutil.copy(source, f"gates/{name}.sqd")
    flags = ["repair", "gates", "--expect", "and", "--max-edits", 1, "-o", output]
    first, again = cli(*flags), cli(*flags, "--resume")
    totals = "3 files, 1 repaired, 1 working as they are, 1 not repaired"
    assert (first.status, again.status) == (1, 1) and totals in first.out
    assert f"{totals}, {2 if output == 'out/' else 3} kept" in again.out
    if output == "out/":
        assert cli("check", "out", "--expect", "and").status == 0
        assert sorted(path.name for path in Path("out").glob("*.pins")) == ["broken.pins", "good.pins"]
        Path("out/good.pins").unlink()
        assert f"{totals}, 1 kept" in cli(*flags, "--resume").out and Path("out/good.pins").exists()
    if output == "all.csv":
        rows = list(csv.DictReader(Path(output).read_text().splitlines()))
        assert [row["edits"] for row in rows] == ["move 13,8,0 to 12,8,0", "", ""]


@pytest.mark.parametrize("command", ["check", "robustness"])
@pytest.mark.parametrize("others", [[], [SAMPLES / "or.sqd"]])
def test_a_failing_gate_is_pointed_to_repair(command, others, cli):
    assert "sidbsim repair" in cli(command, BROKEN, *others, "--expect", "and").out
    assert "sidbsim repair" not in cli("check", MANUAL_SAMPLES / "and.sqd", *others).out


def test_design_clears_the_canvas_of_a_whole_gate(cli):
    flags = ["--expect", "and", "--dots", 3, "--format", "json"]
    cleared, skeleton = cli("design", SAMPLES / "or.sqd", "--clear", *flags), cli("design", SKELETON, *flags)
    assert cleared.json["designs"] == skeleton.json["designs"] and cleared.json["count"] == 40
    assert "removed the dots at 10,5,1 20,5,1 11,7,1 19,7,1" in cleared.err
    left_half = sidbsim.design_gates(
        sidbsim.load(SAMPLES / "or.sqd"), "or", dots=2, canvas=((9, 5, 0), (14, 8, 0)), clear=True
    )
    assert ((10, 5, 1), (11, 7, 1)) in [design.dots for design in left_half.designs]
    assert (20, 5, 1) in left_half.layout.dots
