"""Random Verilog expressions, with their values by the rules of width and sign in IEEE 1364, clause 5."""

import itertools
import operator
from collections.abc import Callable
from typing import NamedTuple

PORTS = "input a, input signed b, input [1:0] c, input signed [1:0] d"
_RANGES = {"a": range(2), "b": range(2), "c": range(4), "d": range(4)}
# Each level binds more weakly than the one before.
_LEVELS = ["*", "+ -", "<< >>", "< >=", "== !=", "&", "^ ~^ ^~", "|", "&&", "||"]
_BINDING = {symbol: level for level, row in enumerate(_LEVELS, 1) for symbol in row.split()}
_CHOICE = len(_LEVELS) + 1
_OPERATIONS = {
    "*": operator.mul,
    "+": operator.add,
    "-": operator.sub,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "~^": lambda left, right: ~(left ^ right),
    "^~": lambda left, right: ~(left ^ right),
    "<<": lambda left, right: left << min(right, 64),
    ">>": operator.rshift,
    "<": operator.lt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda left, right: bool(left and right),
    "||": lambda left, right: bool(left or right),
}


class Expression(NamedTuple):
    text: str
    binding: int
    width: int
    is_signed: bool
    number: Callable  # It takes the inputs, and the width and the sign that the context imposes.

    def bits(self, inputs, width=None, is_signed=None):
        width = width or self.width
        return self.number(inputs, width, self.is_signed if is_signed is None else is_signed) % (1 << width)

    def rows(self, width):
        """Gives what it assigns to an output of this width, in each input pattern."""
        patterns = (dict(zip(_RANGES, each, strict=True)) for each in itertools.product(*_RANGES.values()))
        return [f"{self.bits(inputs, max(width, self.width)):032b}"[-width:] for inputs in patterns]

    def within(self, binding):
        return self.text if self.binding <= binding else f"({self.text})"


def _with_sign(bits, width, is_signed):
    return bits - (1 << width) if is_signed and bits >> (width - 1) else bits


def _operand(text, width, is_signed, bits_of, binding=0):
    """Its value does not depend on the context, which only extends it."""

    def number(inputs, _, context_is_signed):
        return _with_sign(int(bits_of(inputs)), width, context_is_signed)

    return Expression(text, binding, width, is_signed, number)


_LEAVES = [
    _operand("a", 1, False, operator.itemgetter("a")),
    _operand("b", 1, True, operator.itemgetter("b")),
    _operand("c", 2, False, operator.itemgetter("c")),
    _operand("d", 2, True, operator.itemgetter("d")),
    _operand("d[1]", 1, False, lambda inputs: inputs["d"] >> 1),
    _operand("{a, c}", 3, False, lambda inputs: 4 * inputs["a"] + inputs["c"]),
    _operand("1", 32, True, lambda _: 1),
    _operand("2'b10", 2, False, lambda _: 2),
    _operand("2'sb11", 2, True, lambda _: 3),
]


def _unary(symbol, inner):
    text = symbol + (inner.text if inner in _LEAVES else f"({inner.text})")
    if symbol == "!":
        return _operand(text, 1, False, lambda inputs: not inner.bits(inputs))
    operation = operator.invert if symbol == "~" else operator.neg
    return inner._replace(text=text, binding=0, number=lambda *context: operation(inner.bits(*context)))


def _binary(symbol, left, right):
    binding, operation = _BINDING[symbol], _OPERATIONS[symbol]
    text = f"{left.within(binding)} {symbol} {right.within(binding - 1)}"
    width, is_signed = max(left.width, right.width), left.is_signed and right.is_signed

    def logical(inputs):
        return operation(left.bits(inputs), right.bits(inputs))

    def compared(inputs):
        both = (each.bits(inputs, width, is_signed) for each in (left, right))
        return operation(*(_with_sign(bits, width, is_signed) for bits in both))

    def shifted(inputs, *context):
        return operation(left.bits(inputs, *context), right.bits(inputs))

    def combined(*context):
        return operation(left.bits(*context), right.bits(*context))

    if symbol in ("&&", "||"):
        return _operand(text, 1, False, logical, binding)
    if symbol in ("<", ">=", "==", "!="):
        return _operand(text, 1, False, compared, binding)
    if symbol in ("<<", ">>"):
        return Expression(text, binding, left.width, left.is_signed, shifted)
    return Expression(text, binding, width, is_signed, combined)


def _choice(condition, first, second):
    def number(inputs, *context):
        return (first if condition.bits(inputs) else second).bits(inputs, *context)

    text = f"{condition.within(_CHOICE - 1)} ? {first.text} : {second.text}"
    is_signed = first.is_signed and second.is_signed
    return Expression(text, _CHOICE, max(first.width, second.width), is_signed, number)


def random_expression(rng, depth):
    """It has brackets only where they are needed, so the reader must know how the operators bind."""
    if depth == 0:
        return rng.choice(_LEAVES)
    operands = [random_expression(rng, each) for each in (depth - 1, rng.randrange(depth), 0)]
    chance = rng.random()
    if chance < 0.15:
        return _unary(rng.choice("~!-"), operands[0])
    rng.shuffle(operands)
    return _choice(*operands) if chance < 0.25 else _binary(rng.choice(list(_BINDING)), *operands[:2])
