"""The function that a gate is expected to compute, and how its inputs and outputs are matched to the gate's
pins.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.gates.formulas import is_a_formula, names_in, parse_formulas, table_of
from sidbsim.gates.pins.finder import MAX_INPUTS
from sidbsim.gates.pins.readings import PinCounts
from sidbsim.gates.truth_tables import Table, named_tables, with_inputs_at

_ALIASES = {
    **dict.fromkeys(("id", "buffer", "buf"), "wire"),
    **dict.fromkeys(("inv", "inverter"), "not"),
    **dict.fromkeys(("fo2", "fan-out"), "fanout"),
    **dict.fromkeys(("cx", "crossover"), "crossing"),
    **{"ha": "half-adder", "fa": "full-adder", "maj": "majority"},
}


class NamedFunction(NamedTuple):
    """A truth table with the names that formulas or a logic file have given it."""

    table: Table
    input_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()  # An output without a name has an empty one.
    file: str | None = None
    warnings: tuple[str, ...] = ()


Expectation = str | Sequence[str] | NamedFunction


def parse_expectation(expect: Expectation, input_count: int = 2) -> NamedFunction:
    """A name such as `and` gives the function with `input_count` inputs."""
    if isinstance(expect, NamedFunction):
        return expect
    text = (expect if isinstance(expect, str) else ",".join(expect)).strip()
    if is_a_formula(text):
        formulas, written = parse_formulas(text), names_in([text])
        output_names = tuple(name if name in written else "" for name, _ in formulas.outputs)
        return NamedFunction(table_of(formulas), formulas.input_names, output_names)
    text = text.lower().replace("_", "-")
    tables = named_tables(input_count)
    table = tables.get(_ALIASES.get(text, text)) or tuple(bits.strip() for bits in text.split(","))
    if any(not bits or bits.strip("01") for bits in table):
        raise InputError(
            f"Cannot expect {text!r}. Give one of {', '.join(tables)}, "
            'bit strings such as 0110,0001, or a formula such as "(a & b) | c".'
        )
    return NamedFunction(table)


def pin_counts(expect: Expectation) -> PinCounts:
    """Gives the numbers of inputs and outputs.

    Only these may influence the pins, never the table's values.
    """
    table = parse_expectation(expect).table
    # `and` fits any number of inputs from two up.
    if parse_expectation(expect, input_count=3).table != table:
        return PinCounts(range(2, MAX_INPUTS + 1), len(table))
    input_count = len(table[0]).bit_length() - 1
    return PinCounts(range(input_count, input_count + 1), len(table))


def expected_table(
    expect: Expectation, input_names: Sequence[str], output_names: Sequence[str]
) -> tuple[Table, list[str]]:
    """Gives the table in the order of the pins, and warnings. A pin without a name has an empty one."""
    input_count, output_count = len(input_names), len(output_names)
    function = parse_expectation(expect, input_count)
    table, warnings = function.table, list(function.warnings)
    if function.input_names and set(input_names).issuperset(function.input_names):
        places = [input_names.index(name) for name in function.input_names]
        table = tuple(with_inputs_at(bits, places, input_count) for bits in table)
    elif len(function.input_names) == input_count:
        warnings += _matched_by_position("input", function.input_names, input_names)
    if len(table) != output_count or any(len(bits) != 1 << input_count for bits in table):
        names = f" The gate's inputs are {', '.join(input_names)}." if all(input_names) else ""
        raise InputError(
            f"The expected table {','.join(table)} does not fit the gate, which has {input_count} input(s) "
            f"and {output_count} output(s). Give {output_count} string(s) of {1 << input_count} bits.{names}"
        )
    if all(output_names) and set(function.output_names) == set(output_names):
        table = tuple(table[function.output_names.index(name)] for name in output_names)
    elif output_count > 1 and any(function.output_names):
        warnings += _matched_by_position("output", function.output_names, output_names)
    return table, warnings


def _matched_by_position(kind: str, own_names: Sequence[str], pin_names: Sequence[str]) -> list[str]:
    """Gives a warning if the pins have other names.

    Refuses if a name belongs to a pin at another position.
    """
    if not all(pin_names):
        return []
    pairs = [(own, pin) for own, pin in zip(own_names, pin_names, strict=True) if own and own != pin]
    if misplaced := [own for own, _ in pairs if own in pin_names]:
        raise InputError(
            f"The expected function has the {kind}s {', '.join(filter(None, own_names))}, and the gate has "
            f"{', '.join(pin_names)}. Only some names agree, such as {misplaced[0]}. Use the gate's names "
            "throughout, or give bit strings in the order of its pins."
        )
    matches = ", ".join(f"{own} is {pin}" for own, pin in pairs)
    return (
        [f"The gate's {kind}s have other names, so they were matched by position: {matches}."]
        if pairs
        else []
    )
