"""Streams stay streams, and a replaced file keeps its rights."""

import json
import os
import shlex
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, SAMPLES

import sidbsim
from sidbsim.batch.tasks import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/fd and extended attributes")
PAIR, ACL = SAMPLES / "pair.sqd", "system.posix_acl_access"


@pytest.mark.parametrize("inputs", [[PAIR], [PAIR, SAMPLES / "or.sqd"]])
@pytest.mark.parametrize(
    "target", ["/dev/stdout >>log", "/dev/fd/3 3>>log", "/proc/self/fd/1 >>log", "link >>log"]
)
def test_a_descriptor_is_written_as_a_stream(target, inputs, cli):
    Path("log").write_text("earlier\n")
    os.symlink("/dev/stdout", "link")
    command = shlex.join(map(str, [*COMMAND, "run", *inputs, "--format", "jsonl"]))
    subprocess.run(f"{command} -o {target}", shell=True, check=True, capture_output=True)
    first, *lines = Path("log").read_text().splitlines()
    assert (first, [json.loads(line)["file"] for line in lines]) == ("earlier", list(map(str, inputs)))
    assert sorted(os.listdir()) == ["link", "log"]


def test_a_stream_cannot_be_resumed_and_a_closed_one_is_refused(cli):
    assert cli("run", PAIR, "--format", "csv", "-o", "/dev/null", "--resume").is_one_line_error(2, "--resume")
    assert cli("run", PAIR, "--format", "csv", "-o", "/dev/fd/987").is_one_line_error(1, "cannot be written")


def acl(group_rights):
    entries = [(1, 6, -1), (2, 6, 4321), (4, group_rights, -1), (16, 6, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def set_or_skip(path, name, value):
    try:
        os.setxattr(path, name, value)
    except OSError:
        pytest.skip(f"this file system has no {name}")


@pytest.mark.parametrize(("name", "value"), [(ACL, acl(4)), ("user.origin", b"lab")])
def test_in_place_keeps_attributes(name, value, cli):
    set_or_skip(shutil.copy(PAIR, "a.sqd"), name, value)
    mode = os.stat("a.sqd").st_mode
    assert cli("run", "a.sqd", "--in-place").status == 0
    assert (os.getxattr("a.sqd", name), os.stat("a.sqd").st_mode) == (value, mode)


def test_in_place_takes_no_rights_from_the_folder(cli):
    shutil.copy(PAIR, "a.sqd")
    set_or_skip(".", "system.posix_acl_default", acl(6))
    cli("run", "a.sqd", "--in-place")
    assert ACL not in os.listxattr("a.sqd")


def test_an_acl_that_cannot_be_kept_narrows_the_file(cli, monkeypatch):
    os.chmod(shutil.copy(PAIR, "a.sqd"), 0o660)
    monkeypatch.setattr(os, "listxattr", lambda _: [ACL])
    assert "without its attribute" in cli("run", "a.sqd", "--in-place").err
    assert os.stat("a.sqd").st_mode & 0o777 == 0o600


def test_links_in_place(cli):
    os.mkdir("lib")
    os.symlink("a.sqd", "lib/link.sqd")
    os.link(shutil.copy(PAIR, "lib/a.sqd"), "backup")
    outcome = cli("run", "lib", "--in-place")
    assert outcome.status == 0 and "hard links" in outcome.err and os.path.islink("lib/link.sqd")
    assert sidbsim.load_result("lib/a.sqd").count == 2


@pytest.mark.parametrize("locked", ["out", "out/sub"])
def test_a_read_only_output_folder_is_refused_before_any_work(locked, cli, monkeypatch):
    for folder in ("out/sub", "lib/sub"):
        os.makedirs(folder)
    shutil.copy(PAIR, "lib/sub")
    monkeypatch.setattr(os, "access", lambda path, _: os.path.relpath(path) != locked)
    monkeypatch.setattr(run, "find_states", None)
    assert cli("run", "lib", "-o", "out/").is_one_line_error(1, "read-only")


def test_nothing_is_announced_if_nothing_was_written(cli):
    assert "Wrote" not in cli("run", "a.sqd", "b.sqd", "-o", "out/").err
