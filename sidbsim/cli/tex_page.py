"""Collects what a view would print, and sets its main table for LaTeX."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.cli import tables
from sidbsim.cli.console import Page
from sidbsim.formats import latex

if TYPE_CHECKING:
    from rich.console import RenderableType

_CAVEAT_COLOURS = ("yellow", "red")


class TexPage(Page):
    """The terminal's caveats become notes below the table, and its other lines become comments."""

    def __init__(self) -> None:
        super().__init__()
        self.width = 100_000
        self._table: latex.Table | None = None
        self._comments: list[str] = []
        self._notes: list[str] = []

    def line(self, text: str = "", style: str = "") -> None:
        if text:
            (self._notes if style.endswith(_CAVEAT_COLOURS) else self._comments).append(text)

    def whole_line(self, text: str) -> None:
        self.line(text)

    def omission(self, text: str) -> None:
        self._notes.append(text)

    def picture(self, lines: Sequence[str], legend: str) -> None:
        """A table has no picture."""

    def add(self, part: "RenderableType") -> None:
        """A table has no picture."""

    def has_room(self, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
        """A column of a paper is narrow, so it always gets the shorter cells."""
        return False

    def table(
        self,
        headers: Sequence[str],
        rows: Sequence[Sequence[str]],
        left: Sequence[str] = (),
        paths: str | None = None,
        optional: Sequence[str] = (),
        is_aside: bool = False,
    ) -> None:
        if is_aside or self._table:
            return
        cells = [list(row) for row in rows]
        if paths in headers and cells:
            column = list(headers).index(str(paths))
            if folder := tables.common_folder([row[column] for row in cells]):
                self.line(f"The files lie in {folder}")
            suffix = ".sqd" if all(row[column].endswith(".sqd") for row in cells) else ""
            for row in cells:
                row[column] = row[column].removeprefix(folder).removesuffix(suffix)
        self._table = latex.Table(headers, cells, left)

    def facts(self, facts: Sequence[tuple[str, str]], is_said_above: bool = False) -> None:
        self.table(["Figure", "Value"], facts, left=["Figure", "Value"])

    def render(self, warnings: Sequence[str], is_complete: bool, fingerprint: str | None) -> bytes:
        """A report without any table, such as that of a failed search, has its verdict in one cell."""
        table = self._table or latex.Table(["Result"], [self._notes[:1] or self._comments[-1:]], ["Result"])
        notes = self._notes if self._table else self._notes[1:]
        if not (is_complete or any("Incomplete" in note for note in self._notes)):
            notes = [*notes, "Incomplete: the work was stopped."]
        comments = [*self._comments, *(f"Warning: {warning}" for warning in warnings)]
        return latex.render(table, notes, comments, is_complete, fingerprint)
