"""Truth tables: one string an output, whose p-th character is the value for input pattern p."""

from collections.abc import Sequence

from sidbsim.errors import InputError
from sidbsim.gates.formulas import is_a_formula, parse_formulas, table_of

Table = tuple[str, ...]
Expectation = str | Sequence[str]

_ALIASES = {
    **dict.fromkeys(("id", "buffer", "buf"), "wire"),
    **dict.fromkeys(("inv", "inverter"), "not"),
    **dict.fromkeys(("fo2", "fan-out"), "fanout"),
    **dict.fromkeys(("cx", "crossover"), "crossing"),
    **{"ha": "half-adder", "fa": "full-adder", "maj": "majority"},
}


def named_tables(input_count: int) -> dict[str, Table]:
    """`and` and its like exist for any number of inputs from two on."""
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
    """
    name = name_of(table)
    return f"{name} ({','.join(table)})" if name else ",".join(table)


def parse_table(expect: Expectation, input_count: int = 2) -> Table:
    text = (expect if isinstance(expect, str) else ",".join(expect)).strip()
    if is_a_formula(text):
        return table_of(parse_formulas(text))
    text = text.lower().replace("_", "-")
    tables = named_tables(input_count)
    table = tables.get(_ALIASES.get(text, text)) or tuple(bits.strip() for bits in text.split(","))
    if any(not bits or bits.strip("01") for bits in table):
        raise InputError(
            f"Cannot expect {text!r}. Give one of {', '.join(tables)}, "
            'bit strings such as 0110,0001, or a formula such as "(a & b) | c".'
        )
    return table


def expected_table(expect: Expectation, input_count: int, output_count: int) -> Table:
    table = parse_table(expect, input_count)
    if len(table) != output_count or any(len(bits) != 1 << input_count for bits in table):
        raise InputError(
            f"The expected table {','.join(table)} does not fit the gate, which has {input_count} input(s) "
            f"and {output_count} output(s). Give {output_count} string(s) of {1 << input_count} bits."
        )
    return table
