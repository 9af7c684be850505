import csv
import io
import json
import math
import os
import shutil
from pathlib import Path

import pytest
from support import SAMPLES, timeless

import sidbsim
from sidbsim.fitting.fit import WritingTime

WIRE, STATE = SAMPLES / "wire.sqd", "--charges=-0-0-0-0-"
SMALL = "--eps-r", "3:8:0.5", "--lambda-tf", "2:6:1"
TABLE = "file,charges\nwire.sqd,-0-?-0-0-\ncrowded.sqd,--0+---0+-00--\n"


@pytest.fixture
def lab(cli):
    os.mkdir("lab")
    for name in ("wire.sqd", "crowded.sqd"):
        shutil.copy(SAMPLES / name, "lab")
    Path("lab/seen.csv").write_text(TABLE)


def test_the_axes_are_those_of_domain(cli):
    for flags in (
        (),
        ("--mu", "-0.4,-0.3"),
        ("--eps-r", 5),
        ("--eps-r", 5, "--lambda-tf", 4),
        (*SMALL, "--mu", "-0.3,-0.2"),
    ):
        fit = cli("fit", WIRE, STATE, "--no-rank", *flags, "--format", "json").json
        assert fit["axes"] == cli("domain", WIRE, "--samples", 1, *flags, "--format", "json").json["axes"]


def test_json_and_csv_agree(cli):
    fit = cli("fit", WIRE, STATE, *SMALL, "--format", "json").json
    rows = list(csv.DictReader(io.StringIO(cli("fit", WIRE, STATE, *SMALL, "--format", "csv").out)))
    valid, ranks = sum(fit["valid"], []), sum(fit["rank"], [])  # noqa: RUF017
    assert [row["valid"] == "true" for row in rows] == valid and set(valid) == {True, False}
    assert [int(row["rank"]) if row["rank"] else None for row in rows] == ranks
    assert [rank is not None for rank in ranks] == valid
    assert [float(row["mu_low_ev"] or 9) < -0.32 < float(row["mu_high_ev"] or -9) for row in rows] == valid


def test_an_interval_without_an_end(cli):
    outcome = cli("fit", WIRE, "--charges", "---------", "--eps-r", 5.6, "--lambda-tf", 5, "-o", "a.json")
    ((low, high),) = json.loads(Path("a.json").read_text())["mu_intervals_ev"]
    assert low is None and f"mu < {high:.6f} eV" in outcome.out


def test_the_table_names_what_rules_it_out_and_fits(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    outcome = cli("fit", WIRE, "--charges=-00--0-0-", "--plot", "a.svg")
    assert outcome.status == 0 and max(map(len, outcome.out.splitlines())) <= 80
    assert (
        "8,0,0 to 6,0,0" in outcome.out
        and "would hop" in outcome.out
        and "8,0,0" in Path("a.svg").read_text("utf-8")
    )


def test_a_script_is_told_too_what_rules_it_out(cli):
    outcome = cli("fit", WIRE, "--charges=-00--0-0-", "--format", "csv")
    assert "No point fits" in outcome.err and "8,0,0:6,0,0" in outcome.err


@pytest.mark.parametrize(
    "data",
    [
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",-", ",'-").replace(",", ";").encode(),
        "Charges,Tip,File\n\N{MINUS SIGN}0-? -0-0 -,2,wire.sqd\n\n--0+---0+-00--,,crowded.sqd".encode(),
    ],
)
def test_a_table_gives_the_same_however_it_was_saved(data, lab, cli):
    clean = cli("fit", "lab/seen.csv", *SMALL, "--format", "json").records
    Path("lab/seen.csv").write_bytes(data)
    assert timeless(cli("fit", "lab/seen.csv", *SMALL, "--format", "json").records) == timeless(clean)
    assert 0 < clean[0]["valid_points"] < clean[0]["points"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("-0-?-0-0-", "#NAME?"), ["line 2", "apostrophe"]),
        (TABLE.replace("crowded", "gone"), ["line 3", "no such file"]),
        (TABLE + "wire.sqd\n", ["line 4"]),
        ("file,charges\n", ["no rows"]),
        ("wire.sqd,-0-0-0-0-\n", ["file,charges"]),
        ("<siqad/>", ["--charges"]),
    ],
)
def test_a_bad_table_gets_one_line(text, words, lab, cli):
    Path("lab/seen.csv").write_text(text)
    assert cli("fit", "lab/seen.csv").is_one_line_error(1, "seen.csv", *words)


