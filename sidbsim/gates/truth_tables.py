"""Truth tables. Each output has a string, whose p-th character is the value for input pattern p."""

import itertools
from collections.abc import Sequence

Table = tuple[str, ...]

# A longer truth table is shown to people by its beginning. Records have all of it.
MOST_SHOWN_PATTERNS, FIRST_SHOWN_PATTERNS = 256, 16


def named_tables(input_count: int) -> dict[str, Table]:
    """`and`, `or` and similar names exist for any number of inputs from two up."""
    ones = [pattern.bit_count() for pattern in range(1 << max(2, input_count))]
    tables: dict[str, Table] = {}
    for name, opposite, values in (
        ("and", "nand", [count == ones[-1] for count in ones]),
        ("or", "nor", [count > 0 for count in ones]),
        ("xor", "xnor", [count % 2 == 1 for count in ones]),
    ):
        tables[name] = ("".join(str(int(value)) for value in values),)
        tables[opposite] = ("".join(str(int(not value)) for value in values),)
    return tables | {
        "wire": ("01",),
        "not": ("10",),
        "fanout": ("01", "01"),
        "double-wire": ("0011", "0101"),
        "crossing": ("0101", "0011"),
        "half-adder": ("0110", "0001"),
        "majority": ("00010111",),
        "full-adder": ("01101001", "00010111"),
    }


def name_of(table: Table) -> str | None:
    input_count = len(table[0]).bit_length() - 1
    return next((name for name, known in named_tables(input_count).items() if known == table), None)


def inverted(bits: str) -> str:
    return bits.translate(str.maketrans("01", "10"))


def idle_inputs(table: Table) -> list[int]:
    """Gives the inputs that change no output, counted from 1."""
    count = len(table[0]).bit_length() - 1
    return [
        count - place
        for place in reversed(range(count))
        if all(bit == bits[number ^ 1 << place] for bits in table for number, bit in enumerate(bits))
    ]


def describe_table(table: Table) -> str:
    """
    >>> describe_table(("0110", "0001")), describe_table(("0100",))
    ('half-adder (0110,0001)', '0100')
    >>> describe_table(("0" * 511 + "1",))
    'and (0000000000000000... for 512 patterns)'
    """
    name, text = name_of(table), ",".join(table)
    if len(table[0]) > MOST_SHOWN_PATTERNS:
        beginnings = ",".join(f"{bits[:FIRST_SHOWN_PATTERNS]}..." for bits in table)
        text = f"{beginnings} for {len(table[0]):,} patterns"
    return f"{name} ({text})" if name else text


def with_inputs_at(bits: str, places: Sequence[int], input_count: int) -> str:
    """Extends a function to `input_count` inputs.

    Its own input k becomes the input at places[k].

    >>> with_inputs_at("0010", [1, 0], 2), with_inputs_at("01", [0], 2)
    ('0100', '0011')
    """
    patterns = itertools.product("01", repeat=input_count)
    return "".join(bits[int("".join(pattern[place] for place in places), 2)] for pattern in patterns)
