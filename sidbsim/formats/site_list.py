"""A plain list of sites: a CSV with the columns n, m and l. docs/formats.md describes it."""

import re

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.records import csv_input
from sidbsim.formats.records.csv_table import encode_lines
from sidbsim.formats.siqad.sqd import TAGS
from sidbsim.model.lattice import SI_100, Site
from sidbsim.model.layout import ENCODINGS, MAX_DOTS, Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY

COLUMNS = ("n", "m", "l")
_NUMBER = re.compile(r"[-+]?\d{1,9}(\.\d+)?(e[-+]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


def has_its_header(data: bytes, name: str) -> bool:
    return _table(data[: 1 << 16], name) is not None


def is_a_design(data: bytes, name: str) -> bool:
    """The list of atoms that --atoms writes can be read too, but only repeats the design beside it."""
    table = _table(data[:4096], name)
    return table is not None and not {"signal", "new"}.issubset(table.columns)


def _table(data: bytes, name: str) -> csv_input.Table | None:
    table = csv_input.read_table(data, name, fills_short_rows=True, known_columns=COLUMNS)
    return table if table and set(COLUMNS).issubset(table.columns) else None


def parse(data: bytes, name: str) -> Layout:
    if not (table := _table(data, name)):
        raise InputError(
            f"{name}, line 1: {files.decode(data[:4096]).strip().splitlines()[0][:40]!r} begins neither a "
            "SiQAD design nor a list of sites. Give a .sqd file, or a CSV whose first line is n,m,l."
        )
    if repeated := [column for column in COLUMNS if table.columns.count(column) > 1]:
        raise InputError(f"{name}: has two columns {repeated[0]}. Keep one.")
    sites: list[Site] = []
    tags: dict[Site, str] = {}
    for line, row in table.rows:
        if row is None:
            raise InputError(f"{name}, line {line}: has more cells than the header. Give one site on a line.")
        try:
            sites.append(SI_100.site([_coordinate(column, row[column]) for column in COLUMNS]))
        except InputError as error:
            raise InputError(f"{name}, line {line}: {error}") from None
        if len(sites) > MAX_DOTS:
            raise InputError(f"{name}: has more than the limit of {MAX_DOTS:,} dots. Split the list.")
        if (tag := row.get("tag", row.get("role", "")).lower()) in TAGS:
            tags[sites[-1]] = tag
    if not sites:
        raise InputError(f"{name}: has a header but no sites. Add a line such as 0,0,0 for each dot.")
    return Layout(sites, tags=tags, file=name)


def _coordinate(column: str, cell: str) -> int:
    """A spreadsheet may add decimals, or an apostrophe that marks the cell as text."""
    text = cell.removeprefix("'").replace("\N{MINUS SIGN}", "-").replace(",", ".")
    if _MAY_BE_THOUSANDS.fullmatch(text):
        raise InputError(
            f"{column} is {cell!r}, which may have decimals or thousands. Write it without either."
        )
    if not (_NUMBER.fullmatch(text) and float(text).is_integer()):
        raise InputError(f"{column} is {cell[:40]!r}. Give a whole number, such as 12 or -3.")
    return int(float(text))


def render(layout: Layout) -> bytes:
    return encode_lines([COLUMNS, *layout.dots])


def losses(layout: Layout) -> list[str]:
    """Gives a warning if the layout has more than a list of sites can hold."""
    things = {
        f"the lattice {layout.lattice.name}": layout.lattice != SI_100,
        "the defects": bool(layout.defects),
        f"the parameters ({layout.parameters})": layout.parameters != Parameters(),
    }
    if designed := layout._designed_for:
        things[f"the {designed.encoding} encoding"] = designed.encoding != ENCODINGS[0]
        things[f"the ranking {designed.ranking}"] = designed.ranking != ENERGY
    lost = [thing for thing, is_lost in things.items() if is_lost]
    return [f"A list of sites does not hold {', nor '.join(lost)}. A .sqd file does."] if lost else []
