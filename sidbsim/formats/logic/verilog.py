"""Rewrites a Verilog module into the narrow dialect that fiction reads rightly.

fiction 0.8 says nothing when it skips a module that is not named `top`, drops an idle input, or takes an
output as 0 because it is undriven or has an expression such as `a & b & c`. So it gets one operator to a
statement.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from sidbsim.errors import InputError, TooLargeError
from sidbsim.gates.formulas import BINDING, CONSTANTS, NOT, Steps, parse_expression

MOST_BUS_BITS = 64
_IGNORED = re.compile(r"//[^\n]*|/\*.*?\*/|\(\*.*?\*\)|`timescale[^\n]*|`default_nettype[^\n]*", re.DOTALL)
_DECLARATION = re.compile(
    r"\b(input|output)\b\s*(?:(?:wire|logic)\b\s*)?"
    r"(?:\[\s*(\d{1,9})\s*:\s*(\d{1,9})\s*\])?(.*?)(?=[;)]|\binput\b|\boutput\b)",
    re.DOTALL,
)
_ASSIGNMENT = re.compile(r"\b(?:assign\s|wire\s(?=[^;]*=))([^;]*);")
_SPELLINGS = {"&&": "&", "||": "|", "!": NOT, "~^": "^~"}


class Module(NamedTuple):
    """The pins are in their declared order. Each has fiction's name for it, and then the user's."""

    text: str
    inputs: dict[str, str]
    outputs: dict[str, str]


def simplified(text: str, file: str) -> Module:
    return _Simplifier(text, file).module()


class _Simplifier:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._names: dict[str, str] = {}  # By the user's name: fiction's.
        self._escaped: dict[str, str] = {}
        self._assigned: set[str] = set()
        self._steps = itertools.count()
        without_comments = _IGNORED.sub(lambda found: " " + "\n" * found[0].count("\n"), text)
        self._text = re.sub(r"\\(\S+)", self._unescaped, without_comments)

    def module(self) -> Module:
        headers = list(re.finditer(r"\bmodule\b[^;]*;", self._text))
        if len(headers) != 1 or "endmodule" not in self._text:
            raise InputError(
                f"{self._file}: it must have one whole module, from `module` to `endmodule`."
                " Flatten a design of several."
            )
        pins: dict[str, dict[str, str]] = {"input": {}, "output": {}}
        for found in _DECLARATION.finditer(self._text):
            pins[found[1]] |= {
                self._name(name): self._escaped.get(name, name) for name in self._declared(found)
            }
        statements = [
            line
            for found in _ASSIGNMENT.finditer(self._text)
            for line in self._assignments(found, pins["input"])
        ]
        self._refuse_other_statements(headers[0].end())
        if not all(pins.values()):
            raise InputError(f"{self._file}: the module has no inputs or no outputs. Declare both.")
        for name, own in self._names.items():
            if own not in self._assigned and own not in pins["input"]:
                place = re.search(rf"(?<!\w){re.escape(name.partition('[')[0])}(?!\w)", self._text)
                self._refuse(
                    place.start() if place else 0,
                    f"nothing drives {self._escaped.get(name, name)}. Assign to it",
                )
        ports = ", ".join([*pins["input"], *pins["output"]])
        lines = [
            f"module top({ports});",
            *(f"{word} {', '.join(own)};" for word, own in pins.items()),
            *statements,
            "endmodule\n",
        ]
        return Module("\n".join(lines), pins["input"], pins["output"])

    def _unescaped(self, found: re.Match[str]) -> str:
        name = found[1] if found[1].isidentifier() else "escaped_" + found[1].encode().hex()
        self._escaped[name] = found[1]
        return name

    def _name(self, name: str) -> str:
        return self._names.setdefault(name, f"n{len(self._names)}")

    def _refuse(self, place: int, cause: str) -> NoReturn:
        line = 1 + self._text.count("\n", 0, place)
        raise InputError(f"{self._file}, line {line}: {cause.removesuffix('.')}.")

    def _declared(self, found: re.Match[str]) -> list[str]:
        names = found[4].replace(",", " ").split()
        if strange := [name for name in names if not name.isidentifier() or name == "reg"]:
            self._refuse(
                found.start(),
                f"{strange[0]!r} cannot be an {found[1]}. Give plain names, or a bus such as [1:0] a",
            )
        if found[2] is None:
            return names
        first, last = int(found[2]), int(found[3])
        if abs(first - last) >= MOST_BUS_BITS:
            raise TooLargeError(f"{self._file}: a bus has {abs(first - last) + 1:,} bits. Build it in parts.")
        bits = range(first, last + 1) if first < last else range(first, last - 1, -1)
        return [f"{name}[{bit}]" for name in names for bit in bits]

    def _assignments(self, found: re.Match[str], inputs: dict[str, str]) -> Iterator[str]:
        for assignment in found[1].split(","):
            target, _, expression = (" ".join(part.split()) for part in assignment.partition("="))
            try:
                targets, steps = parse_expression(target), _steps_of(expression)
            except InputError as error:
                self._refuse(found.start(), str(error))
            own = self._name(targets[0])
            if len(targets) > 1 or targets[0] in CONSTANTS or own in self._assigned or own in inputs:
                self._refuse(
                    found.start(),
                    f"{target!r} is an input, is driven twice, or is no name. Assign once to each wire",
                )
            self._assigned.add(own)
            yield from self._single_steps(own, steps)

    def _single_steps(self, target: str, steps: Steps) -> Iterator[str]:
        stack: list[str] = []
        for step in steps:
            if step in CONSTANTS:
                expression = f"1'b{step}"
            elif step not in BINDING:
                expression = self._name(step)
            else:
                last = stack.pop()
                expression = NOT + last if step == NOT else f"{stack.pop()} {step} {last}"
            stack.append(f"t{next(self._steps)}")
            yield f"assign {stack[-1]} = {expression};"
        yield f"assign {target} = {stack[0]};"

    def _refuse_other_statements(self, start: int) -> None:
        for found in re.compile(r"(\w+|[^\s;])[^;]*").finditer(self._text, start):
            if found[1] not in ("input", "output", "wire", "assign", "endmodule"):
                self._refuse(
                    found.start(),
                    f"{found[1]!r} cannot be built. Write the logic as `assign` statements with & | ^ ~",
                )


def _steps_of(expression: str) -> Steps:
    for spelling, operator in _SPELLINGS.items():
        expression = expression.replace(spelling, operator)
    *choices, last = re.sub(r"\b1'[bdhBDH]([01])\b", r"\1", expression).split(":")
    steps = parse_expression(last)
    for choice in reversed(choices):
        condition, _, chosen = choice.partition("?")
        chooses = parse_expression(condition)
        steps = (*chooses, *parse_expression(chosen), "&", *chooses, NOT, *steps, "&", "|")
    return steps
