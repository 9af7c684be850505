"""`sidbsim run` on one layout, and the command line at large."""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, ROOT, SAMPLES, process, save_layout

import sidbsim
from sidbsim import Layout, native

PAIR, CROWDED = SAMPLES / "pair.sqd", SAMPLES / "crowded.sqd"


def test_the_table(cli):
    outcome = cli("run", CROWDED, "--engine", "quickexact")
    assert (outcome.status, outcome.err) == (0, "")
    for piece in (
        "mu -0.32 eV, eps_r 5.6, lambda_tf 5 nm, base 3",
        "quickexact (exact)",
        "configurations left out",
        "11 valid",
        "-0.781361     ground  --0+---0+-00--",
        "+ positive",
        "simulate",
    ):
        assert piece in outcome.out
    assert "\x1b" not in outcome.out


def test_json_of_a_pair(cli):
    record = cli("run", PAIR, "--engine", "quickexact", "--format", "json").json
    assert record | {"timing_s": list(record["timing_s"])} == record | {
        "schema": 1,
        "engine": "quickexact",
        "exact": True,
        "complete": True,
        "parameters": {"mu": -0.32, "eps_r": 5.6, "lambda_tf": 5.0, "base": 3, "global_potential": 0.0},
        "dots": [
            {"n": 0, "m": 0, "l": 0, "x_nm": 0.0, "y_nm": 0.0},
            {"n": 1, "m": 0, "l": 0, "x_nm": 0.384, "y_nm": 0.0},
        ],
        "count": 2,
        "configurations": [
            {"charges": charges, "energy_ev": 0.0, "ground": True} for charges in ("-0", "0-")
        ],
        "timing_s": ["read", "simulate"],
    }


def test_no_dots_and_no_valid_state_are_plain_results(cli):
    empty, none = (
        cli("run", save_layout("empty.sqd", Layout([]))),
        cli("run", PAIR, "--base", 2, "--global-potential", -2),
    )
    assert (empty.status, none.status) == (0, 0)
    assert "no dots" in empty.out and "No valid configuration exists" in none.out and "--base 3" in none.err


def test_potentials_and_the_most_fragile_dot(cli):
    coupling = 1.439964548 * math.exp(-0.384 / 5) / (5.6 * 0.384)
    state = cli("run", PAIR, "--potentials", "--format", "json").json["configurations"][0]
    assert state["local_potentials_v"] == pytest.approx([0, -coupling])
    assert (state["margins_ev"], state["most_fragile_dot"]) == (pytest.approx([0.32, 0.91 - coupling]), 1)
    assert "Most fragile dot: (1, 0, 0)" in cli("run", PAIR, "--potentials").out


def test_boltzmann_probabilities(cli):
    listed = cli("run", CROWDED, "--temperature", 300, "--format", "json").json["configurations"]
    weights = [math.exp(-state["energy_ev"] / (8.61733e-5 * 300)) for state in listed]
    assert [state["probability"] for state in listed] == pytest.approx(
        [weight / sum(weights) for weight in weights], rel=1e-4
    )
    assert "among the 2 listed states alone" in cli("run", CROWDED, "--temperature", 300, "--top", 2).out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--eps-r 0", "eps_r"),
        ("--eps-r nan", "nan"),
        ("--lambda-tf -1", "lambda_tf"),
        ("--mu 0:1:0", "step"),
        ("--mu 1:2", "start:stop:step"),
        ("--base 4", "--base"),
        ("--ground --top 2", "not both"),
        ("--timeout 0", "--timeout"),
        ("-o a.doc", "suffix"),
        ("--plot a.gif", ".svg"),
        ("--in-place -o a.json", "--in-place"),
        ("--in-place --mu -0.3,-0.2", "sweep"),
        ("--mu -0.3,-0.2 -o a.sqd", "holds one result"),
        ("--resume", "needs -o"),
        ("--potentials --format csv", "--potentials"),
        ("--format json -o pair.sqd", "overwrite"),
        ("--ext-pots-step 1", "needs --ext-pots"),
        ("--nonsense", "--nonsense"),
    ],
)
def test_wrong_usage(flags, words, cli):
    shutil.copy(PAIR, ".")
    assert cli("run", "pair.sqd", *flags.split()).is_one_line_error(2, words)
    assert (os.listdir(), Path("pair.sqd").read_bytes()) == (["pair.sqd"], PAIR.read_bytes())


def test_a_missing_file(cli):
    outcome = cli("run", "gone.sqd", "--format", "jsonl")
    assert outcome.is_one_line_error(1, "gone.sqd: no such file")
    assert list(outcome.json) == ["kind", "file", "error"]


