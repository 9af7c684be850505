"""Finds networks with few gates for a function, however it was written.

Up to four inputs, a shortest formula is looked up. A function of more inputs is split into such parts where
possible.
"""

import functools
import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.building.logic.networks import Network, smallest_first
from sidbsim.gates.formulas import always, input_signals

TRIES = 40  # A function has many shortest formulas, and some of them share gates.
_LOOKED_UP_INPUTS, _LONGEST_FORMULA = (
    4,
    7,
)  # No function of four inputs needs more gates.
_EXPANDED_INPUTS = 6  # A function of more inputs is kept as given, unless it splits into parts.
_THOROUGH_INPUTS = 12  # With more inputs, trying all larger parts would take seconds.
_ALWAYS = always(_LOOKED_UP_INPUTS)
# These five ways to join two plain signals give all others by inversion. Each is an operator, and whether
# each operand is inverted.
_JOINS = (("&", 0, 0), ("&", 0, 1), ("&", 1, 0), ("|", 0, 0), ("^", 0, 0))

Values = NDArray[np.bool_]  # A function's values, with one axis for each of its operands.
Signals = NDArray[np.uint16]


class _CannotSplitError(Exception):
    pass


def rewritten(network: Network) -> list[Network]:
    """Gives networks for the same function, with the given one among them. The smallest come first."""
    return smallest_first(rewritings(network))


def rewritings(network: Network) -> list[Network]:
    """Gives the network and the result of each try to rewrite it, repeats included."""
    chance, shape = random.Random(0), (2,) * len(network.inputs)
    functions = [np.array(list(map(int, bits)), np.bool_).reshape(shape) for bits in network.table]
    found = [network]
    try:
        for _ in range(TRIES if len(network.gates) > 1 else 0):
            empty = network.without_gates()
            found.append(
                empty.giving([_Writer(empty, chance).write(each, empty.inputs) for each in functions])
            )
    except _CannotSplitError:
        pass
    return found


def _all_joins(first: Signals, second: Signals) -> Iterator[Signals]:
    """Gives every join of two signals, in the order of _JOINS, with a row for each signal in `first`."""
    first = first[:, None]
    yield from (first & second, first & ~second, ~first & second, first | second, first ^ second)


