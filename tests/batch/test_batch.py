import csv
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import (
    COMMAND,
    SAMPLES,
    lone_pairs,
    process,
    read_lines,
    save_layout,
    scattered,
    timeless,
    wait_until,
)

import sidbsim
from sidbsim import Layout, Parameters
from sidbsim.batch import schedule
from sidbsim.formats.siqad import sqd

NAMES = [os.path.normpath(name) for name in ("lib/a.sqd", "lib/b.QAD", "lib/sub/a.sqd", "lib/sub/c.xml")]


@pytest.fixture
def library(cli):
    for seed, name in enumerate(NAMES):
        save_layout(name, scattered(10 + seed, seed))
    Path("lib/notes.xml").write_text("<notes/>")


def test_folders_patterns_and_lists_keep_their_order(cli, library):
    assert [record["file"] for record in cli("run", "lib", "--format", "jsonl").records] == NAMES
    assert [
        record["file"] for record in cli("run", NAMES[1], Path("lib/**/a.*"), "--format", "jsonl").records
    ] == [NAMES[1], NAMES[0], NAMES[2]]
    piped = process("run", "-", "--format", "jsonl", input=" \r\n\r".join(NAMES[::-1]).encode()).stdout
    assert [json.loads(line)["file"] for line in piped.splitlines()] == NAMES[::-1]


def test_a_bad_file_is_a_row_and_the_others_go_on(cli, library):
    Path("lib/bad.sqd").write_text("<siqad>")
    outcome = cli("run", "lib", "-o", "all.jsonl")
    records = read_lines("all.jsonl")
    assert (outcome.status, [list(record) for record in records if "error" in record]) == (
        1,
        [["kind", "file", "error"]],
    )
    assert records[3]["count"] == sidbsim.simulate(sidbsim.load(NAMES[2])).count
    assert "5 files" in outcome.out and "1 failed" in outcome.out and "truncated" in outcome.err


def test_an_output_folder_mirrors_the_tree(cli, library):
    shutil.copy(NAMES[1], "lib/a.qad")
    assert cli("run", "lib", "-o", "out/").status == 0
    assert sorted(path.as_posix() for path in Path("out").rglob("*.json")) == [
        "out/a.qad.json",
        "out/a.sqd.json",
        "out/b.json",
        "out/sub/a.json",
        "out/sub/c.json",
    ]
    assert len(sidbsim.load_result("out/sub/a.json").layout) == 12
    assert cli("run", "lib/sub", "-o", "lib/sub", "--format", "sqd").is_one_line_error(1, "would overwrite")


def test_in_place_for_a_folder(cli, library):
    assert cli("run", "lib", "--in-place").status == 0
    assert [len(sidbsim.load_result(name).layout) for name in NAMES] == [10, 11, 12, 13]


def test_a_sweep_has_a_row_for_each_file_and_point(cli, library):
    text = cli("run", *NAMES[:2], "--mu", "-0.3:-0.1:0.1", "--eps-r", "5,6", "--format", "csv").out
    rows = list(csv.DictReader(io.StringIO(text)))
    points = [(name, mu, eps_r) for name in NAMES[:2] for mu in (-0.3, -0.2, -0.1) for eps_r in (5, 6)]
    assert [(row["file"], float(row["mu"]), float(row["eps_r"])) for row in rows] == points
    assert (
        float(rows[-1]["energy_ev"])
        == sidbsim.simulate(sidbsim.load(NAMES[1]), Parameters(-0.1, 6)).energies[0]
    )


def test_names_stay_text(cli):
    # Windows allows no escape or colon in a name, but it does allow the control that turns text around.
    odd, shown = (
        ("\u202e.sqd", "\\u202e.sqd") if os.name == "nt" else ("\x1b[2J:smile:.sqd", "\\x1b[2J:smile:.sqd")
    )
    names = [shutil.copy(SAMPLES / "pair.sqd", name) for name in ("=x.sqd", "[red].sqd", odd)]
    outcome = cli("run", *names, "-o", "all.csv")
    assert [row["file"] for row in csv.DictReader(io.StringIO(Path("all.csv").read_text()))][:2] == [
        "'=x.sqd",
        "[red].sqd",
    ]
    assert "[red].sqd" in outcome.out and shown in outcome.out and odd[0] not in outcome.out