def test_no_output_replaces_an_input(lab, cli):
    for name in ("lab/seen.csv", "lab/wire.sqd"):
        assert cli("fit", "lab/seen.csv", "--format", "csv", "-o", name).is_one_line_error(2, "overwrite")


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_a_stopped_fit_says_so_and_goes_on(name, cli, step_clock):
    arguments, stops = ("fit", WIRE, STATE, "--lambda-tf", "1:10:0.3", "--eps-r", "3:8:1", "--threads", 1), 0
    while (outcome := cli(*arguments, "-o", name, "--resume", "--timeout", 20)).status == 3:
        assert "Incomplete" in outcome.out and "--resume" in outcome.err and cli("show", name).status == 0
        assert cli(*arguments, "--mu", -0.3, "-o", name, "--resume").is_one_line_error(1, "other flags")
        stops += 1
        assert stops < 20
    assert (outcome.status, os.listdir()) == (0, [name]) and stops > 1
    finished = Path(name).read_text()
    whole = cli(*arguments, "--format", name[2:]).out
    assert finished.partition("timing_s")[0] == whole.partition("timing_s")[0]
    assert "already holds" in cli(*arguments, "-o", name, "--resume").err
    assert cli(*arguments, "-o", name, "--timeout", 0.001).status == 3 and Path(name).read_text() == finished


def test_a_row_may_lack_its_optional_last_cell(lab, cli):
    rows = "wire.sqd,-0-?-0-0-", "crowded.sqd,--0+---0+-00--,"
    Path("lab/short.csv").write_text("\n".join(["file,charges,global_potential", *rows]))
    short, whole = (
        cli("fit", f"lab/{name}.csv", *SMALL, "--format", "json").json for name in ("short", "seen")
    )
    assert short["valid"] == whole["valid"]


def test_time_is_kept_for_writing(cli, monkeypatch):
    """Each interval is said to take a second to write, so the first ones use the time up."""
    monkeypatch.setattr("sidbsim.commands.fit.task.writing_time", lambda: WritingTime(0, 1))
    monkeypatch.setattr("sidbsim.fitting.fit.MOST_WRITING_SHARE", 1)
    grid = WIRE, STATE, "--eps-r", "1:10:0.01", "--lambda-tf", "1:10:0.1", "--no-rank", "--timeout", 100
    assert cli("fit", *grid, "-o", "a.json").status == 3
    assert 0 < json.loads(Path("a.json").read_text())["judged_points"] < 10_000
    assert cli("fit", *grid).status == 0


def test_the_intervals_of_both_formats_are_those_of_the_report(cli):
    axes, charges = {"eps_r": [2, 5.6, 9], "lambda_tf": [1, 5], "mu": [-0.6, -0.3, -0.1]}, "???????0?"
    flags = [f"--{name.replace('_', '-')}={','.join(map(str, values))}" for name, values in axes.items()]
    report = sidbsim.fit_parameters([(sidbsim.load(WIRE), charges)], axes=axes)
    wanted = {
        pair: [[end if math.isfinite(end) else None for end in ends] for ends in intervals]
        for pair, intervals in report.grid_mu_intervals_ev.items()
    }
    record, text = (
        cli("fit", WIRE, f"--charges={charges}", *flags, "--format", each).out for each in ("json", "csv")
    )
    stored = json.loads(record)["grid_mu_intervals"]
    assert [((each["eps_r"], each["lambda_tf"]), each["mu_intervals_ev"]) for each in stored] == list(
        wanted.items()
    )
    assert max(map(len, wanted.values())) > 1
    for row in csv.DictReader(io.StringIO(text)):
        mu, intervals = (
            float(row["mu_minus"]),
            report.grid_mu_intervals_ev[float(row["epsilon_r"]), float(row["lambda_tf"])],
        )
        nearest = min(intervals, key=lambda ends: max(ends[0] - mu, mu - ends[1]))
        assert (float(row["mu_low_ev"] or "-inf"), float(row["mu_high_ev"] or "inf")) == nearest
