"""Asks fiction, in a process of its own, to place and route networks."""

import importlib.util
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sidbsim.errors import SidbsimError, missing_extra
from sidbsim.running.programs import run_python
from sidbsim.running.resources import Resources

_PROGRAM = Path(__file__).with_name("fiction_process.py")
_LAYOUT_FILE = "layouts.json"

Place = tuple[int, int, int]  # These are fiction's x and y of a tile, and its layer z for crossings.


class Wiring(NamedTuple):
    """A gate-level layout, in fiction's coordinates."""

    inputs: list[tuple[Place, str]]  # Each has its name.
    outputs: list[tuple[Place, str]]
    gates: dict[Place, tuple[str, list[Place]]]  # Each tile but the inputs has its type and its operands.


def require_fiction() -> None:
    if not (importlib.util.find_spec("mnt") and importlib.util.find_spec("mnt.pyfiction")):
        advice = missing_extra("mnt.pyfiction", "circuit", "Building a circuit")
        raise SidbsimError(
            f"{advice}. mnt.pyfiction exists only for Linux with glibc, "
            "macOS on Apple silicon and Windows on x86-64."
        )


def place_with_fiction(placer: str, blifs: Sequence[str], resources: Resources) -> list[Wiring | None]:
    """Gives None for a network for which fiction has found no layout. Raises TimeIsUpError."""
    require_fiction()
    files = {f"network{number}.blif": blif.encode() for number, blif in enumerate(blifs)}
    finished = run_python([str(_PROGRAM), placer, _LAYOUT_FILE, *files], files, _LAYOUT_FILE, resources)
    if finished.answer is None:
        cause = finished.last_line or "it has crashed"
        raise SidbsimError(f"fiction could not place the tiles ({cause}). Try installing it again.")
    return [layout and _wiring_of(layout) for layout in json.loads(finished.answer)]


def _wiring_of(layout: dict[str, Any]) -> Wiring:
    inputs, outputs = ([(tuple(place), name) for place, name in layout[key]] for key in ("inputs", "outputs"))
    gates = {tuple(place): (kind, list(map(tuple, operands))) for place, kind, operands in layout["gates"]}
    return Wiring(inputs, outputs, gates)
