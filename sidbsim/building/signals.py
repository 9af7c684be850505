"""Computes what each wire of a circuit should hold, from the junctions' own functions.

These values only guide the search. Whatever it finds is judged by the outputs alone.
"""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from sidbsim.building.junctions import is_proper, own_functions
from sidbsim.building.netlist import Junction, Netlist, Wire, netlists_of
from sidbsim.errors import InputError
from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.truth_tables import Table, describe_table, inverted
from sidbsim.model.annotations import NOT_EMPTY, Bits
from sidbsim.model.lattice import Site, pin_text
from sidbsim.running.resources import Resources

MOST_COMBINATIONS = 5000
# All possible functions are tried for a junction whose table has at most this many bits.
_MOST_TABLE_BITS = 8
_NAME_A_WIRE = "A line such as `wire n,m,l:n,m,l 0110` in the pins file names what a wire should hold."

Functions = Sequence[Table | None]  # One truth table for each junction, or None where it is unknown.


class Signal(NamedTuple):
    """A wire, and what it should hold."""

    pairs: Annotated[Wire, NOT_EMPTY]
    values: Bits  # It has a character for each input pattern.
    source: str  # It is "input", "output", "inferred" or "named".


class WiredJunction(NamedTuple):
    dots: tuple[Site, ...]
    inputs: tuple[Signal, ...]
    outputs: tuple[Signal, ...]


class Signals(NamedTuple):
    wires: tuple[Signal, ...]
    junctions: tuple[WiredJunction, ...]  # These are the ones whose wires all have known values.
    warnings: tuple[str, ...]


def infer_signals(gate: Gate, resources: Resources) -> Signals:
    """The gate must have an expected table, and have come from `with_checked_wires`."""
    circuits = []
    for netlist in netlists_of(gate):
        circuits.append(_Circuit(gate, netlist, resources))
        if circuits[-1].adds_up(circuits[-1].likeliest):
            return circuits[-1].signals(circuits[-1].likeliest)
    if not circuits:
        return _without_a_netlist(gate)
    circuit = circuits[0]
    read = circuit.likeliest
    functions = circuit.by_other_readings() or circuit.with_one_changed() or read
    expected = ",".join(gate.expected or ())
    notes = [
        f"As wired, these gates compute {circuit.describe_outputs(read)}, but --expect asks for {expected}."
    ]
    notes += [
        f"So the junction at {circuit.place_of(number)} is taken as {describe_table(table)}."
        for number, table in enumerate(functions)
        if table and table != read[number]
    ]
    return circuit.signals(functions, " ".join([*notes, _NAME_A_WIRE]))


def with_checked_wires(gate: Gate) -> Gate:
    """Leaves out each named wire that has lost a dot, with a warning. That is damage for a repair to mend."""
    pattern_count, pin_dots = 1 << len(gate.pins.inputs), gate.pins.reading().input_dots
    wires, warnings = [], list(gate.warnings)
    for pair, values in gate.naming.wires:
        line = f"{gate.naming.file}: the wire {pin_text(pair)}"
        if taken := [site for site in pair if site in pin_dots]:
            raise InputError(f"{line} names {taken[0]}, a dot of an input pin. Name a pair of the wire.")
        if len(values) != pattern_count:
            raise InputError(
                f"{line} has {len(values)} bits. Give {pattern_count}, one for each input pattern."
            )
        if missing := [site for site in pair if site not in gate.layout.dots]:
            warnings.append(f"{line} names {missing[0]}, where there is no dot. So that line is not used.")
        else:
            wires.append((pair, values))
    naming = dataclasses.replace(gate.naming, wires=tuple(wires))
    return dataclasses.replace(gate, naming=naming, warnings=tuple(warnings))


def input_values(gate: Gate) -> list[str]:
    count = len(gate.pins.inputs)
    patterns = itertools.product("01", repeat=count)
    return list(map("".join, zip(*patterns, strict=True)))


def _without_a_netlist(gate: Gate) -> Signals:
    pins = gate.pins
    wires = [
        Signal(pin.wire, bits, "input") for pin, bits in zip(pins.inputs, input_values(gate), strict=True)
    ]
    wires += [
        Signal(pin.wire, bits, "output") for pin, bits in zip(pins.outputs, gate.expected or (), strict=True)
    ]
    wires += [Signal((pair,), values, "named") for pair, values in gate.naming.wires]
    return Signals(
        tuple(wires), (), (f"The inner wires form a loop, so their values are unknown. {_NAME_A_WIRE}",)
    )


def _all_functions(junction: Junction) -> Iterator[Table]:
    rows, outputs = 1 << len(junction.inputs), len(junction.outputs)
    if not (junction.inputs and outputs) or rows * outputs > _MOST_TABLE_BITS:
        return
    columns = ["".join(bits) for bits in itertools.product("01", repeat=rows)]
    yield from filter(is_proper, itertools.product(columns, repeat=outputs))


