"""A network of gates with two inputs each. A signal is known by its truth table, as in gates/formulas.py.

So equal signals are stored once. A gate needs no type, because its table and those of its operands imply it.
Inverters are left out, because the tiles absorb them. A signal and its inverse share one plain form, which is
the one that is 0 when all inputs are 0.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sidbsim.gates.formulas import Formulas, always, bits_of, input_signals, joined, output_signals


@dataclass
class Network:
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    outputs: tuple[int, ...] = ()
    # Maps each gate's plain signal to those of its operands. Operands come before the gates that use them.
    gates: dict[int, tuple[int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.inputs = input_signals(len(self.input_names))
        self.always = always(len(self.input_names))

    @property
    def table(self) -> tuple[str, ...]:
        return tuple(map(self.bits, self.outputs))

    def bits(self, signal: int) -> str:
        return bits_of(signal, len(self.input_names))

    def plain(self, signal: int) -> int:
        """Gives the signal or its inverse, whichever is 0 when all inputs are."""
        return signal ^ self.always if signal & 1 else signal

    def join(self, operator: str, first: int, second: int) -> int:
        """Adds a gate, unless its signal is there already."""
        signal = joined(operator, first, second)
        if (own := self.plain(signal)) and own not in self.inputs:
            self.gates.setdefault(own, (self.plain(first), self.plain(second)))
        return signal

    def add_gate(self, table: str, operands: Sequence[int]) -> int:
        """Adds any function of these signals, as gates of two inputs. The first operand is the highest bit.

        >>> network = Network(("a", "b"), ())
        >>> network.bits(network.add_gate("0100", network.inputs)), len(network.gates)
        ('0100', 1)
        """
        if not operands:
            return self.always if table == "1" else 0
        half, (select, *others) = len(table) // 2, operands
        low, high = self.add_gate(table[:half], others), self.add_gate(table[half:], others)
        if low == high:
            return low
        if low == high ^ self.always:
            return self.join("^", select, low)
        # If one cofactor implies the other, it needs no gate to select it.
        from_low = low if low & high == low else self.join("&", select ^ self.always, low)
        from_high = high if low & high == high else self.join("&", select, high)
        return self.join("|", from_low, from_high)

    def rows(self, first: int, second: int) -> tuple[int, int, int, int]:
        """Gives the patterns in which these two signals are 00, 01, 10 and 11."""
        both = first & second
        return (first | second) ^ self.always, second ^ both, first ^ both, both

    def gate_table(self, signal: int) -> str:
        """Gives a gate's values for its operands' rows. It is 0 for a row that never occurs."""
        return "".join("1" if signal & row else "0" for row in self.rows(*self.gates[signal]))

    def without_gates(self) -> "Network":
        return Network(self.input_names, self.output_names)

    def giving(self, outputs: Sequence[int]) -> "Network":
        """Gives the network with these outputs, and only the gates that they need."""
        needed = set(map(self.plain, outputs))
        for signal, operands in reversed(self.gates.items()):
            if signal in needed:
                needed.update(operands)
        gates = {signal: operands for signal, operands in self.gates.items() if signal in needed}
        return Network(self.input_names, self.output_names, tuple(outputs), gates)

    def structure(self) -> frozenset[tuple[int, ...]]:
        """It is equal for two networks with the same gates, in any order."""
        return frozenset((signal, *sorted(pair)) for signal, pair in self.gates.items())

    def depth(self) -> int:
        depths: dict[int, int] = {}
        for signal, operands in self.gates.items():
            depths[signal] = 1 + max(depths.get(operand, 0) for operand in operands)
        return max(depths.values(), default=0)


def network_of(formulas: Formulas) -> Network:
    network = Network(formulas.input_names, tuple(name for name, _ in formulas.outputs))
    return network.giving(output_signals(formulas, network.join))


def smallest_first(networks: Iterable[Network]) -> list[Network]:
    """Drops the repeats, and sorts the networks by their gates and then by their depth."""
    distinct: dict[object, Network] = {}
    for network in networks:
        distinct.setdefault(network.structure(), network)
    return sorted(distinct.values(), key=lambda each: (len(each.gates), each.depth()))
