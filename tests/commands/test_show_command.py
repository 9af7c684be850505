"""`show` gives what the command itself gave."""

import copy
import csv
import io
import json
import random
import re
import shutil
from pathlib import Path

import pytest
from formulas import needs_fiction
from support import DATA, SAMPLES, read_lines, save_layout, texts_in

import sidbsim

OLD, SKELETON = DATA / "stored/0.2.0", SAMPLES / "skeletons/two_inputs.sqd"
compiled = pytest.mark.compiled
COMMANDS = [
    ["check", SAMPLES / "and.sqd", "--expect", "or", "--free-energy"],
    ["domain", SAMPLES / "or.sqd", "--eps-r", "5:6:0.5", "--mu", "-0.32,-0.3", "--temperature"],
    ["design", SKELETON, "--dots", 2, "--expect", "or", "--top", 1],
    ["design", SKELETON, "--dots", 2, "--tolerate-kinks", "--canvas", "12,5,0:18,8,0"],
    ["robustness", SAMPLES / "or.sqd", "--figures", "temperature,margin,displacements"],
    ["fit", SAMPLES / "measured.csv", "--eps-r", "5:6:0.5", "--mu", "-0.32,-0.3"],
    ["fit", SAMPLES / "wire.sqd", "--charges=-00--0-0?", "--eps-r", 5, "--lambda-tf", 5],
    ["bench", SAMPLES / "pair.sqd", "--engines", "exgs,quickexact"],
    pytest.param(["repair", SAMPLES / "broken/and.sqd", "--expect", "and"], marks=compiled),
    pytest.param(["circuit", "a & b"], marks=[compiled, needs_fiction]),
]


def words(text):
    return re.sub(r" \([\d.,]+ m?s\)", "", text).split()


def rows_of(text, *but):
    return [
        {key: cell for key, cell in row.items() if key not in but}
        for row in csv.DictReader(io.StringIO(text))
    ]


@pytest.mark.parametrize("arguments", COMMANDS, ids=lambda arguments: arguments[0])
def test_the_table_the_picture_and_the_csv_are_the_commands_own(arguments, cli):
    made = cli(*arguments, "-o", "a.json", "--plot", "own.svg")
    shown = cli("show", "a.json", "--plot", "shown.svg")
    assert shown.status == 0 and words(shown.out) == words(made.out.replace("; -o lists more", ""))
    if arguments[0] != "design":  # Its map of sites counts the designs that are not stored too.
        assert Path("shown.svg").read_bytes() == Path("own.svg").read_bytes()
    assert cli("show", "a.json", "--format", "json").out == Path("a.json").read_text()
    timed = "simulate_s", "time_s", "speed_up"
    own = rows_of(cli(*arguments, "--format", "csv").out, *timed)
    assert rows_of(cli("show", "a.json", "--format", "csv").out, *timed) == own


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key in list(value)[:40] if isinstance(value, dict) else range(min(2, len(value))):
            yield from leaves(value[key], (*path, key))
    if path:
        yield path


@pytest.mark.parametrize(
    "name", ["check.jsonl", "design.json", "robustness.jsonl", "repair.json", "circuit.json", "fit.json"]
)
def test_a_damaged_record_gives_no_traceback(name, cli):
    whole, rng, statuses = read_lines(DATA / "stored/0.3.0" / name)[0], random.Random(0), set()
    for *way, last in rng.sample(list(leaves(whole)), 20):
        record = part = copy.deepcopy(whole)
        for key in way:
            part = part[key]
        part[last] = rng.choice([None, "x", -1, [], {}, 1e300])
        Path("a.json").write_text(json.dumps(record))
        statuses.add(cli("show", "a.json").status)
    assert statuses == {0, 1}


