"""Searches that a release has stopped go on where they were, and do not repeat finished work."""

import json
import shutil
from pathlib import Path

import pytest
from formulas import needs_fiction
from support import DATA, SAMPLES, read_lines

from sidbsim import native
from sidbsim.building import circuit, listed_edits, start
from sidbsim.fitting import fit, ranks

pytestmark = pytest.mark.compiled
REPAIR = "repair", SAMPLES / "skeletons/two_inputs.sqd", "--expect", "xor"
FIT = "fit", SAMPLES / "or.sqd", "--charges=--00--00--??-0-0-"


@pytest.fixture
def resume(cli):
    """Resumes a stored checkpoint, after showing that a job with other physics refuses it."""

    def run(name, *arguments, release="0.3.0"):
        shutil.copy(DATA / f"stored/{release}/{name}.json.resume", ".")
        arguments = *arguments, "-o", f"{name}.json", "--resume"
        assert cli(*arguments, "--global-potential", 0.01).is_one_line_error(1, "other flags")
        assert "Error" not in cli(*arguments).err
        return read_lines(f"{name}.json")[0]

    return run


@pytest.fixture
def calls_of(monkeypatch):
    """Gives a list that receives the arguments of each later call of a function."""

    def watch(owner, name):
        calls, function = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
        return calls

    return watch


@pytest.fixture
def starts(monkeypatch):
    """Makes every start end without a find, and gives the set of their numbers."""
    numbers = set()

    def give_up(own, _problem):
        numbers.add(own.number)
        own.phase = start.Phase.DONE

    monkeypatch.setattr(start.Start, "step", give_up)
    return numbers


def test_a_repair_keeps_its_finds_and_goes_on_with_an_unfinished_start(resume, calls_of, starts):
    listed = calls_of(listed_edits, "try_all")
    record = resume("halfway_repair", *REPAIR, "--threads", 1)
    assert listed == [] and starts == {7, 11, 12, 13}
    stored = json.loads((DATA / "stored/0.3.0/halfway_repair.json.resume").read_text())
    assert record["repaired"] and record["edits"] in [
        each["best"]["edits"] for each in stored["starts"] if each["best"]
    ]


def test_a_repair_without_a_find_skips_the_listed_edits(resume, calls_of, starts):
    listed = calls_of(listed_edits, "try_all")
    record = resume("stopped_repair", *REPAIR, "--threads", 1)
    assert listed == [] and min(starts) == 0 and not record["repaired"]


@needs_fiction
def test_a_circuit_goes_on_with_its_attempt_and_an_unfinished_start(resume, calls_of, starts):
    designed, laid = calls_of(circuit, "bodies_for"), calls_of(circuit, "skeleton_for")
    resume("halfway_circuit", "circuit", "a | b", "--min-temperature", 120, "--threads", 1)
    assert designed == [] and starts == {2, 3}
    assert [wider_by for _, _, wider_by in laid] == [5 % circuit.MOST_ATTEMPTS]


@needs_fiction
def test_a_circuit_keeps_the_bodies_that_were_designed_for_its_surface(resume, calls_of):
    designed = calls_of(circuit, "bodies_for")
    record = resume("stopped_circuit", "circuit", "a | b", "--min-temperature", 30, "--mu", -0.315)
    assert designed == [] and record["built"]


def comparable(record):
    """The stored numbers come from another processor, whose exponentials may differ in the last bit."""
    text = json.dumps(record | {"timing_s": None, "fingerprint": None})
    return json.loads(text, parse_float=lambda digits: round(float(digits), 9))


def test_a_fit_ranks_only_the_points_that_were_left(resume, calls_of, cli):
    arguments = *FIT, "--eps-r", "5:6:0.05", "--lambda-tf", "4:6:0.1"
    whole = cli(*arguments, "--format", "json").json
    judged, ranked = calls_of(fit, "find_intervals"), calls_of(ranks.Ranker, "rank_at")
    record = resume("halfway_fit", *arguments)
    assert [pairs for _, _, pairs, _ in judged] == [range(1)]  # This is the fit's own point, not the grid.
    assert len(ranked) == whole["valid_points"] - 92
    assert comparable(record) == comparable(whole)


def test_a_fit_that_had_judged_nothing_is_taken_up(resume):
    record = resume("stopped_fit", *FIT, "--eps-r", "5:6:0.1", "--lambda-tf", "4:6:0.1")
    assert record["judged_points"] == 231 and not Path("stopped_fit.json.resume").exists()


JOIN = "join", SAMPLES / "and.sqd", SAMPLES / "or.sqd", "--connect", "1:1"
EVOLVE = "evolve", SAMPLES / "pair.sqd", "--duration", 1e5, "--runs", 20, "--samples", 2, "--every-event"
STOPPED_BY_0_4_0 = {
    "design": ("design", SAMPLES / "skeletons/two_inputs.sqd", "--expect", "or", "--dots", 4, "--top", 2),
    "repair": REPAIR,
    "join": (*JOIN, "--min-temperature", 300, "--timeout", 0.3),
    "circuit": ("circuit", "a | b", "--min-temperature", 120),
    "fit": (*FIT, "--eps-r", "5:6:0.05", "--lambda-tf", "4:6:0.1"),
}


@pytest.mark.parametrize(
    "name", ["design", "repair", "join", pytest.param("circuit", marks=needs_fiction), "fit"]
)
def test_a_checkpoint_of_0_4_0_is_taken_up(name, resume, starts):
    assert resume(f"stopped_{name}", *STOPPED_BY_0_4_0[name], release="0.4.0")["kind"] == name


def test_an_evolution_does_only_the_runs_that_were_left(resume, calls_of, cli):
    whole = cli(*EVOLVE, "--format", "json").json
    advanced = calls_of(native.core, "advance_runs")
    record = resume("stopped_evolution", *EVOLVE, release="0.4.0")
    assert min(first for _, _, _, (first, _), *_ in advanced) == 5
    assert comparable(record) == comparable(whole)
