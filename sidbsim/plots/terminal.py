"""Small pictures made of characters."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim.formats.io.text import counted
from sidbsim.model.defects import Defects
from sidbsim.model.grids import drawing_order
from sidbsim.model.lattice import AM_PER_NM, Site
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Charges, Flags, Floats
from sidbsim.plots.frames import defect_places_nm

# A text column is one site of Si(100) wide. A character cell is twice as high as it is wide.
COLUMN_NM = 0.384
MOST_ROWS = 24
MAP_ROWS, AREA_ROWS = 19, 15
_MEANINGS = {"●": "negative", "○": "neutral", "+": "positive", "o": "dot", "*": "several dots", "x": "defect"}
_TO_ASCII = str.maketrans("●○█▒·", "-0#+.")


def draw_layout(
    layout: Layout, charges: Charges | None, columns: int, unicode: bool
) -> tuple[list[str], str]:
    """Gives the picture's lines and its legend."""
    places = layout.positions_nm
    corner, (width_nm, height_nm) = places.min(axis=0), np.ptp(places, axis=0)
    column_nm = max(COLUMN_NM, width_nm / max(columns - 1, 1), height_nm / 2 / (MOST_ROWS - 1))
    cell_nm = np.array([column_nm, 2 * column_nm])
    cells = np.rint((places - corner) / cell_nm).astype(int).tolist()
    if len({*map(tuple, cells)}) < len(cells) and height_nm / column_nm < MOST_ROWS - 1:
        cell_nm[1] = column_nm  # Stretch the rows, to separate the two dots of a dimer.
        cells = np.rint((places - corner) / cell_nm).astype(int).tolist()
    grid = [[" "] * (max(x for x, _ in cells) + 1) for _ in range(max(y for _, y in cells) + 1)]
    symbols = ["o"] * len(layout) if charges is None else ["●○+"[charge + 1] for charge in charges.tolist()]
    for (x, y), symbol in zip(cells, symbols, strict=True):
        grid[y][x] = symbol if grid[y][x] == " " else "*"

    def cells_inside(defects: Defects) -> list[list[int]]:
        own = np.rint((defect_places_nm(defects) - corner) / cell_nm)
        return list(own[((own >= 0) & (own < (len(grid[0]), len(grid)))).all(axis=1)].astype(int).tolist())

    for x, y in cells_inside(layout.defects.as_points(layout.lattice)):
        if grid[y][x] == " ":
            grid[y][x] = "x"
    lines = ["".join(row).rstrip() for row in grid]
    used = ", ".join(
        f"{symbol} {meaning}"
        for symbol, meaning in _MEANINGS.items()
        if any(symbol in line for line in lines)
    )
    legend = f"{used}; {width_nm:.1f} x {height_nm:.1f} nm"
    if outside := len(layout.defects) - len(cells_inside(layout.defects)):
        legend += f"; {counted(outside, 'defect')} outside"
    return _encodable(lines, legend, unicode)


def draw_symbols(
    places_nm: Floats, symbols: Sequence[str], columns: int, most_rows: int = MOST_ROWS
) -> list[str]:
    """Where two symbols fall into one cell, the later one shows."""
    width_nm, height_nm = np.ptp(places_nm, axis=0)
    column_nm = max(COLUMN_NM, width_nm / max(columns - 1, 1), height_nm / 2 / (most_rows - 1))
    cells = np.rint((places_nm - places_nm.min(axis=0)) / (column_nm, 2 * column_nm)).astype(int)
    grid = np.full(cells.max(axis=0)[::-1] + 1, " ")
    for (x, y), symbol in zip(cells.tolist(), symbols, strict=True):
        grid[y, x] = symbol
    return ["".join(row).rstrip() for row in grid.tolist()]


def draw_canvas(
    skeleton: Layout, sites: NDArray[np.int64], added: Sequence[Site], columns: int, unicode: bool
) -> tuple[list[str], str]:
    lattice = skeleton.lattice
    places_am = np.vstack([lattice.places_am(sites), skeleton.positions_am, lattice.positions_am(added)])
    lines = draw_symbols(
        places_am / AM_PER_NM, "·" * len(sites) + "o" * len(skeleton) + "█" * len(added), columns
    )
    legend = "o skeleton, · canvas"
    if added:
        legend += ", █ the first design's dots"
    return _encodable(lines, legend, unicode)