def test_an_old_report_is_drawn_with_its_design_only_if_that_agrees(cli):
    Path("a.json").write_text((OLD / "check.jsonl").read_text().splitlines()[0])
    gate = sidbsim.load(SAMPLES / "and.sqd")
    moved = sidbsim.Layout([(n, m + 3 * (m == 8), l) for n, m, l in gate.dots], tags=gate.tags)
    for layout in (None, moved, gate):
        if layout:
            save_layout("and.sqd", layout)
        shown = cli("show", "a.json", "--plot", "a.svg")
        note = "read from and.sqd (inferred)" if layout is gate else "no design that agrees"
        assert shown.status == 0 and "111.70 K" in shown.out and note in shown.out
        assert note in texts_in("a.svg").replace("\n", " ") and ("DB0" in texts_in("a.svg")) == (
            layout is gate
        )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("domain.json", "1 of 4"),
        ("catalogue.json", "14,5,0"),
        ("robustness.jsonl", "or.sqd"),
        ("batch.csv", "failed"),
    ],
)
def test_what_release_0_2_0_stored_is_drawn(name, words, cli):
    assert cli("show", OLD / name, "--plot", "a.svg").status == 0 and words in texts_in("a.svg")


def test_a_stored_scorecard_of_a_failing_gate(cli):
    cli("robustness", SAMPLES / "or.sqd", "--expect", "and", "-o", "a.json")
    shown = cli("show", "a.json")
    assert shown.status == 0 and "0.00 K; a ground state is wrong" in shown.out


def test_a_stored_scorecard_says_that_it_lacks_the_breaking_sites(cli):
    Path("a.json").write_text((OLD / "robustness.jsonl").read_text().splitlines()[0])
    assert "6.19 nm" in cli("show", "a.json", "--plot", "a.svg").out and "only their reach" in texts_in(
        "a.svg"
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "--temperature", 77],
        ["run", "--free-energy", "--pattern", "01"],
        ["check", "--expect", "and"],
        ["robustness", "--expect", "and", "--figures", "margin,defects", "--defect", "arsenic"],
        pytest.param(["repair", "--expect", "and"], marks=compiled),
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_batch_converts_both_ways(arguments, cli):
    shutil.copy(SAMPLES / "and.sqd", "=and.sqd")
    shutil.copy(SAMPLES / "and.sqd", "007")
    inputs = ["=and.sqd", "gone.sqd", "007" if arguments[0] == "repair" else SAMPLES / "or.sqd"]
    for name in ("own.jsonl", "own.csv"):
        cli(*arguments, *inputs, "-o", name)
    assert cli("show", "own.jsonl", "-o", "made.csv").status == 0
    own, made = (Path(name).read_text() for name in ("own.csv", "made.csv"))
    assert own.partition("\n")[0] == made.partition("\n")[0]
    assert rows_of(made, "simulate_s", "fingerprint") == rows_of(own, "simulate_s", "fingerprint")
    assert cli("show", "own.csv", "-o", "made.jsonl").status == 0
    first, failure, _ = read_lines("made.jsonl")
    assert (first["file"], first["mu"], first["complete"], first["from_csv"]) == (
        "=and.sqd",
        -0.32,
        True,
        True,
    )
    assert "error" not in first and "no such file" in failure["error"]
    assert cli("show", "made.jsonl", "--format", "csv").out == own


def test_what_cannot_be_converted_is_refused(cli):
    assert cli("show", OLD / "check.jsonl", "--format", "json").is_one_line_error(1, "jsonl")
    assert "not sqd" in cli("show", OLD / "domain.json", "-o", "a.sqd").err
    assert "a page is for" in cli("show", OLD / "domain.json", "--plot", "a.html").err
    assert list(Path().iterdir()) == []


def test_a_result_keeps_its_probabilities(cli):
    made = cli("run", SAMPLES / "or.sqd", "--temperature", 77, "-o", "a.json")
    assert "77 K" in made.out and words(cli("show", "a.json").out)[:90] == words(made.out)[:90]
    probabilities = [each["probability"] for each in read_lines("a.json")[0]["configurations"]]
    shown = cli("show", "a.json", "--format", "json").json["configurations"]
    assert [each["probability"] for each in shown] == pytest.approx(probabilities)
