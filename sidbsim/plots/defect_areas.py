"""The areas that a surface's defects cover, by type, for the picture and the page."""

import collections
from typing import NamedTuple

import numpy as np

from sidbsim.formats.io.text import printable
from sidbsim.model.defects import Defects
from sidbsim.model.lattice import AM_PER_NM, Site, cell_size_nm
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rectangles import columns_and_rows

# Charged defects are red or orange, and the others pale, so that the dots stand out.
_COLOURS = {
    "db": "#d62728",
    "vacancy": "#ff7f0e",
    "dihydride": "#9ecae1",
    "single_dihydride": "#7fcdbb",
    "1by1": "#c7e9c0",
    "3by1": "#74c476",
    "siloxane": "#bcbddc",
    "raised_silicon": "#dbdb8d",
    "etch_pit": "#c49c94",
    "missing_dimer": "#f7b6d2",
    "gunk": "#8c6d31",
    "step_edge": "#636363",
    "unknown": "#c7c7c7",
}
_SPARE_COLOURS = ("#e7ba52", "#9c9ede", "#cedb9c", "#de9ed6")
OTHER, OTHER_COLOUR, MOST_NAME_LETTERS = "other defect", "#d9c7a3", 24
SITE_ROWS = 1.41  # A site is drawn this many rows high, so that the two sites of a dimer fill its cell.


class DefectAreas(NamedTuple):
    name: str
    colour: str
    boxes_nm: Floats  # Each has the left, the top, the width and the height of touching sites in one row.


def defect_areas(layout: Layout) -> list[DefectAreas]:
    """The type that covers most comes first. Rare types that have no colour of their own are put together."""
    by_type: dict[str, list[Site]] = collections.defaultdict(list)
    for defect in layout.defects:
        if defect.sites:
            by_type[(defect.type or "").lower()] += defect.sites
    spare, areas, others = list(_SPARE_COLOURS), [], []
    for name, sites in sorted(by_type.items(), key=lambda item: -len(item[1])):
        if name in _COLOURS or (name and spare):
            label = printable(name.replace("_", " ").strip())[:MOST_NAME_LETTERS]
            areas.append(DefectAreas(label, _COLOURS.get(name) or spare.pop(0), _boxes_nm(layout, sites)))
        else:
            others += sites
    return [*areas, DefectAreas(OTHER, OTHER_COLOUR, _boxes_nm(layout, others))] if others else areas


def is_point(defects: Defects) -> Flags:
    """Marks the defects that get a marker: those with a charge, and those that cover no site."""
    return np.array([bool(defect.charge) or not defect.sites for defect in defects], np.bool_)


def _boxes_nm(layout: Layout, listed: list[Site]) -> Floats:
    lattice, sites = layout.lattice, np.array(listed, np.int64)
    columns, rows = columns_and_rows(sites, lattice)
    order, (column_nm, row_nm) = np.lexsort((columns, rows)), cell_size_nm(lattice)
    has_level_rows = lattice.a1[1] == 0 and lattice.a1[0] > 0
    goes_on = (np.diff(columns[order]) == 1) & (np.diff(rows[order]) == 0) & has_level_rows
    firsts = np.flatnonzero(np.r_[True, ~goes_on])
    corners_nm = lattice.places_am(sites[order[firsts]]) / AM_PER_NM - (column_nm / 2, SITE_ROWS * row_nm / 2)
    widths_nm = column_nm * np.diff(np.r_[firsts, len(sites)])
    return np.column_stack([corners_nm, widths_nm, np.full(len(firsts), SITE_ROWS * row_nm)])
