"""Messages say what is so, and tables stay tables at 80 columns."""

import errno
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, SAMPLES, process

from sidbsim import check_gate, load

AND = SAMPLES / "and.sqd"


def test_a_wrong_ground_state_names_the_first_right_one(cli):
    pattern = check_gate(load(AND), "or").patterns[1]
    result, one = pattern.result, pattern.result.layout.dots.index((15, 11, 1))
    zero = result.layout.dots.index((15, 10, 0))
    right = (result.charges[:, one] == -1) & (result.charges[:, zero] == 0)
    above_mev = 1000 * (result.energies[right].min() - result.energies[0])
    said = cli("check", AND, "--expect", "or").out
    assert (
        f"pattern 01, the first right state lies {above_mev:.2f} meV above" in said and "0.00 meV" not in said
    )


@pytest.mark.parametrize(
    ("flags", "axes"),
    [
        ("--lambda-tf 2.5:2.5:0.1", {"eps_r": 91, "lambda_tf": 1}),
        ("--lambda-tf 2.5", {"eps_r": 91, "mu": 41}),
        ("--eps-r 5,6 --lambda-tf 5:5:1", {"eps_r": 2, "lambda_tf": 1}),
        ("--eps-r 5,6 --lambda-tf 5 --mu -0.32", {"eps_r": 2, "lambda_tf": 1}),
    ],
)
@pytest.mark.compiled
def test_a_range_of_one_value_is_an_axis(flags, axes, cli):
    record = cli("domain", AND, "--expect", "and", *flags.split(), "--format", "json").json
    assert {name: len(values) for name, values in record["axes"].items()} == axes


@pytest.mark.parametrize(
    "arguments",
    [("check", AND, "--temperature", 300), ("domain", "--temperature", 77, AND), ("run", AND, "--ground", 3)],
)
def test_a_number_after_a_switch_is_not_a_missing_file(arguments, cli):
    assert cli(*arguments).is_one_line_error(2, "takes no value")


@pytest.mark.parametrize("command", ["show", "run"])
@pytest.mark.parametrize("name", ["a.json", "a.jsonl", "a.csv"])
def test_an_empty_file_of_results_is_no_design(name, command, cli):
    Path(name).write_text("\n")
    outcome = cli(command, name)
    assert outcome.is_one_line_error(1, name, "empty") and "SiQAD" not in outcome.err


def test_a_csv_of_only_a_header(cli):
    Path("a.csv").write_text(cli("run", AND, "--format", "csv").out.partition("\n")[0])
    assert cli("show", "a.csv").is_one_line_error(1, "a.csv", "no rows")


def test_an_error_of_the_system_is_not_blamed_on_standard_output(cli, monkeypatch):
    def fail(*_):
        raise OSError(errno.EMFILE, "Too many open files")

    monkeypatch.setattr("sidbsim.batch.driver.make_plan", fail)
    outcome = cli("run", AND)
    assert outcome.is_one_line_error(1, "Too many open files") and "standard output" not in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [("run", AND), ("run", AND, "--format", "json"), ("--help",)])
def test_a_full_standard_output_is_named(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "standard output" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="caps open files with setrlimit")
@pytest.mark.parametrize("most_files", [64, 12])
def test_a_batch_goes_on_with_the_workers_that_started(most_files, tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    for number in range(70):
        shutil.copy(SAMPLES / "pair.sqd", tmp_path / f"{number}.sqd")
    done = process("run", tmp_path, "--threads", 24, "-o", f"{tmp_path}/out/", preexec_fn=cap)
    assert (done.returncode, len(os.listdir(tmp_path / "out"))) == (0, 70), done.stderr


@pytest.mark.compiled
@pytest.mark.parametrize("command", ["check", "robustness", "show"])
def test_tables_stay_tables_at_80_columns(command, cli, monkeypatch):
    folder = Path("a long way down/to the library/of all our gates")
    folder.mkdir(parents=True)
    for name in ("and", "or", "xor"):
        shutil.copy(SAMPLES / f"{name}.sqd", folder / f"our_own_{name}.sqd")
    shutil.copy(AND, folder / f"{'very_' * 12}long_name.sqd")
    monkeypatch.setenv("COLUMNS", "80")
    said = cli(
        "check" if command == "check" else "robustness", folder, "--expect", "and", "-o", "gates.csv"
    ).out
    if command == "show":
        said = cli("show", "gates.csv").out
    assert max(map(len, said.splitlines())) <= 80 and said.count("all our gates") == 1
    assert len(re.findall(r"(?m)^(our_own_\w+|very_\S+_long_name)\.sqd  ", said)) == 4
    assert command == "check" or "Left out for lack of room" in said
