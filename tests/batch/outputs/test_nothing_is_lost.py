"""No checkpoint or finished result is replaced in silence, and no changed output counts as finished."""

import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from formulas import needs_fiction
from support import COMMAND, SAMPLES, read_lines, wait_until

pytestmark = pytest.mark.compiled
SKELETON, BROKEN = SAMPLES / "skeletons/two_inputs.sqd", SAMPLES / "broken/and.sqd"
LONG = ("design", SKELETON, "--expect", "or", "--dots", 4, "--top", 2, "--threads", 1, "-o", "d.json")
DESIGN = ("design", SKELETON, "--expect", "or", "--dots", 3, "--top", 4)
FIT = ("fit", SAMPLES / "measured.csv", "--eps-r", "5:6:0.1", "--lambda-tf", "4:6:0.5")
REPAIR, CIRCUIT = ("repair", BROKEN, "--expect", "and"), ("circuit", "y = a & b")
MAKERS = [REPAIR, pytest.param(CIRCUIT, marks=needs_fiction), DESIGN]


def first_word(arguments):
    return arguments[0] if isinstance(arguments, tuple) else None


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("again", [("--timeout", 3.5), ("--dots", 2)], ids=["stopped", "another job"])
def test_a_checkpoint_is_set_aside_and_found_again(again, cli, step_clock):
    cli(*LONG, "--timeout", 5.5)
    checkpoint = Path("d.json.resume").read_bytes()
    outcome = cli(*LONG, *again)
    assert Path("d.json.resume.1").read_bytes() == checkpoint and "d.json.resume.1" in outcome.err
    if "--dots" in again:
        assert cli(*LONG, "--resume").status == 0 and not Path("d.json.resume.1").exists()


@needs_fiction
def test_an_incomplete_circuit_leaves_one_that_was_improved_otherwise(cli):
    cli(*CIRCUIT, "-o", "y.json")
    complete = Path("y.json").read_bytes()
    outcome = cli(*CIRCUIT, "--improve", 50, "--timeout", 1e-3, "-o", "y.json")
    assert Path("y.json").read_bytes() == complete and "y.incomplete.json" in outcome.err


@pytest.mark.parametrize("command", MAKERS, ids=first_word)
def test_a_design_stays_if_its_pins_cannot_be_written(command, cli):
    Path("y.sqd").write_text("the old design")
    Path("y.pins").mkdir()
    assert cli(*command, "-o", "y.sqd").status in (1, 2) and Path("y.sqd").read_text() == "the old design"


@pytest.mark.parametrize("command", MAKERS, ids=first_word)
def test_a_design_and_its_pins_are_replaced_together(command, cli, monkeypatch):
    cli(*command, "-o", "y.sqd")
    before, replace = contents(), os.replace

    def refuse_pins(source, target):
        if str(target).endswith("y.pins") and Path(source).read_bytes() != before["y.pins"]:
            raise PermissionError(13, "Permission denied", str(target))
        replace(source, target)

    before["y.pins"] += b"# A note of the user's.\n"
    Path("y.pins").write_bytes(before["y.pins"])
    monkeypatch.setattr(os, "replace", refuse_pins)
    outcome = cli(*command, "--mu", -0.315, "-o", "y.sqd")
    assert outcome.status == 1 and "y.pins" in outcome.err and before.items() <= contents().items()


@pytest.mark.parametrize("command", MAKERS, ids=first_word)
def test_a_design_cannot_have_the_name_of_its_pins(command, cli):
    assert cli(*command, "-o", "u.pins", "--format", "sqd").is_one_line_error(2, "u.pins") and not contents()


def with_a_moved_dot(text):
    return re.sub(r'(?<=latcoord n=")\d+', "77", text, count=1)


def without_half_of_the_rows(text):
    return "".join(text.splitlines(keepends=True)[: text.count("\n") // 2])


@pytest.mark.parametrize(
    ("command", "name", "change"),
    [
        (REPAIR, "y.sqd", with_a_moved_dot),
        (DESIGN, "y.sqd", with_a_moved_dot),
        (DESIGN, "y.csv", without_half_of_the_rows),
        (FIT, "y.csv", without_half_of_the_rows),
    ],
    ids=first_word,
)
def test_a_changed_output_is_made_again_and_kept_as_a_copy(command, name, change, cli):
    cli(*command, "-o", name)
    whole = Path(name).read_text()
    Path(name).write_text(changed := change(whole))
    outcome = cli(*command, "-o", name, "--resume")
    assert changed != whole == Path(name).read_text() and "changed" in outcome.err
    assert Path(name.replace("y.", "y.earlier.")).read_text() == changed


def test_a_design_with_other_pins_is_not_finished(cli):
    cli(*REPAIR, "-o", "y.sqd")
    pins = Path("y.pins").read_text()
    Path("y.pins").write_text(pins.replace("0001", "0111"))
    assert "changed" in cli(*REPAIR, "-o", "y.sqd", "--resume").err and Path("y.pins").read_text() == pins


@pytest.mark.parametrize(
    ("command", "name"), [(REPAIR, "y.sqd"), (DESIGN, "y.json"), (FIT, "y.csv")], ids=first_word
)
def test_resume_draws_the_picture_of_a_finished_job(command, name, cli):
    cli(*command, "-o", name)
    before = contents()
    assert cli(*command, "-o", name, "--resume", "--plot", "y.svg").status == 0
    assert contents().keys() - before.keys() == {"y.svg"} and before.items() <= contents().items()


@pytest.mark.parametrize(
    "flags", [("-o", "a.json", "-o", "b.json"), ("--mu", -0.32, "--mu=-0.28", "-o", "b.json")]
)
def test_a_flag_given_twice_is_warned_of_with_both_values(flags, cli):
    said = cli("run", SAMPLES / "pair.sqd", *flags).err
    assert str(flags[1]) in said and "Only the last" in said and read_lines("b.json")


@needs_fiction
@pytest.mark.skipif(sys.platform != "linux", reason="finds the placer in /proc")
def test_a_killed_circuit_leaves_no_placer_and_no_folder(tmp_path):
    def helpers():
        folders = []
        for path in Path("/proc").glob("[0-9]*/cwd"):
            with contextlib.suppress(OSError):
                folders.append(os.readlink(path))
        return [folder for folder in folders if folder.startswith(str(tmp_path))]

    formula = "y = (a ^ b) & (c | d), z = (a & d) ^ (b | e), w = c ^ e ^ a"
    child = subprocess.Popen([*COMMAND, "circuit", formula], env=os.environ | {"TMPDIR": str(tmp_path)})
    try:
        wait_until(helpers)
    finally:
        child.kill()
        child.wait()
    wait_until(lambda: not helpers() and not any(tmp_path.iterdir()))


def test_a_stopped_batch_is_kept_if_resume_is_forgotten(cli):
    cli("run", SAMPLES / "or.sqd", SAMPLES / "and.sqd", "-o", "all.jsonl")
    Path("all.jsonl.journal").write_text(rows := Path("all.jsonl").read_text())
    outcome = cli("run", SAMPLES / "pair.sqd", SAMPLES / "wire.sqd", "-o", "all.jsonl")
    assert Path("all.stopped.jsonl").read_text() == rows and "all.stopped.jsonl" in outcome.err
