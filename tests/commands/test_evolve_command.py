import csv
import io
import json
import os
import signal
import threading
from pathlib import Path

import pytest
from support import MANUAL_SAMPLES, SAMPLES, design, dot, texts_in, timeless

import sidbsim
from sidbsim.dynamics.traps import TrapFinder
from sidbsim.native import core

pytestmark = pytest.mark.compiled
PAIR, WIRE, AND = SAMPLES / "pair.sqd", SAMPLES / "wire.sqd", MANUAL_SAMPLES / "and.sqd"
ZONES = [{"box": "0,0,0:0,0,0", "phase": 90, "swing": 0.4}]


def test_the_json_of_a_layout(cli):
    record = cli("evolve", PAIR, "--start=-0", "--duration", 1, "--seed", 3, "--format", "json").json
    assert (record["schema"], record["kind"], record["dots"]) == (1, "evolution", [[0, 0, 0], [1, 0, 0]])
    assert (record["times_s"][0], record["times_s"][-1], record["occupation"][0]) == (0, 1, [1, 0])
    assert record["occupation"][-1] == [record["final"]["-0"], record["final"]["0-"]]
    own = sidbsim.evolve(sidbsim.load(PAIR), start="-0", duration=1, seed=3)
    assert (own.occupation.tolist(), own.events) == (record["occupation"], record["events"])


def test_json_and_csv_of_a_gate_agree_and_are_read_back(cli):
    flags = "evolve", WIRE, "--expect", "01", "--samples", 2
    printed = cli(*flags, "-o", "a.json").out
    record = json.loads(Path("a.json").read_text())
    assert [pattern["inputs"] for pattern in record["patterns"]] == ["0", "1"] and not record["occupation"]
    rows = list(csv.DictReader(io.StringIO(cli("show", "a.json", "--format", "csv").out)))
    traces = [trace for pattern in record["patterns"] for trace in (pattern, pattern["after_switch"])]
    assert [float(row["right"]) for row in rows] == [share for trace in traces for share in trace["right"]]
    assert [row["occupation_0_0_0"] for row in rows if row["pattern"] == "1"] == [""] * (len(rows) // 2)
    assert float(rows[-1]["occupation_2_0_0"]) == traces[-1]["occupation"][-1][0]
    assert cli("show", "a.json").out.partition("events")[0] == printed.partition("events")[0]


def test_every_output_says_what_its_times_rest_on_and_what_was_slowed(cli):
    flags = "evolve", PAIR, "--mu", 0, "--duration", 1000, "--runs", 2
    outputs = [cli(*flags, "--format", format).out for format in ("table", "csv", "json")]
    outputs.append(cli(*flags, "--format", "tex").out.partition("\\bottomrule")[2])
    cli(*flags, "--plot", "a.svg", "--no-title")
    cli(*flags, "--plot", "a.html")
    for text in (*outputs, texts_in("a.svg"), Path("a.html").read_text("utf-8")):
        assert "prefactors" in text and "Approximate" in text


@pytest.mark.parametrize("flags", [(), ("--expect", "and"), ("--pattern", "all"), ("--pattern", "01")])
def test_the_table_fits_80_columns(flags, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    printed = cli("evolve", AND, *flags, "--duration", 0.0123, "--runs", 2000).out
    assert max(map(len, printed.splitlines())) <= 80 and "Trapped at" in printed


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--start=-+"], 2, ["'+'", "dot 2"]),
        (["--start=-00"], 1, ["3 charges", "2 dots"]),
        (["--temperature", 0], 2, ["temperature"]),
        (["--temperature", 1e-6], 1, ["K or more"]),
        (["--duration", 1e30], 2, ["duration", "1e+15"]),
        (["--frequency", 1], 2, ["needs a clock"]),
        (["--hop-rate", -1], 2, ["hop_rate"]),
        (["--runs", 10**7], 2, ["1,000,000"]),
        (["--clock", "sine", "--duration", 1e9], 1, ["steps", "Shorten"]),
        (["--clock", "sine:amplitude=0,3"], 1, ["'3'", "decimal point"]),
        (["--clock", "sine:speed=3"], 1, ["'speed'", "wavelength"]),
        (["--clock", "gone.json"], 1, ["gone.json"]),
        (["--as-drawn"], 2, ["--expect or --pattern"]),
    ],
)
def test_bad_flags_get_one_line(flags, status, words, cli):
    assert cli("evolve", PAIR, *flags).is_one_line_error(status, *words)


