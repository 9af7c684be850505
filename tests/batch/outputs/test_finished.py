"""A finished result is kept: by --resume, and against an incomplete one of the same job."""

import csv
import io
import json
import os
import shutil
from pathlib import Path

import pytest
from support import SAMPLES, lone_pairs, read_lines, save_layout

from sidbsim.gates.design.placements import Placements

pytestmark = pytest.mark.compiled
SKELETON, AND = SAMPLES / "skeletons/two_inputs.sqd", SAMPLES / "and.sqd"
DESIGN = ("design", SKELETON, "--expect", "or", "--dots", 3, "--top", 4)
AT_ONCE = ("--timeout", 1e-9)
DESIGN_OUTPUTS = ["d.json", "d.jsonl", "d.csv", "d.sqd", "d/"]


def contents():
    return {
        path: path.read_bytes() for path in Path().rglob("*") if path.is_file() and path.suffix != ".resume"
    }


@pytest.mark.parametrize("output", DESIGN_OUTPUTS)
def test_resume_keeps_a_finished_search(output, cli, monkeypatch):
    cli(*DESIGN, "-o", output)
    before = contents()
    with monkeypatch.context() as patch:
        patch.setattr(Placements, "step", None)
        for flags in ((), AT_ONCE, ("--threads", 1)):
            outcome = cli(*DESIGN, "-o", output, "--resume", *flags)
            assert (outcome.status, contents()) == (0, before) and "was kept" in outcome.err
    assert "Wrote" in cli(*DESIGN, "-o", output, "--resume", "--mu", -0.315).err and contents() != before


@pytest.mark.parametrize("output", ["d.json", "d/"])
def test_a_damaged_output_is_not_taken_for_finished(output, cli):
    cli(*DESIGN, "-o", output)
    path, data = min(contents().items())
    path.write_bytes(data[:-40])
    assert "Wrote" in cli(*DESIGN, "-o", output, "--resume").err and len(path.read_bytes()) > len(data) - 9


@pytest.mark.parametrize("output", ["d.sqd", "d/"])
def test_resume_restores_a_lost_file_of_pins(output, cli):
    cli(*DESIGN, "-o", output)
    path = min(Path().rglob("*.pins"))
    data = path.read_bytes()
    path.unlink()
    assert "Wrote" in cli(*DESIGN, "-o", output, "--resume").err and path.read_bytes() == data


@pytest.mark.parametrize("output", DESIGN_OUTPUTS)
def test_a_stopped_search_leaves_the_finished_one(output, cli, step_clock):
    long = ("design", SKELETON, "--expect", "or", "--dots", 4, "--top", 2, "--threads", 1, "-o", output)
    cli(*long)
    before = contents()
    outcome = cli(*long, "--timeout", 5.5)
    assert (outcome.status, contents()) == (3, before) and "was kept" in outcome.err


@pytest.mark.parametrize("output", ["r.json", "r.jsonl", "r.sqd", "r.xml", "r.sqjx.zip", "r/", "a.sqd"])
def test_an_incomplete_result_replaces_only_that_of_another_job_and_keeps_a_copy(output, cli):
    shutil.copy(AND, "a.sqd")
    cli("run", "a.sqd", "-o", output)
    before = contents()
    outcome = cli("run", "a.sqd", "-o", output, *AT_ONCE, "--engine", "exgs")
    assert (outcome.status, contents()) == (3, before) and "was kept" in outcome.err
    outcome = cli("run", "a.sqd", "-o", output, *AT_ONCE, "--engine", "exgs", "--mu", -0.3)
    (copy,) = contents().keys() - before.keys()
    original = Path(str(copy).replace(".earlier", ""))
    assert outcome.status == 3 and copy.as_posix() in outcome.err
    assert contents()[copy] == before[original] != contents()[original]


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize("command", ["check", "domain", "robustness"])
def test_an_incomplete_report_goes_beside_a_complete_one(command, suffix, cli):
    """A report does not hold its layout, which may have changed. So both are kept."""
    arguments = (command, AND, "--expect", "and", "-o", f"r{suffix}")
    cli(*arguments)
    Path("r.svg").write_text("the complete picture")
    before = contents()
    outcome = cli(*arguments, *AT_ONCE, "--plot", "r.svg")
    assert outcome.status == 3 and before.items() <= contents().items()
    assert f"r.incomplete{suffix}" in outcome.err and os.path.exists("r.incomplete.svg")


