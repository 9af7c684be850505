"""Time limits, Ctrl-C and refusals."""

import json
import os
import platform
import signal
import subprocess
import sys
import threading
import time

import pytest
from support import COMMAND, SAMPLES, lone_pairs, read_lines, save_layout, scattered, timeless

import sidbsim
from sidbsim import Layout, Parameters
from sidbsim.engines import problems
from sidbsim.gates import check
from sidbsim.gates.pattern_states import PatternSearch
from sidbsim.running.resources import usable_cores
from sidbsim.running.runner import LocalRunner

pytestmark = pytest.mark.compiled
ENGINES = ["exgs", "quickexact", "branch", "quicksim", "simanneal"]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_time_limit_stops_every_engine(engine, cli, step_clock):
    top = 10**9 if engine == "branch" else 3
    flags = f"--engine {engine} --effort 1e6 --timeout 3.5 --top {top} --max-states 10 --format json"
    outcome = cli("run", save_layout("hard.sqd", lone_pairs(40)), *flags.split())
    assert (outcome.status, outcome.json["complete"], outcome.json["count"]) == (3, False, None)
    assert "Incomplete" in outcome.err


def test_the_time_limit_covers_building_the_problem(monkeypatch):
    never = threading.Event()
    monkeypatch.setattr(problems, "build_problem", lambda *_: never.wait(60))
    assert not sidbsim.simulate(scattered(400), timeout=0.1).complete
    never.set()


def test_a_stopped_search_keeps_what_it_found(step_clock):
    result = sidbsim.simulate(lone_pairs(40), timeout=200, max_states=50)
    assert len(result.energies) == 50 and not result.complete


@pytest.mark.parametrize("engine", ENGINES)
def test_ctrl_c_carries_the_result_so_far(engine):
    once = threading.Lock()

    def interrupt(_):
        if once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(sidbsim.Interrupted) as stop:
        sidbsim.simulate(
            lone_pairs(40), None, engine, force=True, effort=1e6, max_states=10, progress=interrupt
        )
    assert not stop.value.result.complete


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_ctrl_c_gives_130(tmp_path):
    import pty

    ours, theirs = pty.openpty()
    arguments = [
        "run",
        save_layout(tmp_path / "[red].sqd", lone_pairs(20)),
        "--engine",
        "exgs",
        "--force",
        "--format",
        "json",
    ]
    child = subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "200"},
    )
    os.close(theirs)
    screen, deadline_s = b"", time.monotonic() + 60
    try:
        while b"%" not in screen and time.monotonic() < deadline_s:
            screen += os.read(ours, 4096)
        child.send_signal(signal.SIGINT)
        output = child.communicate(timeout=60)[0]
    finally:
        child.kill()
        os.close(ours)
    assert b"[red].sqd" in screen
    assert (child.returncode, json.loads(output)["complete"]) == (130, False)


@pytest.mark.parametrize(
    ("engine", "way_out"), [("exgs", "--engine auto"), ("quickexact", "--engine auto"), ("auto", "--ground")]
)
def test_a_search_of_days_is_refused(engine, way_out, cli):
    outcome = cli("run", save_layout("hard.sqd", lone_pairs(60)), "--engine", engine, "--max-states", 10)
    assert outcome.is_one_line_error(1, "hard.sqd", "years", way_out, "--force")


def test_simanneal_ends_in_a_valid_state_for_hundreds_of_dots():
    assert len(sidbsim.simulate(scattered(400), Parameters(), "simanneal", effort=0.02).energies) > 0


def many_inputs(count):
    pairs = {(n, 8 * row, 0): "input" for row in range(count) for n in (0, 2)}
    pairs |= {(6, 0, 0): "output", (8, 0, 0): "output"}
    return Layout([*pairs, (13, 0, 0)], tags=pairs)


@pytest.fixture
def searches(monkeypatch):
    """Counts the patterns that are simulated."""
    judged, judge = [], check.judge_pattern
    monkeypatch.setattr(check, "judge_pattern", lambda *given: judged.append(1) or judge(*given))
    return judged