def test_a_narrow_terminal_loses_no_charge(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    lines = cli("run", CROWDED, "--ground").out.splitlines()
    assert max(map(len, lines)) <= 30
    assert "--0+---0+-00--" in "".join(lines).replace(" ", "")


@pytest.mark.parametrize(
    ("environment", "coloured"),
    [
        ({"FORCE_COLOR": "1"}, True),
        ({"FORCE_COLOR": "1", "NO_COLOR": "1"}, False),
        ({"PYTHONIOENCODING": "ascii"}, False),
    ],
)
def test_colour_and_encoding(environment, coloured):
    plain = {name: value for name, value in os.environ.items() if "COLOR" not in name}
    done = process("run", CROWDED, env=plain | {"TERM": "xterm"} | environment)
    assert (done.returncode, b"\x1b" in done.stdout, b"\\u" in done.stdout) == (0, coloured, False)


def test_a_design_on_standard_input():
    done = process("run", "-", "--format", "json", input=CROWDED.read_text().encode("utf-16"))
    assert json.loads(done.stdout)["count"] == 11
    assert b"11 valid" in process("show", "-", input=done.stdout).stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_closed_streams_are_no_obstacle(tmp_path):
    command = ["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *COMMAND, "run", PAIR, "-o", tmp_path / "a.json"]
    assert subprocess.run(command).returncode == 0
    assert sidbsim.load_result(tmp_path / "a.json").count == 2


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_reader_that_leaves_does_not_cost_the_file(command, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, command, SAMPLES / "or.sqd", "-o", tmp_path / "a.json"], stdout=writer)
    os.close(writer)
    assert (done.returncode, json.loads((tmp_path / "a.json").read_text())["complete"]) == (0, True)


def test_a_reader_that_leaves_does_not_hide_a_verdict():
    reader, writer = os.pipe()
    os.close(reader)
    assert (
        subprocess.run([*COMMAND, "check", SAMPLES / "or.sqd", "--expect", "and"], stdout=writer).returncode
        == 1
    )
    os.close(writer)


def test_version_and_completion(cli):
    assert sidbsim.__version__ in cli("--version").out and native.kernel() in cli("--version").out
    asking = {
        "_SIDBSIM_COMPLETE": "bash_complete",
        "COMP_WORDS": "sidbsim run --engine qu",
        "COMP_CWORD": "3",
    }
    assert process(env=os.environ | asking).stdout.split() == [b"plain,quickexact", b"plain,quicksim"]


def test_run_imports_no_extra():
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "run", PAIR], capture_output=True, text=True
    ).stderr
    assert "numpy" in imported
    assert not [
        name for name in ("matplotlib", "distributed", "multiprocessing", "sidbsim.gates") if name in imported
    ]


def without(module, *arguments):
    script = f"import sys; sys.modules[{module!r}] = None; from sidbsim.cli import main; main()"
    return subprocess.run([sys.executable, "-P", "-c", script, *arguments], capture_output=True, text=True)


def test_without_the_c_core_numpy_serves_and_says_so_once():
    done = without("sidbsim.native._core", "run", PAIR, CROWDED, "--format", "jsonl")
    assert [(record["engine"], record["count"]) for record in map(json.loads, done.stdout.splitlines())] == [
        ("quickexact", 2),
        ("quickexact", 11),
    ]
    assert done.stderr.count("without its C core") == 1
    assert (
        "Install a C compiler"
        in without("sidbsim.native._core", "run", PAIR, "--engine", "branch").stderr.splitlines()[-1]
    )


@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [("matplotlib", ["--plot", "a.svg"], "plot"), ("distributed", ["--scheduler", "127.0.0.1:1"], "cluster")],
)
def test_a_missing_extra_says_what_to_install(module, flags, extra):
    done = without(module, "run", PAIR, *flags)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and f"[{extra}]" in done.stderr


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run --mu -320", "meV"),
        ("run --lambda-tf 5e-9", "metres"),
        ("run --eps-r 0.5", "vacuum"),
        ("run --global-potential 50", "mV"),
        ("run --mu -0,32", "write -0.32"),
        ("check --mu 0.32", "usually negative"),
        ("domain --expect or --mu -340,-320 --eps-r 5,5.6", "meV"),
    ],
)
def test_a_likely_slip_draws_a_warning(command, words, cli):
    assert words in cli(*command.split(), SAMPLES / "or.sqd").err


def test_a_slip_in_a_file_draws_a_warning_and_usual_values_do_not(cli):
    assert (
        "decimal comma" in cli("run", save_layout("a.sqd", Layout([(0, 0, 0)]), sidbsim.Parameters(mu=0))).err
    )
    assert not cli("run", PAIR, "--mu", "-0.32,-0.1", "--eps-r", "1,12", "--lambda-tf", "1,10").err


@pytest.mark.compiled
def test_a_long_charge_string_stands_below_the_table(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    layout = Layout([(40 * n, 0, 0) for n in range(100)])
    out = cli("run", save_layout("a.sqd", layout)).out
    assert "ground  100 DB-\n" in out and f"State 1:\n{'-' * 80}\n{'-' * 20}\n" in out


def test_an_old_windows_console_is_left_to_rich(monkeypatch):
    from sidbsim.cli.console import Page

    page, printed = Page(), []
    page.line("text", "bold")
    monkeypatch.setattr(page._console, "legacy_windows", True)
    monkeypatch.setattr(page._console, "capture", None)
    monkeypatch.setattr(page._console, "print", lambda part, **_: printed.append(str(part)))
    page.print()
    assert printed == ["text"]


@pytest.mark.compiled
def test_the_wheels_smoke_test():
    done = subprocess.run([sys.executable, "-P", ROOT / "tests/smoke.py"], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_folder_named_sidbsim_does_not_hide_the_package(tmp_path):
    (tmp_path / "sidbsim").mkdir()
    assert (
        subprocess.run([sys.executable, "-c", "import sidbsim; sidbsim.load"], cwd=tmp_path).returncode == 0
    )
