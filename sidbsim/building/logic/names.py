"""Names a network's signals for people to read, and writes its gates as formulas."""

import itertools
from collections.abc import Sequence

from sidbsim.building.logic.networks import Network
from sidbsim.gates.formulas import NOT, joined


class Names:
    """A gate that drives an output takes that output's name. The others are g1, g2 and so on."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._names = {0: "0", network.always: "1"} | dict(
            zip(network.inputs, network.input_names, strict=True)
        )
        taken = {*network.input_names, *network.output_names}
        spare = (name for number in itertools.count(1) if (name := f"g{number}") not in taken)
        outputs = list(zip(network.outputs, network.output_names, strict=True))
        self._gates: list[int] = []
        for plain in network.gates:
            signal, name = next((each for each in outputs if network.plain(each[0]) == plain), None) or (
                plain,
                next(spare),
            )
            self._names[signal] = name
            self._gates.append(signal)

    def of(self, signal: int) -> str:
        return self._names.get(signal) or NOT + self._names[signal ^ self._network.always]

    def formulas(self) -> tuple[str, ...]:
        network = self._network
        copies = zip(network.output_names, map(self.of, network.outputs), strict=True)
        return (
            *(f"{self.of(signal)} = {self._expression(signal)}" for signal in self._gates),
            *(f"{name} = {source}" for name, source in copies if name != source),
        )

    def _expression(self, signal: int) -> str:
        network = self._network
        operands = sorted(network.gates[network.plain(signal)], key=[*network.inputs, *network.gates].index)
        firsts, seconds = ((operand, operand ^ network.always) for operand in operands)
        ways = [
            f"{self.of(first)} {operator} {self.of(second)}"
            for first, operator, second in itertools.product(firsts, "&|^", seconds)
            if joined(operator, first, second) == signal
        ]
        return min(ways, key=len)


def distinct_names(given: Sequence[str], kind: str) -> tuple[tuple[str, ...], list[str]]:
    """Makes each pin's name one word that no other pin of this kind has, and gives a warning for each repeat.

    >>> distinct_names(["a", "carry in", "a"], "input")
    (('a', 'carry_in', 'a_2'), ['Two inputs are named a, so the later one is called a_2.'])
    """
    words = ["_".join(name.split()) for name in given]
    names: list[str] = []
    warnings = []
    for word in words:
        name = word
        if word in names:
            numbered = (f"{word}_{number}" for number in itertools.count(2))
            name = next(each for each in numbered if each not in words and each not in names)
            warnings.append(f"Two {kind}s are named {word}, so the later one is called {name}.")
        names.append(name)
    return tuple(names), warnings