def test_a_result_that_would_be_too_large_is_refused(cli):
    assert cli("evolve", AND, "--expect", "and", "--samples", 99_000).is_one_line_error(1, "fewer samples")
    assert cli("evolve", AND, "--expect", "and", "--runs", 10**6).is_one_line_error(1, "fewer runs")
    assert cli("evolve", AND, "--pattern", "1").is_one_line_error(1, "a bit for each")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"pots": [[0, 0], [0]]}, ["1 local potentials for 2 dots"]),
        ({"pots": [[0, 0], [0, None]]}, ["potential 1 of step 1"]),
        ({"pots": [[0, 0]], "zones": ZONES}, ["exactly one"]),
        ({"zones": []}, ["list of zones"]),
        ({"zones": ZONES * 2}, ["zones 1 and 2", "0,0,0"]),
        ({"zones": [{"box": "0,0,0:1,0,0", "phase": 0}]}, ["Zone 1 lacks its swing"]),
        ({"zones": [ZONES[0] | {"box": [1, 2]}]}, ["Zone 1", "two corners"]),
        ({"zones": [ZONES[0] | {"box": "0,0,0:1,0,7"}]}, ["zone 1", "l"]),
        ({"zones": [ZONES[0] | {"phase": "half"}]}, ["phase 'half'"]),
        ({"zones": [ZONES[0] | {"amplitude": 1}]}, ["'amplitude'", "swing"]),
        ({"sine": {"wavelength": 0}}, ["wavelength"]),
    ],
)
def test_a_bad_clock_gets_one_line(content, words, cli):
    Path("clock.json").write_text(json.dumps(content))
    assert cli("evolve", PAIR, "--clock", "clock.json").is_one_line_error(1, "clock.json", *words)


def test_a_clock_gives_the_same_however_it_was_typed(cli):
    def outcome(data):
        Path("clock.json").write_bytes(data)
        flags = "--clock", "clock.json", "--runs", 3, "--temperature", 50, "--format", "json"
        return timeless(cli("evolve", PAIR, *flags).records)

    typed = "// One zone.\r\n{zones: [{box: '(0, 0, 0):(0, 0, 0)', phase: '90', swing: .4,},]}"
    assert outcome(json.dumps({"zones": ZONES}).encode()) == outcome(typed.encode("utf-16"))
    assert cli("evolve", PAIR, "--clock", "clock.json", "-o", "clock.json").is_one_line_error(2, "overwrite")


def test_a_clock_answers_the_warning_about_electrodes_and_an_empty_zone_gets_one(cli):
    electrode = '<layer type="Electrode"><electrode><dim x1="0" y1="0" x2="9" y2="9"/></electrode></layer>'
    Path("a.sqd").write_text(design(dot(5, 0, 0), layers=electrode))
    Path("clock.json").write_text(json.dumps({"zones": ZONES}))
    assert "not modelled" in cli("evolve", "a.sqd").err
    said = cli("evolve", "a.sqd", "--clock", "clock.json").err
    assert "not modelled" not in said and "Zone 1 of the clock, 0,0,0:0,0,0, holds no dot" in said


def test_a_clock_that_would_make_a_dot_positive_gets_a_warning(cli):
    said = [cli("evolve", PAIR, "--runs", 1, "--clock", f"sine:amplitude={volts}").err for volts in (0.9, 1)]
    assert not said[0] and "to -1 V. Below -0.91 V it would turn positive" in said[1]