def _differences(first: Table | None, second: Table) -> int:
    return sum(a != b for a, b in zip("".join(first), "".join(second), strict=True)) if first else 0


class _Circuit:
    def __init__(self, gate: Gate, netlist: Netlist, resources: Resources) -> None:
        self._gate, self._netlist = gate, netlist
        self._inputs, self._expected = input_values(gate), gate.expected or ()
        self._first_inner = len(self._inputs) + len(self._expected)
        self._named: dict[int, str] = {}
        self._loose_pairs: list[Signal] = []
        for pair, values in gate.naming.wires:
            self._name(pair, values)
        has_inner_wires = len(netlist.wires) > self._first_inner
        self._choices = [
            self._choices_for(junction, resources) if has_inner_wires else [None]
            for junction in netlist.junctions
        ]
        self.likeliest: Functions = [choices[0] for choices in self._choices]

    def by_other_readings(self) -> Functions | None:
        """Gives less likely functions of the junctions that together give the expected table, if there are
        any.
        """
        combinations = itertools.islice(itertools.product(*self._choices), MOST_COMBINATIONS)
        return next(filter(self.adds_up, combinations), None)

    def with_one_changed(self) -> Functions | None:
        """Changes one junction's function as little as possible to give the expected table.

        Ties go to the last junction.
        """
        found = []
        for number, junction in enumerate(self._netlist.junctions):
            for table in _all_functions(junction):
                functions = [*self.likeliest[:number], table, *self.likeliest[number + 1 :]]
                if self.adds_up(functions):
                    change = len(junction.inputs) == 1, _differences(self.likeliest[number], table)
                    found.append((change, -number, functions))
        return min(found, key=lambda each: each[:2])[2] if found else None

    def signals(self, functions: Functions, *warnings: str) -> Signals:
        values = self._values(functions) | dict(enumerate(self._expected, len(self._inputs)))
        known = {n: Signal(self._netlist.wires[n], values[n], self._source_of(n)) for n in sorted(values)}
        junctions = [
            WiredJunction(dots, tuple(known[n] for n in inputs), tuple(known[n] for n in outputs))
            for dots, inputs, outputs in self._netlist.junctions
            if known.keys() >= {*inputs, *outputs}
        ]
        return Signals((*known.values(), *self._loose_pairs), tuple(junctions), warnings)

    def describe_outputs(self, functions: Functions) -> str:
        values, unknown = self._values(functions), "?" * len(self._inputs[0])
        return ",".join(values.get(number, unknown) for number in range(len(self._inputs), self._first_inner))

    def place_of(self, number: int) -> str:
        junction = self._netlist.junctions[number]
        return pin_text(junction.dots[:1] or self._netlist.wires[junction.outputs[0]][0][:1])

    def _name(self, pair: Bit, values: str) -> None:
        for number, wire in enumerate(self._netlist.wires):
            if pair in wire or pair.reversed() in wire:
                if number >= self._first_inner:
                    self._named[number] = values if pair in wire else inverted(values)
                return
        self._loose_pairs.append(Signal((pair,), values, "named"))

    def _choices_for(self, junction: Junction, resources: Resources) -> Sequence[Table | None]:
        """A junction that shows no function may have any. With one input, it most likely passes that on."""
        if not junction.inputs or not junction.outputs or self._named.keys() >= set(junction.outputs):
            return [None]
        read = own_functions(self._gate, self._netlist, junction, resources)
        if len(junction.inputs) == 1:
            return list(dict.fromkeys([*read, ("01",) * len(junction.outputs)]))
        is_last = max(junction.outputs) < self._first_inner
        return read or ([None] if is_last else [None, *_all_functions(junction)])

    def _values(self, functions: Functions) -> dict[int, str]:
        values = dict(enumerate(self._inputs)) | self._named
        for junction, table in zip(self._netlist.junctions, functions, strict=True):
            if table and values.keys() >= set(junction.inputs):
                columns = [values[number] for number in junction.inputs]
                rows = [int("".join(bits), 2) for bits in zip(*columns, strict=True)]
                for number, bits in zip(junction.outputs, table, strict=True):
                    values.setdefault(number, "".join([bits[row] for row in rows]))
        return values

    def adds_up(self, functions: Functions) -> bool:
        """Tells whether these functions give the expected table.

        A last junction of unknown function is accepted if some function of its inputs would give it.
        """
        values = self._values(functions)
        for number, bits in enumerate(self._expected, len(self._inputs)):
            inputs = next(each.inputs for each in self._netlist.junctions if number in each.outputs)
            if values.get(number, bits) != bits or not values.keys() >= set(inputs):
                return False
            rows = list(zip(*(values[each] for each in inputs), bits, strict=True))
            if len(set(rows)) > len({row[:-1] for row in rows}):
                return False
        return True

    def _source_of(self, number: int) -> str:
        if number < self._first_inner:
            return "input" if number < len(self._inputs) else "output"
        return "named" if number in self._named else "inferred"
