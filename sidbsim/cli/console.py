"""Writing to the terminal. Users' text stays text: it is never markup, and never a control sequence."""

import contextlib
import os
import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.formats.io.text import printable

if TYPE_CHECKING:
    from rich.console import Console, RenderableType
    from rich.progress import Progress

BAR_AFTER_S = 0.5
PICTURE_COLUMNS = 100
LEAST_FOLDED_COLUMNS = 12


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str, file: str | None = None) -> None:
    complain(f"Warning: {file}: {message}" if file else f"Warning: {message}")


def discard_output() -> None:
    """Otherwise Python would try again to write standard output at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # A pipe has no edge, so nothing in it is folded.
    unbounded = not (sys.stderr if stderr else sys.stdout).isatty() and not os.environ.get("COLUMNS")
    colours = None if os.environ.get("NO_COLOR") else "auto"
    return Console(
        stderr=stderr,
        markup=False,
        highlight=False,
        emoji=False,
        color_system=colours,  # type: ignore[arg-type]
        width=100_000 if unbounded else None,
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
        """Adds a line that is never folded, so that it can be pasted."""
        from rich.text import Text

        self._parts.append(Text(printable(text), overflow="ignore", no_wrap=True))

    def picture(self, lines: Sequence[str], legend: str) -> None:
        for line in ("", *lines):
            self.line(line)
        self.line(legend, "dim")

    def add(self, part: "RenderableType") -> None:
        self._parts.append(part)

    def table(self, headers: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[str] = ()) -> None:
        """Columns hold numbers, unless named in `left`. In a narrow terminal only those are folded."""
        from rich import box
        from rich.table import Table

        self.line()
        longest = [max(len(row[column]) for row in rows) for column in range(len(headers))]
        least = [
            max(*map(len, header.split()), min(width, LEAST_FOLDED_COLUMNS) if header in left else width)
            for header, width in zip(headers, longest, strict=True)
        ]
        room = self._console.width - 2 * (len(headers) - 1)
        if sum(least) > room:
            for row in rows:
                self.line(
                    ", ".join(f"{header} {cell}" for header, cell in zip(headers, row, strict=True) if cell)
                )
            return
        tight = sum(map(max, longest, map(len, headers))) > room
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for header, width, whole in zip(headers, least, longest, strict=True):
            fixed = width if tight and width >= whole else None
            table.add_column(
                header, justify="left" if header in left else "right", overflow="fold", width=fixed
            )
        for row in rows:
            table.add_row(*map(printable, row))
        self.add(table)

    def _print_parts(self) -> None:
        for part in self._parts:
            self._console.print(part, soft_wrap=getattr(part, "no_wrap", None) is True)

    def print(self) -> None:
        if self._console.legacy_windows:  # It takes colours only through Rich's own calls to the system.
            self._print_parts()
            return
        with self._console.capture() as captured:
            self._print_parts()
        try:
            sys.stdout.write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))
            sys.stdout.flush()
        except BrokenPipeError:  # The command's files and exit status still matter.
            discard_output()


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.2f} ms" if seconds < 0.1 else f"{seconds:,.2f} s"


class ProgressBar(contextlib.AbstractContextManager["ProgressBar"]):
    """Takes the share done. It appears only in a terminal, once the run is long."""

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

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=_console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task(printable(label), total=1 if known_extent else None)
    bar.start()
    return bar