@pytest.fixture
def short_slices(monkeypatch):
    """Each slice ends at the core's first look at the time, after a fixed number of steps."""
    advance = core.advance_runs
    monkeypatch.setattr(core, "advance_runs", lambda *given: advance(*given[:5], 0, given[6]))


@pytest.mark.parametrize(("name", "runs"), [("a.json", 1), ("a.csv", 3)])
def test_a_stopped_job_goes_on_within_a_run(name, runs, cli, step_clock, short_slices):
    flags = "evolve", PAIR, "--duration", 4000, "--runs", runs, "--threads", 1, "--ground-timeout", 0
    stops = 0
    while (outcome := cli(*flags, "-o", name, "--resume", "--timeout", 4.5)).status == 3:
        assert "Incomplete" in outcome.out and "--resume" in outcome.err and cli("show", name).status == 0
        assert cli(*flags, "--seed", 1, "-o", name, "--resume").is_one_line_error(1, "other flags")
        stops += 1
        assert stops < 20
    assert (outcome.status, os.listdir()) == (0, [name]) and stops >= runs
    finished, whole = Path(name).read_text(), cli(*flags, "--format", name[2:]).out
    assert finished.partition("timing_s")[0] == whole.partition("timing_s")[0]
    assert "already holds" in cli(*flags, "-o", name, "--resume").err
    assert cli(*flags, "-o", name, "--timeout", 0.001).status == 3 and Path(name).read_text() == finished


def test_a_job_without_a_finished_run_is_still_drawn(cli):
    for picture in ("a.svg", "a.html"):
        assert cli("evolve", AND, "--expect", "and", "--timeout", 1e-9, "--plot", picture).status == 3
        assert "Incomplete: 0 of 800 runs" in Path(picture).read_text("utf-8")


def test_ctrl_c_keeps_the_finished_runs(tmp_path):
    once, checkpoint = threading.Lock(), tmp_path / "a.resume"

    def interrupt(share):
        if share and share > 1e-3 and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(sidbsim.Interrupted) as stop:
        sidbsim.evolve(
            sidbsim.load(PAIR), duration=1e3, runs=10**6, hop_rate=1, progress=interrupt, resume=checkpoint
        )
    evolution = stop.value.result
    assert not evolution.complete and checkpoint.exists()
    assert evolution.occupation[-1] == pytest.approx([0.5, 0.5], abs=0.1)


def test_ctrl_c_after_the_last_run_loses_none(cli, monkeypatch):
    find, interrupts = TrapFinder.find, [signal.SIGINT]

    def find_after_an_interrupt(*given):
        if interrupts:
            signal.raise_signal(interrupts.pop())
        return find(*given)

    monkeypatch.setattr(TrapFinder, "find", find_after_an_interrupt)
    outcome = cli("evolve", PAIR, "--format", "json")
    assert (outcome.status, outcome.json["finished_runs"], outcome.json["complete"]) == (130, 100, True)


def test_ground_states_that_had_no_time_get_a_warning(cli, monkeypatch):
    monkeypatch.setattr("sidbsim.dynamics.evolve.GROUND_SHARE", 0)
    outcome = cli("evolve", PAIR, "--timeout", 100)
    assert outcome.status == 0 and "not found in time" in outcome.err
    assert not cli("evolve", PAIR, "--ground-timeout", 0).err


@pytest.mark.parametrize(
    "damage",
    [{"occupation": [[0.5]]}, {"times_s": [1, 0]}, {"final": {"-": 1}}, {"dots": [[5, 0, 0], [6, 0, 0]]}],
    ids=lambda damage: next(iter(damage)),
)
def test_a_damaged_record_gets_one_line(damage, cli):
    record = cli("evolve", PAIR, "--format", "json").json
    Path("a.json").write_text(json.dumps(record | damage))
    assert cli("show", "a.json", "--plot", "a.html").is_one_line_error(1, "a.json")
