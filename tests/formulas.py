"""Random formulas, and an oracle for them that shares no code with the package."""

import importlib.util
import itertools
import re

import pytest

from sidbsim.formats.logic.logic_files import read_logic
from sidbsim.running.resources import Resources

needs_fiction = pytest.mark.skipif(not importlib.util.find_spec("mnt"), reason="needs the extra `circuit`")


needs_yosys = pytest.mark.usefixtures("yosys")


def random_formula(rng, names, gate_count, brackets=1.0):
    if gate_count == 0:
        return "~" * rng.randint(0, 1) + rng.choice(names)
    left_count = rng.randrange(gate_count)
    left, right = (
        random_formula(rng, names, count, brackets) for count in (left_count, gate_count - 1 - left_count)
    )
    text = f"{left} {rng.choice('&|^')} {right}"
    return f"{'~' * rng.randint(0, 1)}({text})" if rng.random() < brackets else text


def table_by_python(expression, names=None):
    """Only the tests' own text is evaluated."""
    names = names or sorted(set(re.findall(r"[a-z]\w*", expression)))
    patterns = itertools.product((0, 1), repeat=len(names))
    return "".join(str(eval(expression, dict(zip(names, bits, strict=True))) & 1) for bits in patterns)


def sum_of_products(table, names):
    terms = [
        " & ".join("~" * (1 - bit) + name for name, bit in zip(names, bits, strict=True))
        for bits, value in zip(itertools.product((0, 1), repeat=len(names)), table, strict=True)
        if value == "1"
    ]
    return " | ".join(terms)


def read(text, name, encoding="utf-8"):
    """Gives what sidbsim reads from a logic file with this text."""
    return read_logic(text.encode(encoding), name, Resources())
