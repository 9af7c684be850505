"""Puts the description and a launcher where SiQAD looks, and takes them away again."""

import contextlib
import os
import shlex
import sys

from sidbsim.errors import InputError
from sidbsim.formats.io import files, saving
from sidbsim.plugin.description import MARK, describe

FOLDER = "sidbsim"
DESCRIPTION, POSIX_LAUNCHER, WINDOWS_LAUNCHER = "sidbsim.physeng", "sidbsim", "sidbsim.cmd"
# -P keeps a folder named sidbsim in the working directory, such as the plugin's own, from being imported.
_PYTHON_ARGUMENTS = ("-P", "-m", "sidbsim", "plugin", "run")
_UTF8_PAGE = 65001


def search_root(platform: str = sys.platform) -> str:
    """Gives Qt's data folder for an application named SiQAD."""
    home = os.path.expanduser("~")
    if platform == "win32":
        data = os.environ.get("LOCALAPPDATA") or os.path.join(home, "AppData", "Local")
    elif platform == "darwin":
        data = os.path.join(home, "Library", "Application Support")
    else:
        data = os.environ.get("XDG_DATA_HOME") or os.path.join(home, ".local", "share")
    return os.path.join(data, "SiQAD", "plugins")


def contents(python: str, platform: str = sys.platform) -> dict[str, bytes]:
    if platform == "win32":  # SiQAD starts only .exe files; the launcher is for scripts.
        return {WINDOWS_LAUNCHER: _batch_file(python), DESCRIPTION: describe(python, _PYTHON_ARGUMENTS)}
    launcher = f'#!/bin/sh\n# {MARK}\nexec {shlex.join([python, *_PYTHON_ARGUMENTS])} "$@"\n'
    return {POSIX_LAUNCHER: os.fsencode(launcher), DESCRIPTION: describe(POSIX_LAUNCHER, ())}


def _batch_file(python: str) -> bytes:
    """cmd reads each line in the console's code page.

    So the file switches code page while a path with accents is read.
    """
    path, arguments = python.replace("%", "%%"), " ".join(_PYTHON_ARGUMENTS)
    lines = [f'@"{path}" {arguments} %*']
    page = _code_page_for(path)
    if not path.isascii():
        lines = [
            "@setlocal",
            '@for /f "tokens=2 delims=:." %%p in (\'chcp\') do @set "page=%%p"',
            f"@chcp {page} >nul 2>nul",
            f'@set "python={path}"',
            "@chcp %page% >nul 2>nul",
            f'@"%python%" {arguments} %*',
        ]
    return "".join(f"{line}\r\n" for line in [f"@rem {MARK}", *lines]).encode(f"cp{page}")


def _code_page_for(path: str) -> int:
    """The system's own page comes first, since cmd also uses that where it has no console."""
    if sys.platform == "win32":
        import ctypes

        page = ctypes.windll.kernel32.GetOEMCP()
        with contextlib.suppress(UnicodeEncodeError, LookupError):
            path.encode(f"cp{page}")
            return int(page)
    return _UTF8_PAGE


def install(root: str) -> list[str]:
    folder = os.path.join(root, FOLDER)
    written = {os.path.join(folder, name): data for name, data in contents(sys.executable).items()}
    for path in written:
        if os.path.lexists(path) and not _is_ours(path):
            raise InputError(
                f"{path}: exists, and sidbsim did not put it there. Move it away, or give another --dir."
            )
    with saving.writing(folder):
        os.makedirs(folder, exist_ok=True)
    for path, data in written.items():
        saving.write_atomically(path, data, 0o644 if path.endswith(DESCRIPTION) else 0o755)
    return list(written)


def uninstall(root: str) -> list[str]:
    folder = os.path.join(root, FOLDER)
    paths = [os.path.join(folder, name) for name in (DESCRIPTION, POSIX_LAUNCHER, WINDOWS_LAUNCHER)]
    ours = [path for path in paths if _is_ours(path)]
    for path in ours:
        with saving.writing(path):
            os.unlink(path)
    if ours:
        with contextlib.suppress(OSError):  # It stays if it holds anything else.
            os.rmdir(folder)
    return ours


def _is_ours(path: str) -> bool:
    try:
        return MARK.encode() in files.read_bytes(path)[:200]
    except InputError:
        return False
