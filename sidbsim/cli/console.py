"""Writing to the terminal. Users' text stays text: it is never markup, and never a control sequence."""

import contextlib
import os
import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.cli import tables
from sidbsim.formats.io import saving
from sidbsim.formats.io.text import printable

if TYPE_CHECKING:
    from rich.console import Console, RenderableType
    from rich.progress import Progress

BAR_AFTER_S = 0.5
PICTURE_COLUMNS = 100


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str, file: str | None = None) -> None:
    lacks_file = file and not message.startswith(f"{file}: ")
    complain(f"Warning: {file}: {message}" if lacks_file else f"Warning: {message}")


def discard_output() -> None:
    """Otherwise Python would try again to write standard output at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # A pipe has no width, so its lines are never wrapped.
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    unbounded = not is_terminal and not os.environ.get("COLUMNS")
    colours = None if os.environ.get("NO_COLOR") else "auto"
    return Console(
        stderr=stderr,
        markup=False,
        highlight=False,
        emoji=False,
        color_system=colours,  # type: ignore[arg-type]
        width=100_000 if unbounded else None,
        # On Windows, Rich would mistake a pipe for an old console, and bypass our handling of write errors.
        legacy_windows=None if is_terminal else False,
    )


class Page:
    """Collects a report, and prints it in one piece."""

    def __init__(self) -> None:
        self._console = _console()
        self._parts: list[RenderableType] = []
        self.columns = min(self._console.width, PICTURE_COLUMNS)
        self.width = self._console.width
        self.unicode = self._console.encoding.startswith("utf")

    def line(self, text: str = "", style: str = "") -> None:
        from rich.text import Text

        self._parts.append(Text(printable(text), style, overflow="fold"))

    def whole_line(self, text: str) -> None:
        """Adds a line that is never wrapped, so that it can be pasted."""
        from rich.text import Text

        self._parts.append(Text(printable(text), overflow="ignore", no_wrap=True))

    def omission(self, text: str) -> None:
        """Adds a line that tells which rows the table leaves out."""
        self.line(text, "dim")

    def facts(self, facts: Sequence[tuple[str, str]], is_said_above: bool = False) -> None:
        """Adds named figures. Those that the lines above already give are only for a table in a file."""
        for name, text in () if is_said_above else facts:
            self.line(f"{name:<21} {text}")

    def picture(self, lines: Sequence[str], legend: str) -> None:
        for line in ("", *lines):
            self.line(line)
        self.line(legend, "dim")

    def add(self, part: "RenderableType") -> None:
        self._parts.append(part)

    def has_room(self, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
        widths = [tables.Column(header, cells, False).width for header, cells in _by_column(headers, rows)]
        return tables.spare_width(widths, self.width) >= 0

    def table(
        self,
        headers: Sequence[str],
        rows: Sequence[Sequence[str]],
        left: Sequence[str] = (),
        paths: str | None = None,
        optional: Sequence[str] = (),
        is_aside: bool = False,
    ) -> None:
        """Adds a table. Columns hold right-aligned numbers, except the text columns named in `left`.

        In a narrow terminal, text is wrapped, the column `paths` is shortened, and `optional` columns are
        dropped. A .tex file gets the first table that is no aside.
        """
        self.line()
        columns = [
            tables.Column(header, cells, header in left, header == paths)
            for header, cells in _by_column(headers, rows)
        ]
        notes = tables.fit(columns, self.width, optional)
        if tables.spare_width([column.least_width for column in columns], self.width) < 0:
            for row in rows:
                self.line(
                    ", ".join(f"{header} {cell}" for header, cell in zip(headers, row, strict=True) if cell)
                )
            return
        self.add(self._as_table(columns))
        for note in notes:
            self.line(note, "dim")

    def _as_table(self, columns: list[tables.Column]) -> "RenderableType":
        from rich import box
        from rich.table import Table

        unfolded = [max(column.width, len(column.header)) for column in columns]
        is_tight = tables.spare_width(unfolded, self.width) < 0
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column in columns:
            stays_whole = column.is_path or column.least_width == column.width
            table.add_column(
                column.header,
                justify="left" if column.is_text else "right",
                overflow="fold",
                width=column.width if is_tight and stays_whole else None,
            )
        for row in zip(*(column.cells for column in columns), strict=True):
            table.add_row(*row)
        return table

    def _print_parts(self) -> None:
        for part in self._parts:
            self._console.print(part, soft_wrap=getattr(part, "no_wrap", None) is True)

    def print(self) -> None:
        try:
            with saving.writing(saving.STANDARD_OUTPUT):
                self._write()
        except BrokenPipeError:  # The command's files and exit status still matter.
            discard_output()

    def _write(self) -> None:
        # An old Windows console gets colours only through Rich's own system calls.
        if self._console.legacy_windows:
            self._print_parts()
            return
        with self._console.capture() as captured:
            self._print_parts()
        sys.stdout.write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))
        sys.stdout.flush()


def _by_column(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> list[tuple[str, list[str]]]:
    return [
        (printable(header), [printable(row[index]) for row in rows]) for index, header in enumerate(headers)
    ]


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.2f} ms" if seconds < 0.1 else f"{seconds:,.2f} s"


class ProgressBar(contextlib.AbstractContextManager["ProgressBar"]):
    """Call it with the share of the work done. The bar appears only in a terminal, and only in a long run."""

    def __init__(self, label: str, wanted: bool = True) -> None:
        self._label, self._wanted = label, wanted and sys.stderr.isatty()
        self._show_at_s = time.perf_counter() + BAR_AFTER_S
        self._bar: Progress | None = None

    def note(self, words: str) -> None:
        if self._bar:
            self._bar.update(self._bar.task_ids[0], description=printable(f"{self._label}: {words}"))

    def __call__(self, share: float | None) -> None:
        if self._wanted and time.perf_counter() > self._show_at_s:
            bar = self._bar = self._bar or _start_bar(self._label, share is not None)
            bar.update(bar.task_ids[0], total=None if share is None else 1, completed=share or 0)

    def __exit__(self, *_: object) -> None:
        self._wanted = False
        if self._bar:
            self._bar.stop()


def _start_bar(label: str, known_extent: bool) -> "Progress":
    from rich import progress
    from rich.table import Column

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False, table_column=Column(overflow="fold")),
        progress.BarColumn(bar_width=12),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(table_column=Column(no_wrap=True)),
        progress.TextColumn("elapsed,"),
        progress.TimeRemainingColumn(table_column=Column(no_wrap=True)),
        progress.TextColumn("left"),
        console=_console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task(printable(label), total=1 if known_extent else None)
    bar.start()
    return bar
