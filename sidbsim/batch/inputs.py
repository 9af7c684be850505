"""Finds the files that the user named: paths, folders and patterns."""

import codecs
import contextlib
import glob
import os
import re
import sys
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats import pins_file
from sidbsim.formats.io import files

DESIGN_SUFFIXES = (".sqd", ".qad")
STDIN = "stdin"


class Input(NamedTuple):
    path: str
    folder: str  # The folder that the user named, or else the file's own. Outputs mirror the tree below it.
    problem: str | None = None  # The reason why the file cannot be read.
    data: bytes | None = None  # A design that came through a pipe has its bytes here.


def is_pattern(name: str) -> bool:
    return bool(re.search(r"[*?[]", name)) and not os.path.lexists(name)


def find_inputs(names: Iterable[str | Input], skipped_folder: str | None = None) -> list[Input]:
    """Keeps the order given, and sorts a folder or pattern by name. A file named twice counts once."""
    skipped = skipped_folder and os.path.abspath(skipped_folder)
    found: dict[str, Input] = {}
    for name in names:
        if isinstance(name, Input):
            found[name.path] = name
            continue
        matches = sorted(glob.glob(name, recursive=True)) if is_pattern(name) else []
        for path in matches or [name]:
            entries = [Input(path, os.path.dirname(path))]
            if os.path.isdir(path):
                empty = Input(path, path, f"{path}: the folder holds no .sqd file. Check the path.")
                entries = list(_designs_under(path, path, skipped, ())) or [empty]
            whole = os.path.join(os.path.abspath(path), "")
            for entry in entries:
                below = entry.path[len(path) :].lstrip(os.sep)
                found.setdefault(whole + below if below else whole[:-1], entry)
    return _without_files_of_pins(list(found.values()))


def _without_files_of_pins(entries: list[Input]) -> list[Input]:
    """Drops the pins files that a pattern such as `gates/*` matches. Each is read with its design."""
    designs = [entry.path for entry in entries if not entry.path.endswith(pins_file.SUFFIX)]
    if len(designs) == len(entries):
        return entries
    companions = set(map(pins_file.path_for, designs))
    return [entry for entry in entries if entry.path not in companions]


def _designs_under(folder: str, top: str, skipped: str | None, ancestors: tuple[str, ...]) -> Iterator[Input]:
    real = os.path.realpath(folder)
    if real in ancestors:  # A link leads back up the tree.
        return
    try:
        with os.scandir(folder) as listing:
            entries = sorted(
                (entry.name, entry.is_dir()) for entry in listing if not entry.name.startswith(".")
            )
    except OSError as error:
        yield Input(folder, top, f"{folder}: cannot be read ({error.strerror}).")
        return
    prefix = os.path.join(folder, "")
    for name, is_folder in entries:
        path = prefix + name
        if is_folder:
            if os.path.abspath(path) != skipped:
                yield from _designs_under(path, top, skipped, (*ancestors, real))
        elif name.lower().endswith(DESIGN_SUFFIXES) or _looks_like_design(path):
            yield Input(path, top)


def _looks_like_design(path: str) -> bool:
    """Looks into an .xml or .csv file, because results and many other files have these suffixes too."""
    if not path.lower().endswith((".xml", ".csv")):
        return False
    try:
        with open(path, "rb") as file:
            head = file.read(4096)
    except OSError:
        return True  # Reading it will then report the error.
    return "<siqad" in files.decode(head) if path.lower().endswith(".xml") else _is_a_site_list(head)


def _is_a_site_list(data: bytes) -> bool:
    from sidbsim.formats import site_list

    return site_list.is_a_design(data, STDIN)


def from_standard_input(stream: BinaryIO, may_list_paths: bool) -> list[str] | list[Input]:
    """Gives a file's content, or paths: one a line, or separated by NUL as `find -print0` writes them."""
    data = stream.read(files.MAX_FILE_BYTES + 1)
    files.check_size(len(data), STDIN)
    if files.first_character(data) == "<" or not may_list_paths or _is_a_site_list(data):
        return [Input(STDIN, "", data=data)]
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = files.decode(data).encode()  # Without a byte order mark, paths are in the system's encoding.
    lines = data.split(b"\0") if b"\0" in data else re.split(rb"[\r\n]", data)
    paths = [_path_of(line) for line in lines if line.strip()]
    if not paths:
        raise InputError("Standard input is empty. Pipe in a design, or a list of paths.")
    return paths


def _path_of(line: bytes) -> str:
    """On Windows a pipe may carry UTF-8 or a code page, so take the decoding that names an existing file."""
    readings = []
    if sys.platform == "win32":
        line = line.rstrip(b" ")  # Windows ignores trailing spaces in a name.
        for encoding in ("utf-8", os.device_encoding(2) or "oem", "oem", "mbcs"):
            with contextlib.suppress(UnicodeDecodeError):
                readings.append(line.decode(encoding))
        readings.append(line.decode("latin-1"))
    else:
        readings.append(os.fsdecode(line))
    names = (name for reading in readings for name in (reading, reading.strip()))
    return next((name for name in names if os.path.lexists(name)), readings[0].strip())