def test_a_design_of_release_0_2_0_is_not_replaced_by_a_stopped_one(cli):
    cli(*DESIGN, "-o", "d.json")
    record = read_lines("d.json")[0]
    del record["fingerprint"]
    Path("d.json").write_text(json.dumps(record))
    assert cli(*DESIGN, "-o", "d.json", "--resume", *AT_ONCE).status == 3
    assert read_lines("d.json") == [record]


@pytest.mark.parametrize("resume", [(), ("--resume",)])
@pytest.mark.parametrize("output", ["all.jsonl", "all.csv"])
def test_a_batch_keeps_its_complete_rows_under_a_shorter_time_limit(output, resume, cli):
    arguments = ("check", AND, SAMPLES / "or.sqd", "-o", output)
    cli(*arguments, "--timeout", 600)
    before = contents()
    cli(*arguments, *AT_ONCE, *resume)
    assert contents() == before


@pytest.mark.parametrize("output", ["all.jsonl", "all.csv", "all/"])
def test_an_incomplete_row_is_done_again_only_under_another_time_limit(output, cli):
    arguments = ("check", AND, SAMPLES / "or.sqd", "-o", output, "--resume")
    assert cli(*arguments, *AT_ONCE).status == 3
    assert "2 kept" in cli(*arguments, *AT_ONCE).out
    outcome = cli(*arguments)
    assert outcome.status == 0 and "kept" not in outcome.out


def test_a_batch_that_is_started_anew_and_stopped_loses_no_row(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    arguments = ("run", SAMPLES, "-o", "all.jsonl")
    cli(*arguments)
    before = Path("all.jsonl").read_bytes()
    monkeypatch.setattr("sidbsim.batch.outputs.stream.StreamOutput.write", interrupt)
    assert (cli(*arguments).status, Path("all.jsonl").read_bytes()) == (130, before)


@pytest.mark.parametrize(
    ("command", "column"), [("run", "energy_ev"), ("run", "mu"), ("check", "gap_ev"), ("robustness", "yield")]
)
def test_a_rounded_value_is_worked_out_again(command, column, cli):
    arguments = (command, AND, SAMPLES / "or.sqd", "-o", "all.csv")
    cli(*arguments)
    clean = read_rows()
    rows = read_rows()
    rows[0][column] = f"{float(rows[0][column]):.1f}"
    write_rows(rows)
    assert "not as they were written" in cli("show", "all.csv").err
    assert "1 kept" in cli(*arguments, "--resume").out
    assert [row[column] for row in read_rows()] == [row[column] for row in clean]


def test_a_job_that_lost_one_of_its_rows_is_done_again(cli):
    arguments = ("run", save_layout("a.sqd", lone_pairs(2)), AND, "--rows", "states", "-o", "all.csv")
    cli(*arguments)
    clean = read_rows()
    write_rows([clean[0], *clean[2:]])
    assert "1 kept" in cli(*arguments, "--resume").out
    assert [row["charges"] for row in read_rows()] == [row["charges"] for row in clean]


def read_rows():
    return list(csv.DictReader(io.StringIO(Path("all.csv").read_text())))


def write_rows(rows):
    with open("all.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


@pytest.mark.parametrize("output", ["best.sqd", "best/"])
def test_what_an_earlier_search_left_is_named(output, cli):
    cli(*DESIGN, "-o", output)
    before = contents()
    outcome = cli("design", SKELETON, "--expect", "xor", "--dots", 1, "-o", output)
    assert (outcome.status, contents()) == (0, before) and "best" in outcome.err and "earlier" in outcome.err


def test_breaking_sites_from_an_earlier_run_are_named(cli):
    Path("sites.csv").write_text("old")
    assert "earlier run" in cli("robustness", AND, "--expect", "or", "--breaking-sites", "sites.csv").err
