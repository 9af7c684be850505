"""A batch as bars: one figure for each row of its table."""

import os
from typing import TYPE_CHECKING

from sidbsim import registry
from sidbsim.commands.show.contents import Stored, only_item
from sidbsim.errors import InputError
from sidbsim.formats.io.text import counted
from sidbsim.formats.records import csv_table
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.formats.stored import Rows
from sidbsim.formats.writers import Details
from sidbsim.model.result import FREE_ENERGY_NOTE
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture, no_page, picture_of
from sidbsim.plots.page.document import Scene
from sidbsim.plots.pictures import BLUE, GREY
from sidbsim.plots.sheet import DRAWN, Block, Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_BARS, BAR_INCHES, NAME_LETTERS_AN_INCH = 60, 0.15, 6
# The first of these columns that has any value is drawn.
_FIGURES = {
    "critical_temperature_k": "critical temperature (K)",
    "free_energy_ev": "free energy (eV)",
    "energy_ev": "energy (eV)",
    "margin_v": "margin (V)",
    "operational": "operational (1) or not (0)",
    "time_s": "time (s)",
}
_NAMING = ("file", "group", "engine", "pattern", *csv_table.PARAMETER_COLUMNS, "added_dots", "charges")
_FLAWS = {
    ("exact", "false"): "heuristic",
    ("complete", "false"): "incomplete",
    ("truncated", "true"): "truncated",
    ("operational", "false"): "not operational",
    ("repaired", "false"): "not repaired",
}


def _value(row: dict[str, str], column: str) -> float | None:
    value = csv_table.typed_value(column, row.get(column, ""))
    return float(value) if isinstance(value, int | float) else None


def _names(rows: list[dict[str, str]], letters: int) -> list[str]:
    """Labels the rows, with as many of the differing columns as are needed to tell them apart."""
    names = [""] * len(rows)
    for column in _NAMING:
        cells = [row.get(column, "").removeprefix("'") for row in rows]
        if column == "file" and len(set(map(os.path.basename, cells))) == len(set(cells)):
            cells = list(map(os.path.basename, cells))
        if len(set(names)) < len(rows) and len(set(cells) - {""}) > 1:
            prefix = f"{column} " if column in csv_table.PARAMETER_COLUMNS else ""
            names = [f"{name} {prefix}{cell}" for name, cell in zip(names, cells, strict=True)]
    return [(name.strip() or row.get("file", ""))[-letters:] for name, row in zip(names, rows, strict=True)]


def _flaws(row: dict[str, str]) -> list[str]:
    return (
        ["failed"]
        if row.get("error")
        else [word for (column, cell), word in _FLAWS.items() if row.get(column) == cell]
    )


def _draw_rows(table: Rows, sheet: Sheet) -> "Figure":
    rows = table.rows[:MOST_BARS]
    column = next((name for name in _FIGURES if any(_value(row, name) is not None for row in rows)), None)
    if column is None:
        raise InputError(f"{table.file}: this table has no figure to draw. Draw the command's JSON instead.")
    title = [f"{os.path.basename(table.file)}: {counted(len(table.rows), 'row')}"]
    if any(row.get("ranked_by") for row in rows):
        title.append(FREE_ENERGY_NOTE)
    if len(rows) < len(table.rows):
        title.append(f"{DRAWN}the first {len(rows)} rows.")
    letters = int(NAME_LETTERS_AN_INCH * sheet.choose_width(8))
    ((axes,),) = sheet.open(title, Block(1, 1, max(0.8, BAR_INCHES * len(rows)), 0.5))
    flaws = [_flaws(row) for row in rows]
    lengths = [_value(row, column) or 0 for row in rows]
    axes.barh(range(len(rows)), lengths, color=[GREY if own else BLUE for own in flaws])
    labels = [
        xml_safe(f"{name} ({', '.join(own)})" if own else name)
        for name, own in zip(_names(rows, letters), flaws, strict=True)
    ]
    axes.set_yticks(range(len(rows)), labels, parse_math=False)
    axes.set(xlabel=_FIGURES[column], ylim=(len(rows) - 0.5, -0.5))
    return sheet.finish()


def draw(report: Stored, details: Details, sheet: Sheet) -> "Figure":
    item = only_item(report)
    if isinstance(item, Rows):
        return _draw_rows(item, sheet)
    sheet.caveats = titles.caveats_of(item)
    return picture_of(registry.command_of(item)).draw(item, details, sheet)


def scene(report: Stored, details: Details) -> Scene:
    item = only_item(report)
    make_scene = None if isinstance(item, Rows) else picture_of(registry.command_of(item)).scene
    if make_scene is None:
        raise no_page()
    own = make_scene(item, details)
    return own._replace(title=[*own.title, *titles.warning_lines(getattr(item, "warnings", ()))])


PICTURE = Picture(draw, scene=scene)
