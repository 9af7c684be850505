"""Fits a table to the terminal's width, and says what it changed to get there."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass

GAP_COLUMNS = 2
LEAST_FOLDED_COLUMNS = 12
LEAST_PATH_COLUMNS = 24
_CUT = "..."


@dataclass
class Column:
    header: str
    cells: list[str]
    is_text: bool  # Text is left-aligned and may be wrapped. Numbers are right-aligned and never wrapped.
    is_path: bool = False

    @property
    def longest(self) -> int:
        return max(map(len, self.cells))

    @property
    def width(self) -> int:
        """The width that keeps each cell on one line. The header may wrap between its words."""
        return max([self.longest, *map(len, self.header.split())])

    @property
    def least_width(self) -> int:
        if not self.is_text:
            return self.width
        least = LEAST_PATH_COLUMNS if self.is_path else LEAST_FOLDED_COLUMNS
        return max([min(self.longest, least), *map(len, self.header.split())])


def spare_width(widths: Sequence[int], page_width: int) -> int:
    return page_width - sum(widths) - GAP_COLUMNS * (len(widths) - 1)


def fit(columns: list[Column], page_width: int, optional: Sequence[str]) -> list[str]:
    """Narrows the columns, and gives a note for each change.

    `optional` columns are dropped in the order given.
    """

    def fits(headers_to_fold: Collection[str]) -> bool:
        widths = [each.least_width if each.header in headers_to_fold else each.width for each in columns]
        return spare_width(widths, page_width) >= 0

    if fits(()):
        return []
    notes = []
    path = next((column for column in columns if column.is_path), None)
    if path and (folder := common_folder(path.cells)):
        path.cells = [cell.removeprefix(folder) for cell in path.cells]
        notes.append(f"The files lie in {folder}")
    foldable = [column.header for column in columns if column.is_text]
    left_out = []
    for header in optional:
        if not fits(foldable) and (column := next((each for each in columns if each.header == header), None)):
            columns.remove(column)
            left_out.append(header)
    if path and not fits(()):
        others = [column.least_width for column in columns if column is not path]
        room = max(path.least_width, spare_width([*others, 0], page_width))
        path.cells = [_shortened(cell, room) for cell in path.cells]
    if left_out:
        notes.append(
            f"Left out for lack of room: {', '.join(left_out)}. A wider terminal or a pipe shows all."
        )
    return notes


def common_folder(paths: list[str]) -> str:
    folder = paths[0]
    while folder and not (folder.endswith(("/", os.sep)) and all(path.startswith(folder) for path in paths)):
        folder = folder[:-1]
    return folder


def _shortened(path: str, width: int) -> str:
    """Cuts out the middle of a path, because names mostly differ at their ends.

    >>> _shortened("bestagon/half_adder_12.sqd", 20)
    'besta...adder_12.sqd'
    """
    if len(path) <= width:
        return path
    head = width // 4
    return path[:head] + _CUT + path[head + len(_CUT) - width :]
