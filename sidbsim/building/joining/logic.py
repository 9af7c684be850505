"""Which pins are connected, what each gate computes, and what the two compute together."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError
from sidbsim.gates.check import examine
from sidbsim.gates.gate import Gate, gate_parameters
from sidbsim.gates.truth_tables import Table, with_inputs_at
from sidbsim.model.lattice import Site
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.rankings import ENERGY, FREE_ENERGY, uses_free_energy
from sidbsim.running.resources import Resources

T = TypeVar("T")
# An output and an input, each given by its name or counted from 1.
Connect = str | Sequence[str | int]


class Connection(NamedTuple):
    """An output of the first gate and an input of the second, counted from 0."""

    output: int
    input: int


def name_of(gate: Gate, role: str) -> str:
    return gate.layout.file or f"the {role} gate"


def find_connection(first: Gate, second: Gate, connect: Connect) -> Connection:
    pins = connect.split(":") if isinstance(connect, str) else connect
    if not (isinstance(pins, Sequence) and len(pins) == 2):
        raise InputError(f"Connect an output to an input, as in 1:2 or y:b, not {connect!r:.60}.")
    return Connection(
        _index_of(
            pins[0], "output", len(first.pins.outputs), first.naming.output_names, name_of(first, "first")
        ),
        _index_of(
            pins[1], "input", len(second.pins.inputs), second.naming.input_names, name_of(second, "second")
        ),
    )


def _index_of(pin: str | int, kind: str, count: int, names: Sequence[str], gate: str) -> int:
    word, prefix = str(pin).strip(), kind.removesuffix("put")
    meant = {names.index(word)} if isinstance(pin, str) and word in names else set()
    numbered = re.fullmatch(r"(\d{1,9})" if meant else rf"(?:{prefix} ?)?(\d{{1,9}})", word, re.ASCII)
    if numbered and 1 <= int(numbered[1]) <= count:
        meant.add(int(numbered[1]) - 1)
    if len(meant) > 1:
        choices = " or ".join(f"{prefix}{index + 1}" for index in sorted(meant))
        raise InputError(
            f"{gate}: {word} is the name of one {kind}, and the number of another. Give {choices}."
        )
    if not meant:
        labels = (f" ({name})" for name in names)
        choices = ", ".join(f"{number}{next(labels, '')}" for number in range(1, count + 1))
        raise InputError(f"{gate}: has no {kind} {word[:40]!r}. Give one of {choices}.")
    return meant.pop()


def own_function(gate: Gate, role: str, resources: Resources) -> Table:
    """Gives the function that a gate shows alone, under the ranking that it was designed for.

    If it shows none at the parameters that the user gave, its file's own are tried.
    """
    designed = gate.layout._designed_for
    if len(gate.layout) <= MAX_GATE_DOTS:  # This takes milliseconds, and no report can be made without it.
        resources = Resources(resources.threads)
    alone = dataclasses.replace(gate, ranking=designed.ranking if designed else ENERGY, reject_kinks=False)
    for parameters in dict.fromkeys((gate.parameters, gate_parameters(gate.layout))):
        report = examine(
            dataclasses.replace(alone, parameters=parameters), SearchOptions(ground=True), resources
        )
        if not report.complete:
            raise InputError(
                f"{name_of(gate, role)}: stopped before its function was known. Give a longer --timeout."
            )
        if report.operational:
            return report.outputs
    raise InputError(
        f"{name_of(gate, role)}: stores no function, and alone it is not operational ({report.reason}). "
        "Repair it first, or write a line such as `expect and` into its pins file."
    )


def own_charges(gate: Gate, resources: Resources) -> dict[Site, str]:
    """Gives each dot's charge in the ground state of each pattern, or ? where the gate alone fails.

    A pattern that fails at equilibrium gets its state by the energy, since that still shows the function.
    """
    states: list[dict[Site, int]] = [{} for _ in gate.input_patterns()]
    for ranking in (ENERGY, FREE_ENERGY) if uses_free_energy(gate.ranking) else (ENERGY,):
        report = examine(dataclasses.replace(gate, ranking=ranking), SearchOptions(ground=True), resources)
        for number, pattern in enumerate(report.patterns):
            if pattern.result.complete and not pattern.failure:
                states[number] = dict(
                    zip(pattern.result.layout.dots, pattern.result.charges[0].tolist(), strict=True)
                )
    signs: dict[int | None, str] = {-1: "-", 0: "0"}
    return {site: "".join(signs.get(state.get(site), "?") for state in states) for site in gate.layout.dots}


class JointLogic:
    """The joint inputs are the first gate's, and then the second's free ones. The outputs go likewise."""

    def __init__(self, first: Gate, second: Gate, connection: Connection) -> None:
        self._first, self._second, self.connection = first, second, connection
        self.input_count = len(first.pins.inputs) + len(second.pins.inputs) - 1

    @functools.cached_property
    def link(self) -> str:
        """Gives the value of the connecting wire in each joint pattern."""
        return self.of_first((self._first.expected or ())[self.connection.output])

    @property
    def table(self) -> Table:
        free = without(self._first.expected or (), self.connection.output)
        return (*map(self.of_first, free), *map(self.of_second, self._second.expected or ()))

    def of_first(self, bits: str) -> str:
        """Extends a signal of the first gate to the joint patterns."""
        return with_inputs_at(bits, range(len(self._first.pins.inputs)), self.input_count)

    def of_second(self, bits: str) -> str:
        start, place, values = len(self._first.pins.inputs), self.connection.input, []
        for pattern, link in zip(itertools.product("01", repeat=self.input_count), self.link, strict=True):
            free = pattern[start:]
            values.append(bits[int("".join((*free[:place], link, *free[place:])), 2)])
        return "".join(values)

    @property
    def names(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """If neither gate has names, there are none. A name that both have gets a number in the second."""
        first, second, (output, input) = self._first, self._second, self.connection
        if not any((*first.naming.names, *second.naming.names)):
            return (), ()
        own = [
            list(names) or [""] * len(pins)
            for gate in (first, second)
            for names, pins in zip(gate.naming.names, gate.pins.reading(), strict=True)
        ]
        inputs, outputs = [*own[0], *without(own[2], input)], [*without(own[1], output), *own[3]]
        wanted = [name or f"in{number}" for number, name in enumerate(inputs, 1)]
        wanted += [name or f"out{number}" for number, name in enumerate(outputs, 1)]
        unique: list[str] = []
        for name in wanted:
            others = (f"{name}_{number}" for number in itertools.count(2))
            unique.append(
                next(each for each in others if each not in unique + wanted) if name in unique else name
            )
        return tuple(unique[: len(inputs)]), tuple(unique[len(inputs) :])


def without(items: Sequence[T], index: int) -> list[T]:
    return [*items[:index], *items[index + 1 :]]
