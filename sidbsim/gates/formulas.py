"""Reads formulas such as `y = (a ^ b) & ~c`. They are parsed, and never run as code."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from sidbsim.errors import InputError, TooLargeError
from sidbsim.gates.pins.finder import MAX_INPUTS

MAX_CHARACTERS = 100_000
NOT, CONSTANTS = "~", ("0", "1")
BINDING = {"|": 1, "^": 2, "&": 3, NOT: 4}  # This is the order of Verilog, C and Python.
_NAME = r"[^\W\d]\w*(?:\[\d+\])?"
_TOKEN = re.compile(rf"{_NAME}|\d\w*|&&|\|\||==|\S")
_LOGIC_SUFFIXES = (".v", ".sv", ".blif", ".aig", ".aag", ".fgl")
_SHOWN_CHARACTERS = 30  # An error shows this many characters on each side of the fault.
_OTHER_SPELLINGS = {
    **dict.fromkeys(("&&", "*", "·", "∧", "and"), "&"),
    **dict.fromkeys(("||", "∨", "or"), "|"),  # noqa: RUF001
    "+": "| for OR, or ^ for the sum of two bits",
    **dict.fromkeys(("!", "¬", "'", "not"), "~ before a name"),
    **dict.fromkeys(("⊕", "xor"), "^"),
    **dict.fromkeys("[]{}", "round brackets"),
}

Steps = tuple[str, ...]  # These are names, constants and operators, with each operator after its operands.
Join = Callable[[str, int, int], int]


class Formula(NamedTuple):
    name: str
    steps: Steps


class Formulas(NamedTuple):
    """A later formula may use the name that an earlier one was given."""

    input_names: tuple[str, ...]
    outputs: tuple[Formula, ...]


def is_a_formula(text: str) -> bool:
    return any(mark in text for mark in "&|^~=(+*!")


def names_a_file(argument: str) -> bool:
    """A formula never contains a dot or a slash, so an argument with one is a path."""
    is_a_path = re.search(r"[./\\]", argument) and not re.search(r"[&|^=]", argument)
    return bool(is_a_path) or argument.lower().endswith(_LOGIC_SUFFIXES)


def parse_formulas(texts: str | Sequence[str], most_inputs: int = MAX_INPUTS) -> Formulas:
    """A text may hold several, with semicolons, commas or line breaks between them.

    >>> parse_formulas("carry = b & a; a ^ b").outputs
    (Formula(name='carry', steps=('b', 'a', '&')), Formula(name='y2', steps=('a', 'b', '^')))
    """
    given = [texts] if isinstance(texts, str) else texts
    if not (isinstance(given, Sequence) and all(isinstance(text, str) for text in given)):
        raise InputError(f'Formulas are texts such as "y = a & b", not {texts!r}.')
    if (count := sum(map(len, given))) > MAX_CHARACTERS:
        raise TooLargeError(f"The formulas have {count:,} characters; the limit is {MAX_CHARACTERS:,}.")
    lines = [line.strip() for text in given for line in re.split(r"[;,\n]", text) if line.strip()]
    if not lines:
        raise InputError('There is no formula. Give one such as "y = (a & b) | c".')
    inputs: set[str] = set()
    outputs: dict[str, Formula] = {}
    written = names_in(lines)
    for number, line in enumerate(lines, 1):
        named = re.match(rf"({_NAME})\s*=(?!=)", line)
        steps = parse_expression(line, named.end() if named else 0)
        inputs.update(set(steps).difference(BINDING, CONSTANTS, outputs))
        name = named[1] if named else _unused_name("y" if len(lines) == 1 else f"y{number}", written)
        if name in inputs or name in outputs:
            _refuse(
                line,
                0,
                f"{name} is already an {'input' if name in inputs else 'output'}. Rename this output",
            )
        outputs[name] = Formula(name, steps)
    if len(inputs) > most_inputs:
        raise TooLargeError(f"The formulas have {len(inputs):,} inputs; the limit is {most_inputs}.")
    if not inputs:
        raise InputError('The formula has no input. Give one such as "y = (a & b) | c".')
    return Formulas(tuple(sorted(inputs, key=lambda name: (name.casefold(), name))), tuple(outputs.values()))


def names_in(texts: Iterable[str]) -> set[str]:
    return {name for text in texts for name in re.findall(_NAME, text)}


def _unused_name(name: str, taken: set[str]) -> str:
    """Names an unnamed output. The name must be in no formula, where it would mean an input."""
    while name in taken:
        name += "_"
    return name


def parse_expression(text: str, start: int = 0) -> Steps:
    """This is Dijkstra's shunting yard, so no depth of brackets exhausts the stack."""
    steps: list[str] = []
    waiting: list[re.Match[str]] = []
    wants_operand = True

    def release(binding: int) -> None:
        while waiting and BINDING.get(waiting[-1][0], 0) >= binding:
            steps.append(waiting.pop()[0])

    for found in _TOKEN.finditer(text, start):
        token = found[0]
        is_operand = token in CONSTANTS or bool(re.fullmatch(_NAME, token))
        if token.lower() in _OTHER_SPELLINGS:
            _refuse(
                text,
                found.start(),
                f"{token!r} is not an operator here. Write {_OTHER_SPELLINGS[token.lower()]}",
            )
        if not (is_operand or token in BINDING or token in "()"):
            _refuse(
                text, found.start(), f"{token!r} cannot stand here. Use names, 0, 1, & | ^ ~ and brackets"
            )
        if wants_operand != (is_operand or token in (NOT, "(")):
            _refuse(
                text,
                found.start(),
                f"{'a name' if wants_operand else 'one of & | ^'} is missing before {token!r}",
            )
        wants_operand = not is_operand and token != ")"
        if is_operand:
            steps.append(token)
        elif token == ")":
            release(1)
            if not waiting:
                _refuse(text, found.start(), "this bracket closes none")
            waiting.pop()
        else:
            if token not in (NOT, "("):
                release(BINDING[token])
            waiting.append(found)
    if wants_operand:
        _refuse(text, len(text), "a name is missing at the end")
    release(1)
    if waiting:
        _refuse(text, waiting[-1].start(), "this bracket is never closed")
    return tuple(steps)


