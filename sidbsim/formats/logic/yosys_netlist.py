"""Computes the function of a module that Yosys has turned into gates, and refuses a module that is not
combinational.

Only the gates that lead to an output count. `yosys -h write_json` describes the netlist.
"""

import graphlib
import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from sidbsim.building.logic.networks import Network
from sidbsim.errors import InputError
from sidbsim.formats.io.text import counted
from sidbsim.formats.logic import limits

Bit = int | str  # It is the number of a wire's bit, or one of the constants "0", "1", "x" and "z".
Cell = dict[str, Any]
# It takes a name and Yosys's `src` attribute, and gives the file and the line for a message.
Locator = Callable[[str, str], str]

# Each type of cell has its truth table and the ports of its operands, the most significant first.
_GATES = {
    "$_BUF_": ("01", "A"),
    "$_NOT_": ("10", "A"),
    "$_AND_": ("0001", "AB"),
    "$_OR_": ("0111", "AB"),
    "$_NAND_": ("1110", "AB"),
    "$_NOR_": ("1000", "AB"),
    "$_ANDNOT_": ("0010", "AB"),
    "$_ORNOT_": ("1011", "AB"),
    "$_XOR_": ("0110", "AB"),
    "$_XNOR_": ("1001", "AB"),
    "$_MUX_": ("00110101", "SAB"),
}
_NO_MEMORY = "A circuit has no memory"
IS_A_LATCH = f"{{}} is a latch. {_NO_MEMORY}, so give it a value in every case"
IS_A_DECLARED_LATCH = f"{{}} is a latch. {_NO_MEMORY}, so give only the logic that feeds it"


class Port(NamedTuple):
    """One bit of an input or an output."""

    name: str
    bit: Bit


class _Gate(NamedTuple):
    table: str
    operands: list[Bit]


def ports_of(name: str, wire: Mapping[str, Any]) -> list[Port]:
    """Gives the bits of a wire, those of a bus from its left index on."""
    bits, first = wire["bits"], wire.get("offset", 0)
    name = name.removeprefix("\\")
    if len(bits) == 1 and not first and "single_bit_vector" not in wire["attributes"]:
        return [Port(name, bits[0])]
    indices = range(first, first + len(bits))
    from_the_left = indices if wire.get("upto") else reversed(indices)
    return [Port(f"{name}[{index}]", bit) for index, bit in zip(from_the_left, reversed(bits), strict=True)]


def function_of(
    module: Mapping[str, Any], inputs: Sequence[Port], outputs: Sequence[Port], file: str, locate: Locator
) -> tuple[Network, tuple[str, ...]]:
    """Gives the network, and warnings."""
    limits.check_pin_counts(file, len(inputs), len(outputs))
    return _Netlist(module, inputs, outputs, file, locate).function()


