"""Asks fiction, in a process of its own, to read a file or to place and route a network."""

import importlib.util
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Hashable
from pathlib import Path
from typing import Any, NamedTuple

from sidbsim.errors import InputError, missing_extra
from sidbsim.running.resources import Resources
from sidbsim.running.runner import TimeIsUpError

_PROGRAM = Path(__file__).with_name("fiction_process.py")
_LOOK_EVERY_S = 0.1


class FictionError(InputError):
    """It holds what fiction has said."""


class Wiring(NamedTuple):
    """A network or a layout, as fiction gives it. A node is a number or the place of a tile."""

    inputs: list[tuple[Any, str]]  # Each is a node with its name.
    outputs: list[tuple[Any, str]]
    gates: dict[
        Any, tuple[str | None, list[Any]]
    ]  # By node: its operator if that is known, and its operands.


def require_fiction() -> None:
    if not (importlib.util.find_spec("mnt") and importlib.util.find_spec("mnt.pyfiction")):
        raise missing_extra("mnt.pyfiction", "circuit", "Building a circuit")


def ask_fiction(task: str, data: bytes, suffix: str, resources: Resources) -> Wiring | None:
    """Gives None if it has found no layout. Raises TimeIsUpError."""
    require_fiction()
    with tempfile.TemporaryDirectory(prefix="sidbsim-") as folder:
        source, target = Path(folder, f"given{suffix}"), Path(folder, "answer.json")
        source.write_bytes(data)
        said = _run([sys.executable, "-P", str(_PROGRAM), task, str(source), str(target)], resources)
        if not target.exists():
            raise FictionError(_complaint(said.replace(str(source), "the file")))
        answer = json.loads(target.read_bytes())
    if answer is None:
        return None
    inputs, outputs = ([(_node(node), name) for node, name in answer[key]] for key in ("inputs", "outputs"))
    gates = {
        _node(node): (operator, list(map(_node, operands))) for node, operator, operands in answer["gates"]
    }
    return Wiring(inputs, outputs, gates)


def _node(node: int | list[int]) -> Hashable:
    return tuple(node) if isinstance(node, list) else node


def _run(command: list[str], resources: Resources) -> str:
    """Gives all that it has printed. In a session of its own, Ctrl-C reaches only us."""
    deadline_s = resources.deadline_s()
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    ) as process:
        try:
            while not resources.has_passed(deadline_s):
                try:
                    return process.communicate(timeout=_LOOK_EVERY_S)[0].decode(errors="replace")
                except subprocess.TimeoutExpired:
                    if resources.progress:
                        resources.progress(None)
        finally:
            process.kill()
    raise TimeIsUpError


def _complaint(said: str) -> str:
    """Its readers print the cause first, with a tag such as [E]. Otherwise the last line has it."""
    lines = re.sub(r"\x1b\[[\d;]*m", "", said).strip().splitlines() or ["it has crashed"]
    tagged = [line[3:].strip() for line in lines if re.match(r"\[\w\]", line)]
    return tagged[0] if tagged else re.sub(r"^[\w.]+: ", "", lines[-1])