@functools.cache
def _with_length(length: int) -> Signals:
    """Gives the plain signals of four inputs whose shortest formula has `length` gates."""
    if length == 0:
        return np.array(input_signals(_LOOKED_UP_INPUTS), np.uint16)
    is_new = np.zeros(_ALWAYS + 1, np.bool_)
    for shorter in range((length + 1) // 2):
        for signals in _all_joins(_with_length(shorter), _with_length(length - 1 - shorter)):
            is_new[signals] = True
    is_new[np.concatenate([[0], *map(_with_length, range(length))])] = False
    return np.flatnonzero(is_new).astype(np.uint16)


@functools.cache
def _length_of(plain: int) -> int:
    lengths = (length for length in range(_LONGEST_FORMULA) if not plain or plain in _with_length(length))
    return next(lengths, _LONGEST_FORMULA)


@functools.cache
def _last_gates(plain: int) -> list[tuple[int, int, int]]:
    """Gives each possible last gate of a shortest formula for the signal, with its two operands."""
    length, found = _length_of(plain), []
    for shorter in range((length + 1) // 2):
        firsts, seconds = _with_length(shorter), _with_length(length - 1 - shorter)
        for join, signals in enumerate(_all_joins(firsts, seconds)):
            rows, columns = np.divmod(np.flatnonzero(signals == plain), len(seconds))
            found += [
                (join, *pair) for pair in zip(firsts[rows].tolist(), seconds[columns].tolist(), strict=True)
            ]
    return found


def _plain_of_four(values: Values) -> int:
    padded = np.broadcast_to(values.reshape(values.shape + (1,) * (4 - values.ndim)), (2,) * 4)
    return int.from_bytes(np.packbits(padded ^ padded.flat[0], bitorder="little").tobytes(), "little")


class _Writer:
    """Adds the gates of one function to a network. Chance decides between equally short formulas."""

    def __init__(self, network: Network, chance: random.Random) -> None:
        self._network, self._chance = network, chance

    def write(self, values: Values, operands: Sequence[int]) -> int:
        if (axis := _idle_axis(values)) is not None:
            return self.write(_cofactor(values, axis, 0), _without(operands, [axis]))
        if values.ndim > _LOOKED_UP_INPUTS:
            return self._split(values, operands)
        return self._inverted_if(bool(values.flat[0]), self._look_up(_plain_of_four(values), operands))

    def _inverted_if(self, inverts: int, signal: int) -> int:
        return signal ^ self._network.always if inverts else signal

    def _look_up(self, plain: int, operands: Sequence[int]) -> int:
        if _length_of(plain) == 0:
            return operands[input_signals(_LOOKED_UP_INPUTS).index(plain)] if plain else 0
        join, *parts = self._chance.choice(_last_gates(plain))
        operator, *inversions = _JOINS[join]
        signals = [self._look_up(part, operands) for part in parts]
        return self._network.join(operator, *map(self._inverted_if, inversions, signals))

    def _split(self, values: Values, operands: Sequence[int]) -> int:
        """Looks for a set of operands that affect the function only through one signal (Ashenhurst
        decomposition).
        """
        largest = _EXPANDED_INPUTS if values.ndim <= _THOROUGH_INPUTS else _LOOKED_UP_INPUTS
        for size in range(2, min(values.ndim, largest + 1)):
            for axes in itertools.combinations(range(values.ndim), size):
                rows = np.moveaxis(values, axes, range(size)).reshape(1 << size, -1)
                differs = (rows != rows[0]).any(axis=1)
                if (rows[differs] == rows[differs.argmax()]).all():
                    inner = self.write(differs.reshape((2,) * size), [operands[axis] for axis in axes])
                    outer = rows[[0, differs.argmax()]].reshape((2,) * (values.ndim - size + 1))
                    return self.write(outer, [inner, *_without(operands, axes)])
        if values.ndim > _EXPANDED_INPUTS:
            raise _CannotSplitError
        return self._expand(values, operands)

    def _expand(self, values: Values, operands: Sequence[int]) -> int:
        ways = list(_expansions(values))
        self._chance.shuffle(ways)
        way, join = min(ways, key=_Expansion.length), self._network.join
        pivot, others = self._inverted_if(way.inverts, operands[way.axis]), _without(operands, [way.axis])
        base = self.write(way.base, others)
        if way.gates_the_base:
            base = join("&", self._inverted_if(True, pivot), base)
        return join(way.operator, base, join("&", pivot, self.write(way.rest, others)))


class _Expansion(NamedTuple):
    """The function is `base operator (x & rest)`, where x is one operand or its inverse."""

    axis: int
    inverts: int
    base: Values
    operator: str
    rest: Values
    gates_the_base: bool = False  # If set, `~x & base` stands for the base.

    def length(self) -> int:
        return self.gates_the_base + _likely_length(self.base) + _likely_length(self.rest)


def _expansions(values: Values) -> Iterator[_Expansion]:
    """Gives the Davio and Shannon expansions, and a shorter one if the function is monotone in x."""
    for axis, inverts in itertools.product(range(values.ndim), (0, 1)):
        base, other = _cofactor(values, axis, inverts), _cofactor(values, axis, 1 - inverts)
        yield _Expansion(axis, inverts, base, "^", base ^ other)
        yield _Expansion(axis, inverts, base, "|", other, gates_the_base=bool((base > other).any()))


def _likely_length(values: Values) -> int:
    if (axis := _idle_axis(values)) is not None:
        return _likely_length(_cofactor(values, axis, 0))
    return _length_of(_plain_of_four(values)) if values.ndim <= _LOOKED_UP_INPUTS else _LONGEST_FORMULA + 1


def _idle_axis(values: Values) -> int | None:
    return next((axis for axis in range(values.ndim) if not np.diff(values, axis=axis).any()), None)


def _cofactor(values: Values, axis: int, value: int) -> Values:
    return np.asarray(values.take(value, axis))


def _without(operands: Sequence[int], axes: Sequence[int]) -> list[int]:
    return [operand for axis, operand in enumerate(operands) if axis not in axes]
