"""Reads what a circuit should compute from a file: Verilog, a gate-level layout of fiction's, or formulas."""

import graphlib
import re
from collections.abc import Sequence
from typing import Any

from sidbsim.building.logic.fiction import FictionError, Wiring, ask_fiction
from sidbsim.building.logic.floor_plans import floor_plan_of
from sidbsim.building.logic.networks import Network
from sidbsim.building.logic.sources import LogicSource, circuit_formulas, refuse_too_many_pins, source_of
from sidbsim.errors import InputError, TooLargeError
from sidbsim.formats.io import files
from sidbsim.formats.logic.verilog import simplified
from sidbsim.running.resources import Resources

SUFFIXES = VERILOG, LAYOUT = ".v", ".fgl"
MAX_BYTES = 1 << 20
# By fiction's name for a gate: its operator, and whether the result is inverted.
_GATES = {
    **{"and": ("&", False), "or": ("|", False), "xor": ("^", False)},
    **{"nand": ("&", True), "nor": ("|", True), "xnor": ("^", True)},
    **{"wire": (None, False), "inv": (None, True)},
}


def names_a_file(argument: str) -> bool:
    """No formula has a point or a slash."""
    is_a_path = re.search(r"[./\\]", argument) and not re.search(r"[&|^=]", argument)
    return bool(is_a_path) or argument.lower().endswith(SUFFIXES)


def read_logic(data: bytes, name: str, resources: Resources) -> LogicSource:
    """The content tells the format. Raises TimeIsUpError."""
    if len(data) > MAX_BYTES:
        raise TooLargeError(
            f"{name}: larger than the limit of {MAX_BYTES >> 20} MB for a circuit's logic. Build it in parts."
        )
    text = re.sub(r"\r\n?", "\n", files.decode(data, name, lenient=True)).lstrip("\N{BYTE ORDER MARK}")
    if text.lstrip().startswith("<") or name.lower().endswith(LAYOUT):
        return _from_layout(text, name, resources)
    if re.search(r"\bendmodule\b", text) or name.lower().endswith(VERILOG):
        return _from_verilog(text, name, resources)
    return source_of(circuit_formulas(text))._replace(file=name)


def _from_verilog(text: str, name: str, resources: Resources) -> LogicSource:
    module = simplified(text, name)
    refuse_too_many_pins(len(module.inputs), len(module.outputs))
    advice = "Give one module that has only input, output, wire and assign statements."
    wiring = _read("read_network", module.text, VERILOG, name, advice, resources)
    network = Network(tuple(module.inputs.values()), tuple(module.outputs.values()))
    inputs = dict(zip(module.inputs, network.inputs, strict=True))
    given = {0: 0, 1: network.always} | {node: inputs[each] for node, each in wiring.inputs}
    signals, nodes = _signals(network, wiring, given, name), {each: node for node, each in wiring.outputs}
    return LogicSource(network.giving([signals[nodes[each]] for each in module.outputs]), file=name)


def _from_layout(text: str, name: str, resources: Resources) -> LogicSource:
    advice = "Give a hexagonal gate-level layout, such as MNT Bench has for the Bestagon library."
    if (topology := re.search(r"<topology>\s*(\w+)", text)) and topology[1] != "even_row_hex":
        raise InputError(f"{name}: its topology is {topology[1]}, and not even_row_hex. {advice}")
    wiring = _read("read_layout", re.sub(r"^\s*<\?xml[^>]*>", "", text), LAYOUT, name, advice, resources)
    refuse_too_many_pins(len(wiring.inputs), len(wiring.outputs))
    network = Network(_pin_names(wiring.inputs, "x"), _pin_names(wiring.outputs, "y"))
    given = {node: signal for (node, _), signal in zip(wiring.inputs, network.inputs, strict=True)}
    signals = _signals(network, wiring, given, name)
    network = network.giving([signals[node] for node, _ in wiring.outputs])
    if plan := floor_plan_of(network, wiring, signals):
        return LogicSource(network, plan, name)
    warning = "Its tiles do not all lead from the first row down to the last, so they are placed anew."
    return LogicSource(network, None, name, (warning,))


def _read(task: str, text: str, suffix: str, name: str, advice: str, resources: Resources) -> Wiring:
    try:
        wiring = ask_fiction(task, text.encode(), suffix, resources)
    except FictionError as error:
        raise InputError(f"{name}: fiction cannot read it ({error}). {advice}") from None
    if not (wiring and wiring.outputs and (wiring.inputs or suffix == VERILOG)):
        raise InputError(f"{name}: it has no inputs or no outputs. {advice}")
    return wiring


def _pin_names(pins: Sequence[tuple[Any, str]], letter: str) -> tuple[str, ...]:
    return tuple(name or f"{letter}{number}" for number, (_, name) in enumerate(pins))


def _signals(network: Network, wiring: Wiring, given: dict[Any, int], name: str) -> dict[Any, int]:
    """Adds the gates to the network, and gives the signal of each node."""
    signals = dict(given)
    try:
        order = list(
            graphlib.TopologicalSorter({node: gate[1] for node, gate in wiring.gates.items()}).static_order()
        )
    except graphlib.CycleError as error:
        raise InputError(
            f"{name}: a signal runs in a loop through {error.args[1][0]}. A circuit has no memory, so cut it."
        ) from None
    for node in (node for node in order if node not in given):
        kind, operands = wiring.gates.get(node, (None, []))
        operator, inverts = _GATES.get(str(kind), (None, None))
        if inverts is None or len(operands) != (2 if operator else 1):
            raise InputError(
                f"{name}: the gate at {node} is of a type that cannot be built, or lacks an input. "
                f"Use only these: {', '.join(_GATES)}."
            )
        taken = [signals[each] for each in operands]
        signal = network.join(operator, *taken) if operator else taken[0]
        signals[node] = signal ^ network.always if inverts else signal
    return signals
