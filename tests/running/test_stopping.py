"""Time limits, Ctrl-C and refusals."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from support import COMMAND, lone_pairs, save_layout, scattered

import sidbsim
from sidbsim import Parameters
from sidbsim.engines import problems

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