def draw_edits(
    layout: Layout, old: Sequence[Site], new: Sequence[Site], columns: int, unicode: bool
) -> tuple[list[str], str]:
    places_am = np.vstack([layout.positions_am, layout.lattice.positions_am([*old, *new])])
    lines = draw_symbols(places_am / AM_PER_NM, "o" * len(layout) + "x" * len(old) + "█" * len(new), columns)
    return _encodable(lines, "o dot, x old site, █ new site", unicode)


def draw_areas(
    layout: Layout, areas: Mapping[str, NDArray[np.int64]], columns: int, unicode: bool
) -> tuple[list[str], str]:
    """Draws where each defect breaks a gate. Smaller areas lie on top."""
    names = sorted(areas, key=lambda name: -len(areas[name]))
    shades = dict(zip(names, "·▒%=:~^x", strict=False))
    places_am = np.vstack([*(layout.lattice.places_am(areas[name]) for name in names), layout.positions_am])
    symbols = "".join(shade * len(areas[name]) for name, shade in shades.items()) + "o" * len(layout)
    width_nm, height_nm = np.ptp(places_am, axis=0) / AM_PER_NM
    legend = ", ".join(f"{shade} {name}" for name, shade in shades.items())
    lines = draw_symbols(places_am / AM_PER_NM, symbols, columns, AREA_ROWS)
    return _encodable(
        lines, f"Where a defect breaks it: {legend}; o dot; {width_nm:.0f} x {height_nm:.0f} nm", unicode
    )


def draw_map(
    axes: dict[str, Floats],
    is_set: Flags,
    simulated: Flags,
    words: tuple[str, str],
    columns: int,
    unicode: bool,
) -> tuple[list[str], str]:
    """The first axis runs to the right and the second upwards. A character sums up the points behind it.

    The two `words` tell what it means that a point is set, and that it is not.
    """
    order = drawing_order(axes)
    (x_name, x_values), (y_name, y_values), *rest = (list(axes.items())[index] for index in order)
    is_set, simulated = is_set.transpose(order), simulated.transpose(order)
    xs = np.array_split(np.arange(len(x_values)), max(1, min(len(x_values), columns - 12, 46)))
    ys = np.array_split(np.arange(len(y_values)), min(len(y_values), MAP_ROWS))[::-1]
    repeat = max(1, min(3, min(columns - 12, 46) // len(xs)))

    def symbol(x: np.ndarray, y: np.ndarray) -> str:
        working, known = (
            int(flags[x[0] : x[-1] + 1, y[0] : y[-1] + 1].sum()) for flags in (is_set, simulated)
        )
        return " " if not known else "█" if working == known else "▒" if working else "·"

    labels = {0: f"{y_values[-1]:g}", len(ys) - 1: f"{y_values[0]:g}"}
    lines = [f"{y_name:>9}"]
    lines += [
        f"{labels.get(row, ''):>9} |" + "".join(symbol(x, y) * repeat for x in xs) for row, y in enumerate(ys)
    ]
    low, high, width = f"{x_values[0]:g}", f"{x_values[-1]:g}", len(xs) * repeat
    lines.append(f"{'':11}{low}{f' {x_name} '.center(width - len(low) - len(high))}{high}")
    legend = f"█ {words[0]}, ▒ partly, · {words[1]}"
    if int(simulated.sum()) < math.prod(simulated.shape):
        legend += ", blank not simulated"
    return _encodable(
        lines, legend + "".join(f"; over all {name}" for name, values in rest if len(values) > 1), unicode
    )


def _encodable(lines: list[str], legend: str, unicode: bool) -> tuple[list[str], str]:
    return (
        (lines, legend)
        if unicode
        else ([line.translate(_TO_ASCII) for line in lines], legend.translate(_TO_ASCII))
    )
