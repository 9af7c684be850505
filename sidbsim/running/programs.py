"""Runs Python code of other tools in a process of its own, so that it can be stopped and may safely crash."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sidbsim.errors import TimeIsUpError
from sidbsim.running.resources import Resources

_GUARD = Path(__file__).with_name("program_guard.py")
_LOG = "log.txt"
_LOOK_EVERY_S = 0.1


class Finished(NamedTuple):
    succeeded: bool
    log: str  # This is all that the program has printed.
    answer: bytes | None  # It is None if the program has not written the file.

    @property
    def last_line(self) -> str:
        """A program that fails mostly gives the cause there."""
        return self.log.strip().rpartition("\n")[2].strip()


def run_python(
    arguments: Sequence[str],
    files: Mapping[str, bytes],
    answer_file: str,
    resources: Resources,
    environment: Mapping[str, str] | None = None,
    watch: Callable[[Path], None] | None = None,
) -> Finished:
    """Runs Python in a temporary folder that holds `files`. Raises TimeIsUpError.

    `watch` is called with that folder while the program runs. It may raise an error to end the program.
    """
    with tempfile.TemporaryDirectory(prefix="sidbsim-", ignore_cleanup_errors=True) as name:
        folder, answer = Path(name), Path(name, answer_file)
        answer.parent.mkdir(exist_ok=True)
        for path, data in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(data)
        status = _run([sys.executable, "-P", *arguments], folder, environment or {}, resources, watch)
        return Finished(status == 0, log_in(folder), answer.read_bytes() if answer.exists() else None)


def log_in(folder: Path) -> str:
    """Gives what the program has printed so far."""
    log = folder / _LOG
    return log.read_text("utf-8", "replace") if log.exists() else ""


def _run(
    command: list[str],
    folder: Path,
    environment: Mapping[str, str],
    resources: Resources,
    watch: Callable[[Path], None] | None,
) -> int:
    deadline_s = resources.deadline_s()
    guards_end, our_end = os.pipe()
    with open(guards_end, "rb") as guards_input, open(our_end, "wb") as lifeline:
        guard = subprocess.Popen(
            [sys.executable, "-I", "-S", _GUARD, folder, folder / _LOG, *command],
            stdin=guards_input,
            stdout=subprocess.PIPE,  # Waiting on a pipe notices the end sooner than polling the process does.
            # The program's own temporary files then go away with the folder.
            env={**os.environ, "TMPDIR": str(folder), **environment},
            start_new_session=True,  # Ctrl-C must reach only sidbsim.
        )
        try:
            while not resources.has_passed(deadline_s):
                try:
                    guard.communicate(timeout=_LOOK_EVERY_S)
                    return guard.returncode
                except subprocess.TimeoutExpired:
                    if watch:
                        watch(folder)
                    if resources.progress:
                        resources.progress(None)
        finally:
            lifeline.close()
            guard.communicate()
    raise TimeIsUpError