def test_the_table_stays_short_and_head_ends_it_quietly(cli):
    cli("generate", "--dots", 8, "--count", 400, "-o", "lib")
    table = process("run", "lib").stdout.decode()
    assert "Slowest files" in table and "400 files" in table and table.count("\n") < 25
    child = subprocess.Popen(
        [*COMMAND, "run", "lib", "--format", "jsonl"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    child.stdout.readline()
    child.stdout.close()
    assert (child.stderr.read(), child.wait()) == (b"", 0)


@pytest.mark.compiled
def test_the_time_limit_is_for_each_file(cli, library):
    save_layout("lib/0.sqd", lone_pairs(40))
    outcome = cli("run", "lib", "--timeout", 0.7, "--max-states", 5, "--format", "jsonl")
    assert (outcome.status, [record["complete"] for record in outcome.records]) == (
        3,
        [False, True, True, True, True],
    )


def test_a_hard_file_does_not_hold_up_the_easy_ones(monkeypatch):
    monkeypatch.setattr(schedule, "TRIAL_S", 0.2)
    results = sidbsim.simulate_many(
        [lone_pairs(20), *[Layout([(0, 0, 0)])] * 5], threads=1, ordered=False, engine="exgs", timeout=0.4
    )
    assert [len(result.layout) for result in results] == [1, 1, 1, 1, 1, 40]


@pytest.mark.parametrize(
    ("output", "flags"), [("all.jsonl", []), ("all.csv", []), ("all.csv", ["--rows", "states"])]
)
def test_resume_after_a_half_written_line(output, flags, cli, library):
    cli("run", "lib", "-o", output, *flags)
    whole = Path(output).read_bytes()
    kept = whole[: whole.rindex(b"\n", 0, re.search(rb"sub\W+a.sqd", whole).start())]
    Path(output).write_bytes(whole[: whole.rindex(b"c.xml") + 12])
    assert "kept from the earlier run" in cli("run", "lib", "-o", output, "--resume", *flags).out
    again = Path(output).read_bytes()
    assert again.startswith(kept) and again.count(b"\n") == whole.count(b"\n")
    assert sorted(os.listdir()) == [output, "lib"]


@pytest.mark.parametrize("flags", [["-o", "all.jsonl"], ["-o", "out/"], ["-o", "out/", "--format", "job"]])
def test_resume_redoes_what_changed(flags, cli, library):
    cli("run", "lib", *flags)
    assert "4 kept" in cli("run", "lib", *flags, "--resume").out
    save_layout(NAMES[1], Layout([(0, 0, 0)]))
    assert "3 kept" in cli("run", "lib", *flags, "--resume").out
    assert "kept" not in cli("run", "lib", *flags, "--resume", "--mu", -0.3).out
    if "all.jsonl" in flags:
        assert [(len(record["dots"]), record["parameters"]["mu"]) for record in read_lines("all.jsonl")] == [
            (size, -0.3) for size in (10, 1, 12, 13)
        ]


@pytest.mark.parametrize("output", ["all.jsonl", "all.csv"])
def test_resume_with_other_inputs_loses_and_repeats_nothing(output, cli, library):
    cli("run", NAMES[0], "-o", output)
    first = Path(output).read_text().splitlines()
    for name in (NAMES[1], f"./{NAMES[1]}"):
        assert cli("run", name, "-o", output, "--resume").status == 0
        lines = Path(output).read_text().splitlines()
        assert set(first) < set(lines) and len(lines) == len(first) + 1


def test_resume_leaves_a_foreign_file_alone(cli, library):
    Path("all.csv").write_text("my,own\n1,2\n")
    assert cli("run", "lib", "-o", "all.csv", "--resume").is_one_line_error(1, "line 1")
    assert Path("all.csv").read_text() == "my,own\n1,2\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(("stop", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_killed_batch_resumes(stop, status, cli):
    cli("generate", "--dots", 14, "--count", 120, "-o", "lib")
    arguments = ["run", "lib", "--engine", "exgs", "--base", "2", "--mu", "-0.3,-0.32", "--threads", "2"]
    child = subprocess.Popen([*COMMAND, *arguments, "-o", "all.jsonl"], stderr=subprocess.PIPE)
    wait_until(lambda: os.path.exists("all.jsonl") and os.path.getsize("all.jsonl") > 10_000)
    child.send_signal(getattr(signal, stop))
    assert b"Traceback" not in child.communicate(timeout=60)[1] and child.returncode == status
    before = Path("all.jsonl").read_bytes().rpartition(b"\n")[0]
    assert before.count(b"\n") < 239
    assert (
        process(*arguments, "-o", "all.jsonl", "--resume").returncode
        == process(*arguments, "-o", "whole.jsonl").returncode
        == 0
    )
    assert Path("all.jsonl").read_bytes().startswith(before)
    assert timeless(read_lines("all.jsonl")) == timeless(read_lines("whole.jsonl"))


def test_the_python_iterator(library):
    outcomes = list(
        sidbsim.simulate_many([Path("lib/sub"), "gone.sqd"], [Parameters(), Parameters(mu=-0.2)], ground=True)
    )
    assert [(result.layout.file, result.parameters.mu) for result in outcomes[:4]] == [
        (name, mu) for name in NAMES[2:] for mu in (-0.32, -0.2)
    ]
    assert [failure.file for failure in outcomes[4:]] == ["gone.sqd"] * 2


def test_a_sweep_parses_each_file_once(cli, library, monkeypatch):
    parsed, parse = [], sqd.parse
    monkeypatch.setattr(sqd, "parse", lambda data, name, way: parsed.append(name) or parse(data, name, way))
    assert cli("run", "lib", "--mu", "-0.3:-0.2:0.02", "--threads", 1).status == 0
    assert parsed == NAMES


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_a_killed_worker_ends_the_run_with_a_word(cli):
    cli("generate", "--dots", 18, "--count", 100, "-o", "lib")
    arguments = ["run", "lib", "--engine", "exgs", "--base", "2", "--threads", "2", "--mu", "-0.4:-0.3:0.01"]
    child = subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE)
    workers = Path(f"/proc/{child.pid}/task/{child.pid}/children")
    wait_until(lambda: len(workers.read_text().split()) == 2)
    os.kill(int(workers.read_text().split()[0]), signal.SIGKILL)
    assert b"worker process was killed" in child.communicate(timeout=60)[1] and child.returncode == 1