class _Netlist:
    def __init__(
        self,
        module: Mapping[str, Any],
        inputs: Sequence[Port],
        outputs: Sequence[Port],
        file: str,
        locate: Locator,
    ) -> None:
        self._module, self._inputs, self._outputs = module, inputs, outputs
        self._file, self._locate = file, locate
        self._network = Network(tuple(port.name for port in inputs), tuple(port.name for port in outputs))
        self._drivers: dict[Bit, list[Cell]] = defaultdict(list)
        self._gates: dict[Bit, _Gate] = {}  # Once they are sorted, each gate comes after its operands.
        self._signals: dict[Bit, int] = defaultdict(int)  # An undefined bit counts as 0 here.

    def function(self) -> tuple[Network, tuple[str, ...]]:
        self._find_drivers()
        self._collect_gates()
        self._sort_gates()
        network, signals = self._network, self._signals
        signals["1"] = network.always
        signals.update(zip((port.bit for port in self._inputs), network.inputs, strict=True))
        defined = {"0", "x", *signals, *self._gates}
        for bit, (table, operands) in self._gates.items():
            signals[bit] = network.add_gate(table, [signals[each] for each in operands])
        output_signals = [signals[port.bit] for port in self._outputs]
        self._refuse_undriven(signals.keys() - defined)
        return network.giving(output_signals), tuple(self._warnings_on_x())

    def _find_drivers(self) -> None:
        for name, cell in self._module["cells"].items():
            if not cell["type"].startswith("$"):
                place = self._locate(cell["type"], cell["attributes"].get("src", ""))
                instance = "" if cell["hide_name"] else f" of {name}"
                raise InputError(
                    f"{place}: the module {cell['type']}{instance} is not defined. Add it to the file."
                )
            for port, direction in cell.get("port_directions", {}).items():
                for bit in cell["connections"][port] if direction == "output" else ():
                    self._drivers[bit].append(cell)
        for port in self._inputs:
            if port.bit in self._drivers or isinstance(port.bit, str):
                self._refuse([port.bit], "{} is an input, but is also assigned to. Use another wire")

    def _collect_gates(self) -> None:
        waiting = [port.bit for port in self._outputs]
        while waiting:
            bit = waiting.pop()
            if bit in self._gates or bit not in self._drivers:
                continue
            cell, *others = self._drivers[bit]
            if others:
                self._refuse([bit], "{} has more than one driver. Assign to it in one place", others[0])
            self._gates[bit] = self._gate_of(bit, cell)
            limits.check_gate_count(self._file, len(self._gates))
            waiting += self._gates[bit].operands

    def _gate_of(self, bit: Bit, cell: Cell) -> _Gate:
        if cell["type"] in _GATES:
            table, ports = _GATES[cell["type"]]
            return _Gate(table, [cell["connections"][port][0] for port in ports])
        kind = cell["type"].strip("$_").lower()
        if "latch" in kind or kind.startswith("sr"):
            cause = IS_A_LATCH
        elif "ff" in kind or "mem" in kind:
            cause = f"{{}} is a flip-flop. {_NO_MEMORY} and no clock, so give only the logic that feeds it"
        else:
            cause = (
                f"{{}} needs the operation `{kind}`, which Yosys cannot turn into gates. Write it otherwise"
            )
        self._refuse([bit], cause, cell)

    def _sort_gates(self) -> None:
        sorter = graphlib.TopologicalSorter({bit: gate.operands for bit, gate in self._gates.items()})
        try:
            self._gates = {bit: self._gates[bit] for bit in sorter.static_order() if bit in self._gates}
        except graphlib.CycleError as error:
            loop = error.args[1]
            cells = [self._drivers[bit][0] for bit in loop]
            located = next((cell for cell in cells if cell["attributes"].get("src")), None)
            self._refuse(loop, f"{{}} depends on itself, in a loop. {_NO_MEMORY}, so cut the loop", located)

    def _unknown_patterns(self, unknown_bits: Collection[Bit]) -> dict[Bit, int]:
        """Gives for each bit the patterns in which those bits can change it, as a simulator's x does."""
        always = self._network.always
        unknown: dict[Bit, int] = defaultdict(int, dict.fromkeys(unknown_bits, always))
        for bit, (table, operands) in self._gates.items():
            if not any(unknown[each] for each in operands):
                continue
            may_give = {"0": 0, "1": 0}
            for value, row in zip(table, itertools.product((always, 0), repeat=len(operands)), strict=True):
                patterns = always
                for inversion, each in zip(row, operands, strict=True):
                    patterns &= unknown[each] | (self._signals[each] ^ inversion)
                may_give[value] |= patterns
            unknown[bit] = may_give["0"] & may_give["1"]
        return unknown

    def _refuse_undriven(self, undriven: Collection[Bit]) -> None:
        unknown = self._unknown_patterns(undriven)
        for port in self._outputs:
            if patterns := unknown[port.bit]:
                path = [port.bit]
                while gate := self._gates.get(path[-1]):
                    path.append(next(each for each in gate.operands if unknown[each] & patterns))
                    patterns &= unknown[path[-1]]
                if path[-1] == "z":
                    cause = f"nothing drives {{}} in pattern {self._first(patterns)}: it is z. Give it 0 or 1"
                    self._refuse(path[::-1], cause)
                self._refuse(path[::-1], "nothing drives {}. Assign to it, or correct the name")

    def _warnings_on_x(self) -> Iterator[str]:
        unknown = self._unknown_patterns(["x"])
        for port in self._outputs:
            if patterns := unknown[port.bit]:
                yield (
                    f"{self._file}: the output {port.name} is x (undefined) in "
                    f"{counted(patterns.bit_count(), 'pattern')}, such as {self._first(patterns)}. "
                    "Each x was taken as 0."
                )

    def _first(self, patterns: int) -> str:
        return format((patterns & -patterns).bit_length() - 1, f"0{len(self._inputs)}b")

    def _refuse(self, bits: Sequence[Bit], cause: str, cell: Cell | None = None) -> NoReturn:
        """Raises the error `cause`. Its {} is replaced by the first of these bits that the user has named."""
        named = {
            port.bit: (port.name, wire["attributes"].get("src", ""))
            for name, wire in self._module["netnames"].items()
            if not wire["hide_name"]
            for port in ports_of(name, wire)
            if isinstance(port.bit, int)
        }
        # `insbuf` can put a buffer between a cell and the wire that the user has named.
        buffered = [
            gate["connections"]["Y"][0]
            for gate in self._module["cells"].values()
            if gate["type"] == "$_BUF_" and gate["connections"]["A"][0] in bits
        ]
        candidates = [*bits, *buffered]
        name, declared = next((named[bit] for bit in candidates if bit in named), ("a wire", ""))
        place = self._locate(name, f"{cell['attributes'].get('src', '') if cell else ''}|{declared}")
        raise InputError(f"{place}: {cause.replace('{}', name, 1)}.")
