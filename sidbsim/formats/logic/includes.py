"""Finds the files that a Verilog file includes. They must lie in its own folder, or below that."""

import os
import posixpath
import re

from sidbsim.errors import TooLargeError
from sidbsim.formats.io import files
from sidbsim.formats.logic import limits
from sidbsim.formats.logic.source_text import source_text

MAX_INCLUDES = 100
COMMENT = r"//[^\n]*|/\*.*?\*/"


def find_includes(text: str, name: str) -> dict[str, str]:
    """Gives the text of each include by its path from the file's folder.

    An include that is missing or outside the folder is left out, since an `ifdef may skip it. If it is
    needed, Yosys reports it.
    """
    found: dict[str, str] = {}
    waiting = [("", text)]
    while waiting:
        folder, including = waiting.pop()
        for written in filter(None, re.findall(rf'{COMMENT}|`include\s*"([^"\n]+)"', including, re.DOTALL)):
            # A path is relative to the file that includes it, or else to the main file.
            for path in dict.fromkeys(
                posixpath.normpath(posixpath.join(each, written)) for each in (folder, "")
            ):
                on_disk = path_on_disk(path, name)
                if path not in found and is_within_bounds(path, name) and os.path.isfile(on_disk):
                    found[path] = source_text(files.read_bytes(on_disk))
                    waiting.append((posixpath.dirname(path), found[path]))
                    _check_size(name, text, found)
    return found


def path_on_disk(include: str, name: str) -> str:
    return os.path.join(os.path.dirname(name), include)


def is_within_bounds(include: str, name: str) -> bool:
    """Neither the path nor a link on it may lead out of the folder."""
    if os.path.isabs(include) or os.path.splitdrive(include)[0] or ".." in re.split(r"[/\\]", include):
        return False
    folder = os.path.join(os.path.realpath(os.path.dirname(name)), "")
    return os.path.realpath(path_on_disk(include, name)).startswith(folder)


def _check_size(name: str, text: str, includes: dict[str, str]) -> None:
    limits.check_bytes(name, len(text) + sum(map(len, includes.values())))
    if len(includes) > MAX_INCLUDES:
        raise TooLargeError(f"{name}: more than the limit of {MAX_INCLUDES} includes. Join some of them.")