def _refuse(text: str, place: int, cause: str) -> NoReturn:
    first, last = max(0, place - _SHOWN_CHARACTERS), place + _SHOWN_CHARACTERS
    shown = "..." * (first > 0) + text[first:last] + "..." * (last < len(text))
    raise InputError(f"In the formula {shown!r}, at character {place + 1}: {cause}.")


def input_signals(count: int) -> list[int]:
    """A signal is a truth table as a number, whose bit p is the value for input pattern p."""
    runs = [1 << place for place in reversed(range(count))]
    return [int(("1" * run + "0" * run) * ((1 << count) // (2 * run)), 2) for run in runs]


def always(input_count: int) -> int:
    return (1 << (1 << input_count)) - 1


def bits_of(signal: int, input_count: int) -> str:
    return format(signal, f"0{1 << input_count}b")[::-1]


def joined(operator: str, first: int, second: int) -> int:
    return {"&": first & second, "|": first | second, "^": first ^ second}[operator]


def signal_of(steps: Steps, known: Mapping[str, int], join: Join = joined) -> int:
    """`known` gives the signal of each name and constant."""
    stack: list[int] = []
    for step in steps:
        if step == NOT:
            stack.append(stack.pop() ^ known["1"])
        elif step in BINDING:
            second = stack.pop()
            stack.append(join(step, stack.pop(), second))
        else:
            stack.append(known[step])
    return stack[0]


def output_signals(formulas: Formulas, join: Join = joined) -> list[int]:
    count = len(formulas.input_names)
    known = {"0": 0, "1": always(count)} | dict(zip(formulas.input_names, input_signals(count), strict=True))
    for name, steps in formulas.outputs:
        known[name] = signal_of(steps, known, join)
    return [known[name] for name, _ in formulas.outputs]


def table_of(formulas: Formulas) -> tuple[str, ...]:
    """
    >>> table_of(parse_formulas(["sum = a ^ b", "carry = a & b"]))
    ('0110', '0001')
    """
    return tuple(bits_of(signal, len(formulas.input_names)) for signal in output_signals(formulas))
