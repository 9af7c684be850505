"""Walks at random through the networks of one function, to meet many small ones of different shapes.

Each step computes one gate from other signals of the network, with at most two new gates. The new signal only
has to agree with the old one in the patterns in which that gate affects an output.
"""

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sidbsim.building.logic.networks import Network

UPHILL_CHANCE = 0.25  # A step that adds a gate is taken with this chance.
MOST_EXTRA_GATES = 3  # The walk stays within this many gates of the smallest network that it has met.
MOST_DIVISORS = 16  # A step looks at no more of the other signals.
TWO_GATES_CHANCE = 0.5
# A gate's table has its values for the operands 00, 01, 10 and 11. With their inverses, these are all gates.
_TABLES = ("0001", "0010", "0100", "0111", "0110")
_INVERSE = str.maketrans("01", "10")


class _Term(NamedTuple):
    """A gate whose operands are signals or further terms."""

    table: str
    first: "int | _Term"
    second: "int | _Term"


def walk(start: Network, step_count: int, chance: random.Random) -> Iterator[Network]:
    """Yields the network after each step that is taken."""
    walker, fewest = _Walker(start, chance), len(start.gates)
    for _ in range(step_count):
        if not walker.network.gates:
            return
        if not (changed := walker.try_step()):
            continue
        added = len(changed.gates) - len(walker.network.gates)
        if len(changed.gates) <= fewest + MOST_EXTRA_GATES and chance.random() < UPHILL_CHANCE**added:
            walker, fewest = _Walker(changed, chance), min(fewest, len(changed.gates))
            yield changed


class _Walker:
    def __init__(self, network: Network, chance: random.Random) -> None:
        self.network, self._chance = network, chance
        self._terms = {
            signal: _Term(network.gate_table(signal), *operands) for signal, operands in network.gates.items()
        }

    def try_step(self) -> Network | None:
        network, chance = self.network, self._chance
        target = chance.choice(list(network.gates))
        flipped = self._flipped(target)
        care = 0
        for output in map(network.plain, network.outputs):
            care |= output ^ flipped.get(output, output)
        divisors = [signal for signal in (*network.inputs, *network.gates) if signal not in flipped]
        divisors = chance.sample(divisors, min(len(divisors), MOST_DIVISORS))
        if ways := self._replacements(target, care, divisors):
            return self._rebuilt(target, chance.choice(ways))
        return None

    def _flipped(self, target: int) -> dict[int, int]:
        """Inverts the target, and gives its new value and those of the gates that depend on it."""
        values = {target: target ^ self.network.always}
        for signal, (first, second) in self.network.gates.items():
            if signal != target and (first in values or second in values):
                rows = self.network.rows(values.get(first, first), values.get(second, second))
                values[signal] = sum(
                    row for row, bit in zip(rows, self._terms[signal].table, strict=True) if bit == "1"
                )
        return values

    def _replacements(self, target: int, care: int, divisors: Sequence[int]) -> list[_Term]:
        wanted = target & care
        for divisor in divisors:
            if divisor & care in (wanted, wanted ^ care):
                return [_Term("0011" if divisor & care == wanted else "1100", divisor, divisor)]
        gates: list[tuple[int, _Term]] = []
        for first, second in itertools.combinations(divisors, 2):
            one, two = first & care, second & care
            both = one & two
            values = both, one ^ both, two ^ both, one | two, one ^ two
            gates += [
                (value, _Term(table, first, second)) for value, table in zip(values, _TABLES, strict=True)
            ]
        old = set(self.network.gates[target])
        ways = [way for way in _matching(gates, wanted, care) if {way.first, way.second} != old]
        if ways and self._chance.random() > TWO_GATES_CHANCE:
            return ways
        return self._two_gates(gates, wanted, care, divisors) or ways

    def _two_gates(
        self, gates: list[tuple[int, _Term]], wanted: int, care: int, divisors: Sequence[int]
    ) -> list[_Term]:
        """Takes the first divisor that some gate can join to give the wanted signal."""
        for divisor in divisors:
            own = divisor & care
            ways = [_Term("0110", divisor, inner) for inner in _matching(gates, wanted ^ own, care)]
            # If the divisor decides the value in some patterns, the other gate has to give only the rest.
            for decides, by_a_one in ((own, True), (own ^ care, False)):
                if wanted & decides in (0, decides):
                    fixed = "11" if wanted & decides else "00"
                    table = f"01{fixed}" if by_a_one else f"{fixed}01"
                    rest = care ^ decides
                    ways += [_Term(table, divisor, inner) for inner in _matching(gates, wanted & rest, rest)]
            if ways:
                return ways
        return []

    def _rebuilt(self, target: int, replacement: _Term) -> Network:
        old, new = self.network, self.network.without_gates()
        terms, built = self._terms | {target: replacement}, {signal: signal for signal in (0, *old.inputs)}

        def build(part: int | _Term) -> int:
            if isinstance(part, _Term):
                return new.add_gate(part.table, [build(part.first), build(part.second)])
            if part not in built:
                built[part] = build(terms[part])
            return built[part]

        return new.giving([build(old.plain(output)) ^ old.plain(output) ^ output for output in old.outputs])


def _matching(gates: list[tuple[int, _Term]], wanted: int, care: int) -> list[_Term]:
    """Gives the gates, or their inverses, that equal `wanted` in the patterns of `care`."""
    either = wanted, wanted ^ care
    return [
        term if value & care == wanted else term._replace(table=term.table.translate(_INVERSE))
        for value, term in gates
        if value & care in either
    ]
