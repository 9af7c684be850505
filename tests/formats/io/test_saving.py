"""Streams stay streams, and a replaced file keeps its rights."""

import ctypes
import errno
import json
import os
import shlex
import shutil
import struct
import subprocess
import sys
import types
from pathlib import Path

import pytest
from support import COMMAND, SAMPLES, process

import sidbsim
from sidbsim.commands.run import task as run

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/fd and extended attributes")
PAIR, ACL = SAMPLES / "pair.sqd", "system.posix_acl_access"


@linux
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


@linux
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


@linux
@pytest.mark.parametrize(("name", "value"), [(ACL, acl(4)), ("user.origin", b"lab")])
def test_in_place_keeps_attributes(name, value, cli):
    set_or_skip(shutil.copy(PAIR, "a.sqd"), name, value)
    mode = os.stat("a.sqd").st_mode
    assert cli("run", "a.sqd", "--in-place").status == 0
    assert (os.getxattr("a.sqd", name), os.stat("a.sqd").st_mode) == (value, mode)


@linux
def test_in_place_takes_no_rights_from_the_folder(cli):
    shutil.copy(PAIR, "a.sqd")
    set_or_skip(".", "system.posix_acl_default", acl(6))
    cli("run", "a.sqd", "--in-place")
    assert ACL not in os.listxattr("a.sqd")


@linux
def test_an_acl_that_cannot_be_kept_narrows_the_file(cli, monkeypatch):
    os.chmod(shutil.copy(PAIR, "a.sqd"), 0o660)
    monkeypatch.setattr(os, "listxattr", lambda _: [ACL])
    assert "without its attribute" in cli("run", "a.sqd", "--in-place").err
    assert os.stat("a.sqd").st_mode & 0o777 == 0o600


@pytest.mark.skipif(sys.platform == "win32", reason="needs the right to make symbolic links")
def test_a_symbolic_link_in_place(cli):
    os.mkdir("lib")
    shutil.copy(PAIR, "lib/a.sqd")
    os.symlink("a.sqd", "lib/link.sqd")
    assert cli("run", "lib", "--in-place").status == 0 and os.path.islink("lib/link.sqd")
    assert sidbsim.load_result("lib/a.sqd").count == 2


def test_a_hard_link_in_place(cli):
    os.link(shutil.copy(PAIR, "a.sqd"), "backup")
    outcome = cli("run", "a.sqd", "--in-place")
    assert outcome.status == 0 and "hard links" in outcome.err


def test_files_without_numbers_are_told_apart(cli, monkeypatch):
    """Some network drives give every file the number 0."""
    stat = os.stat

    def without_number(*given, **options):
        found = stat(*given, **options)
        return os.stat_result((found[0], 0, *found[2:]))

    for name in ("a.sqd", "b.sqd"):
        shutil.copy(PAIR, name)
    monkeypatch.setattr(os, "stat", without_number)
    assert cli("run", "a.sqd", "-o", "b.sqd").status == 0
    assert Path("a.sqd").read_bytes() == PAIR.read_bytes() and sidbsim.load_result("b.sqd").count == 2
    assert cli("run", "a.sqd", "-o", "./a.sqd", "--format", "json").is_one_line_error(2, "overwrite")


def test_a_result_is_kept_beside_a_target_that_is_held_open(cli, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    if sys.platform != "win32":
        monkeypatch.setattr(os, "replace", refuse)
    Path("a.csv").write_text("old")
    with open("a.csv"):
        for name in ("a.new.csv", "a.new2.csv"):
            assert cli("run", PAIR, "-o", "a.csv").is_one_line_error(1, "hold it open", name)
            assert "-0" in Path(name).read_text()
    assert Path("a.csv").read_text() == "old" and len(os.listdir()) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has security descriptors instead")
@pytest.mark.parametrize("status", [0, -1])
def test_macos_copies_its_acl_or_warns(status, cli, monkeypatch):
    calls = []
    system = types.SimpleNamespace(copyfile=lambda *given: calls.append(given) or status)
    monkeypatch.delattr(os, "listxattr", raising=False)
    monkeypatch.setattr(ctypes, "CDLL", lambda _: system)
    said = cli("run", shutil.copy(PAIR, "a.sqd"), "--in-place").err
    assert calls[0][0].endswith(b"a.sqd") and ("without any ACL" in said) == (status != 0)


@pytest.mark.skipif(sys.platform != "win32", reason="needs security descriptors")
def test_windows_keeps_access_rights(cli):
    advapi32, dacl = ctypes.WinDLL("advapi32"), 4

    def rights():
        data, size = ctypes.create_string_buffer(4096), ctypes.c_ulong()
        assert advapi32.GetFileSecurityW("a.sqd", dacl, data, len(data), ctypes.byref(size))
        return data.raw

    shutil.copy(PAIR, "a.sqd")
    usual, for_everyone = rights(), ctypes.c_void_p()
    advapi32.ConvertStringSecurityDescriptorToSecurityDescriptorW(
        "D:P(A;;FA;;;WD)", 1, ctypes.byref(for_everyone), None
    )
    assert advapi32.SetFileSecurityW("a.sqd", dacl, for_everyone)
    own = rights()
    assert cli("run", "a.sqd", "--in-place").status == 0 and rights() == own != usual


@pytest.mark.skipif(sys.platform != "win32", reason="needs Windows' code pages")
@pytest.mark.parametrize("encoding", ["oem", "mbcs", "utf-8"])
def test_a_list_of_paths_in_a_code_page(encoding, cli):
    shutil.copy(PAIR, "caf\xe9.sqd")
    done = process("run", "-", "--format", "jsonl", input="caf\xe9.sqd\r\n".encode(encoding))
    assert json.loads(done.stdout)["count"] == 2


@pytest.mark.parametrize("locked", ["out", "out/sub"])
def test_a_read_only_output_folder_is_refused_before_any_work(locked, cli, monkeypatch):
    for folder in ("out/sub", "lib/sub"):
        os.makedirs(folder)
    shutil.copy(PAIR, "lib/sub")
    monkeypatch.setattr(os, "access", lambda path, _: Path(os.path.relpath(path)) != Path(locked))
    monkeypatch.setattr(run, "find_states", None)
    assert cli("run", "lib", "-o", "out/").is_one_line_error(1, "read-only")


def test_nothing_is_announced_if_nothing_was_written(cli):
    assert "Wrote" not in cli("run", "a.sqd", "b.sqd", "-o", "out/").err