@pytest.mark.parametrize("command", ["check", "domain", "robustness"])
def test_one_deadline_covers_all_patterns(command, cli, step_clock, searches):
    outcome = cli(command, save_layout("a.sqd", many_inputs(12)), "--timeout", 3.5, "--format", "json")
    assert (outcome.status, outcome.json["complete"]) == (3, False)
    assert 4 <= len(searches) < 4 + usable_cores()


def test_one_deadline_covers_all_candidate_readings(cli, step_clock, searches):
    wire = save_layout("a.sqd", Layout([(n + step, 0, 0) for n in range(0, 36, 6) for step in (0, 2)]))
    assert len(cli("check", wire, "--format", "jsonl").records[0]["candidates"]) > 1
    searches.clear()
    cli("check", wire, "--timeout", 0.5)
    assert len(searches) == 1


@pytest.mark.parametrize("ask", [sidbsim.check_gate, sidbsim.operational_domain, sidbsim.gate_robustness])
def test_progress_shows_during_the_first_check(ask, step_clock, monkeypatch):
    """Patterns that are tried together show it while they are waited for, so those must take real time."""
    shares, step = [], PatternSearch.step
    monkeypatch.setattr(PatternSearch, "step", lambda *given: time.sleep(0.12) or step(*given))
    assert (
        not ask(many_inputs(8), timeout=9.5, threads=1, progress=shares.append).complete and len(shares) > 5
    )


@pytest.mark.parametrize("command", ["check", "domain", "robustness"])
def test_ctrl_c_keeps_a_gates_report(command, cli, monkeypatch):
    explore, calls = LocalRunner.explore, []

    def interrupted_explore(*given):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return explore(*given)

    monkeypatch.setattr(LocalRunner, "explore", interrupted_explore)
    flags = {"check": ["--engine", "quickexact"], "domain": ["--method", "flood"], "robustness": []}[command]
    outcome = cli(command, SAMPLES / "or.sqd", *flags, "-o", "kept.json")
    assert (outcome.status, read_lines("kept.json")[0]["complete"], len(calls)) == (130, False, 2)
    assert "an interruption" in outcome.out and "time limit" not in outcome.out


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_closed_terminal_loses_nothing(tmp_path):
    import pty

    ours, theirs = pty.openpty()
    arguments = ["run", save_layout(tmp_path / "a.sqd", lone_pairs(40)), "--max-states", "9", "--force"]
    child = subprocess.Popen(
        [*COMMAND, *arguments, "-o", tmp_path / "a.json"],
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(theirs)
    try:
        screen = b""
        while b"left" not in screen:
            screen += os.read(ours, 4096)
        os.close(ours)
        child.send_signal(signal.SIGHUP)
        assert child.wait(60) == 130
    finally:
        child.kill()
    assert b"elapsed" in screen and len(read_lines(tmp_path / "a.json")[0]["configurations"]) == 9


def test_work_goes_on_where_no_thread_can_start(cli, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    commands = [("run", SAMPLES, "--format", "jsonl"), ("domain", SAMPLES / "or.sqd", "--format", "json")]
    wanted = [timeless(cli(*command).records) for command in commands]
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert [timeless(cli(*command).records) for command in commands] == wanted


_EXIT_WITH_A_THREAD = """
import ctypes, sys, threading, time
from sidbsim.cli import main
libc = ctypes.CDLL(None)
libc.on_exit(libc.abort, None)
threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
sys.argv[1:] = ["--version"]
main()
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs the function on_exit of glibc")
def test_no_library_cleans_up_under_a_thread_that_still_works():
    """The exit handler stands for that of OpenBLAS, which frees the buffers of a matrix product."""
    ended = subprocess.run([sys.executable, "-P", "-c", _EXIT_WITH_A_THREAD], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout.split()[:1]) == (0, ["sidbsim"])
