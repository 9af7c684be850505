"""What every command prints. A batch's summary has the same length for any number of files."""

import heapq
import operator
import os
import sys
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from sidbsim.batch.outputs.single import prints_failure
from sidbsim.batch.plan import Plan
from sidbsim.batch.status import is_failure
from sidbsim.batch.task import is_partial
from sidbsim.cli.console import Page, ProgressBar, complain, duration, warn
from sidbsim.formats.io.text import counted
from sidbsim.formats.records.csv_table import PARAMETER_COLUMNS
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.failures import whole_error
from sidbsim.formats.writers import TEX
from sidbsim.model.parameters import Parameters, describe_parameters, swept_names

R = TypeVar("R")

ALL_ROWS_UP_TO = 60
EXCERPT_ROWS = 10
MOST_MESSAGES = 20
TIME_LIMIT = "the time limit"
REPAIR_ADVICE = "`sidbsim repair` with the same flags looks for edits that mend it."

_TIMED_OUT = "stopped by the time limit"
_TEXT_HEADERS = ("Engine", "Pins", "Computes", "Verdict")
_settings_of = operator.itemgetter(*PARAMETER_COLUMNS)
Numbered = tuple[int, Record]


class View(ABC, Generic[R]):
    """Implements batch.driver.Reader. A view prints one report, and gives the cells of a batch's table."""

    headers: tuple[str, ...] = ()  # In a batch's table, these stand between the file and the time.

    preamble: Sequence[str] = ()  # These lines stand above a batch's table.
    optional: tuple[str, ...] = ()  # A narrow table leaves these headers out, in this order.
    lists_candidates = False  # If set, a report shows the readings of pins that are unclear.
    watches_function = False  # If set, a sweep warns when a gate's function changes and none is expected.
    stopped_by: BaseException | None = None
    is_stored = False  # If set, the report was read from a file, which does not tell what stopped it.
    resume_advice = ""  # A sentence on how to resume, if the job keeps a checkpoint.
    was_kept = False  # If set, a single job's output was already finished and was kept.

    @property
    def cause(self) -> str:
        """Names what stopped an incomplete report."""
        if self.is_stored:
            return "a time limit or an interruption"
        if self.stopped_by is None:
            return TIME_LIMIT
        return (
            "an interruption" if isinstance(self.stopped_by, KeyboardInterrupt) else "the cluster's failure"
        )

    @abstractmethod
    def add_report(self, page: Page, report: R) -> None: ...

    def remarks(self, report: R) -> Sequence[str]:
        """Gives the lines for standard error, which appear with or without a table."""
        return ["Interrupted."] if isinstance(self.stopped_by, KeyboardInterrupt) else []

    def cells(self, row: Record) -> list[str]:
        return []

    def brief_cells(self, row: Record) -> list[str]:
        """Shorter cells, which are used if the table would be too wide."""
        return self.cells(row)

    def outcomes(self, row: Record) -> dict[str, int]:
        """Gives what a finished row adds to the totals."""
        return {}

    def begin(self, plan: Plan, jobs: int) -> ProgressBar:
        self._plan, self._total, self._swept = plan, jobs, swept_names(plan.points)
        if plan.checkpoint:
            self.resume_advice = " Continue with --resume."
        self._unswept = dict.fromkeys(self._swept, 1)
        self.started_s = time.perf_counter()
        self._first: list[Numbered] = []
        self._slowest: list[tuple[float, int, Record]] = []
        self._failed: list[Numbered] = []
        self._warned: dict[tuple[str, str], None] = {}
        # For each file, the functions seen and the first job of each.
        self._functions: dict[str, dict[str, int]] = {}
        self._settings: set[tuple[Any, ...]] = set()
        self.tally: Counter[str] = Counter()
        self.jobs = 0
        self._simulate_s = 0.0
        label = (
            os.path.basename(plan.inputs[0].path)
            if len(plan.inputs) * len(plan.points) == 1
            else counted(len(plan.inputs), "file")
        )
        self._bar = ProgressBar(label, plan.form.alone or plan.form.has_table or not sys.stdout.isatty())
        return self._bar

    def progress(self, share: float | None) -> None:
        self._bar(share)

    def note(self, words: str) -> None:
        self._bar.note(words)

    def show(self, report: R, warnings: Sequence[str], stopped_by: BaseException | None) -> None:
        self.stopped_by = stopped_by
        self._bar.__exit__()
        paths = [entry.path for entry in self._plan.inputs]
        for message in warnings:
            warn(message, next((path for path in paths if message.startswith(f"{path}: ")), paths[0]))
        if self._plan.form.has_table:
            page = Page()
            self.add_report(page, report)
            page.print()
        if isinstance(stopped_by, Exception):
            complain(f"Error: {stopped_by}")
        for remark in self.remarks(report):
            complain(remark)

    def typeset(self, report: R, warnings: Sequence[str], fingerprint: str | None) -> bytes:
        """Gives the report's table for LaTeX."""
        from sidbsim.cli.tex_page import TexPage

        page = TexPage()
        self.add_report(page, report)
        return page.render(warnings, not is_partial(report), fingerprint)

    def typeset_batch(self) -> tuple[bytes, bool]:
        """Gives a table of all rows for LaTeX, and tells whether it is complete."""
        from sidbsim.cli.tex_page import TexPage

        page = TexPage()
        self._add_conditions(page)
        headers = ["File", *self._swept, *self.headers]
        rows = [self._line(row, self.brief_cells)[:-1] for _, row in self._in_order(self._first)]
        if "Pins" in headers and not any(row[headers.index("Pins")] == "inferred" for row in rows):
            column = headers.index("Pins")
            headers, *rows = ([*cells[:column], *cells[column + 1 :]] for cells in (headers, *rows))
        page.table(headers, rows, ["File", *_TEXT_HEADERS], paths="File")
        if self.jobs < self._total:
            page.omission(f"Incomplete: it was stopped after {self.jobs:,} of {self._total:,}.")
        is_complete = self.jobs == self._total and not self.tally[_TIMED_OUT]
        warnings = [f"{file}: {message}" for message, file in self._warned]
        return page.render(warnings, is_complete, None), is_complete

    def _in_order(self, rows: list[Numbered]) -> list[Numbered]:
        order = self._plan.order
        return sorted(rows, key=lambda entry: (order(entry[1]) if order else 0, entry[0]))

    def stopped(self, how: str) -> None:
        if not hasattr(self, "_plan") or self._plan.form.alone:
            complain(f"{how}.")
        else:
            way_on = " Continue with --resume." if self._plan.path and self._plan.form.format != TEX else ""
            complain(f"{how} after {self.jobs:,} of {self._total:,}.{way_on}")

    def end(self, written: Sequence[str]) -> None:
        if self._plan.form.has_table and not self._plan.form.alone:
            self._print_table(time.perf_counter() - self.started_s)
        self._print_problems()
        if self.was_kept:
            complain(
                f"{self._plan.path} already holds the finished result of this job, so it was kept. "
                "Leave out --resume to do it again."
            )
        if written:
            complain(f"Wrote {' and '.join(written)}.")

    def add(self, number: int, row: Record, resumed: bool) -> None:
        self.jobs += 1
        if self._swept:
            row = self._plan.points[number % len(self._plan.points)] | row
        keeps_all = self._plan.form.format == TEX
        if number < ALL_ROWS_UP_TO or self._plan.order or keeps_all:
            self._first.append((number, row))
        if self._plan.order and not keeps_all:
            self._first = self._in_order(self._first)[:ALL_ROWS_UP_TO]
        if is_failure(row) and len(self._failed) < MOST_MESSAGES:
            self._failed.append((number, row))
        if "error" in row:
            self.tally["failed"] += 1
            return
        if self._plan.form.alone:
            self.was_kept = resumed
            return
        course = {_TIMED_OUT: not row["complete"], "kept from the earlier run": resumed}
        for outcome, count in (self.outcomes(row) | course).items():
            if count or self.jobs == 1:
                self.tally[outcome] += count
        if self._swept and self.watches_function and row.get("operational") and not row.get("expected"):
            first_jobs = self._functions.setdefault(row["file"], {})
            first_jobs[row["outputs"]] = min(number, first_jobs.get(row["outputs"], number))
        self._simulate_s += row["simulate_s"]
        keep = heapq.heappush if len(self._slowest) < EXCERPT_ROWS else heapq.heappushpop
        keep(self._slowest, (row["simulate_s"], number, row))
        if len(self._settings) < 2:
            self._settings.add(_settings_of(row | self._unswept))
        if row.get("warnings"):
            self.tally["with warnings"] += 1
            if len(self._warned) < MOST_MESSAGES:
                self._warned[row["warnings"], row["file"]] = None

    def _add_conditions(self, page: Page) -> None:
        if len(self._settings) == 1:
            page.line(describe_parameters(Parameters(*min(self._settings)), self._swept))
        elif self._settings:
            page.line("Each file has its own parameters; jsonl and csv list them.")
        for line in self.preamble:
            page.line(line, "bold")

    def _print_table(self, elapsed_s: float) -> None:
        page = Page()
        self._add_conditions(page)
        if self._plan.order:
            best = self._in_order(self._first)[:ALL_ROWS_UP_TO]
            self._add_rows(page, "File" if self.jobs <= ALL_ROWS_UP_TO else "Best files", best)
        elif self.jobs <= ALL_ROWS_UP_TO:
            self._add_rows(page, "File", sorted(self._first))
        else:
            slowest = sorted(self._slowest, reverse=True)
            self._add_rows(page, "Slowest files", [(number, row) for _, number, row in slowest])
            self._add_rows(page, "First failures", sorted(self._failed)[:EXCERPT_ROWS])
        totals = "".join(f", {count:,} {outcome}" for outcome, count in self.tally.items() if count)
        page.line()
        page.line(f"Total: {counted(self.jobs, 'job' if self._swept else 'file')}{totals}.", "bold")
        page.line(f"{duration(elapsed_s)} in all; the simulations add up to {duration(self._simulate_s)}.")
        if self.tally["not operational"]:
            page.line("`sidbsim repair` looks for edits that mend a gate.")
        page.print()

    def _print_problems(self) -> None:
        for message, file in self._warned:
            warn(message, file)
        if len(self._warned) == MOST_MESSAGES < self.tally["with warnings"]:
            warn(f"{self.tally['with warnings']:,} results have warnings in all; jsonl and csv list them.")
        self._warn_of_changed_functions()
        errors = [self._error_of(row) for _, row in sorted(self._failed) if "error" in row]
        for message in dict.fromkeys(errors):
            complain(f"Error: {message}")
        if more := self.tally["failed"] - len(errors):
            complain(f"Error: {more:,} more failed; jsonl and csv list them.")

    def _warn_of_changed_functions(self) -> None:
        def point_of(job: int) -> str:
            point = self._plan.points[job % len(self._plan.points)]
            return ", ".join(f"{name} {point[name]:g}" for name in self._swept)

        changed = sorted(file for file, functions in self._functions.items() if len(functions) > 1)
        for file in changed[:MOST_MESSAGES]:
            firsts = sorted((job, table) for table, job in self._functions[file].items())
            functions = "; ".join(f"{table} at {point_of(job)}" for job, table in firsts[:EXCERPT_ROWS])
            warn(f"Its function changes within the sweep: {functions}. Give --expect to require one.", file)
        if len(changed) > MOST_MESSAGES:
            warn(f"The functions of {len(changed):,} files change in all; jsonl and csv list them.")

    def _error_of(self, row: Record) -> str:
        """Gives a row's error. It lists the possible pin readings only if standard output does not."""
        is_in_the_table = self.lists_candidates and self._plan.form.alone and self._plan.form.has_table
        return row["error"] if is_in_the_table or prints_failure(self._plan, row) else whole_error(row)

    def _add_rows(self, page: Page, title: str, rows: list[Numbered]) -> None:
        if not rows:
            return
        headers = [title, *self._swept, *self.headers, "Time"]
        lines = [self._line(row, self.cells) for _, row in rows]
        brief = (
            lines if page.has_room(headers, lines) else [self._line(row, self.brief_cells) for _, row in rows]
        )
        left = [title, *_TEXT_HEADERS]
        page.table(headers, brief, left, paths=title, optional=["Time", *self.optional])
        if brief != lines:
            page.line("The verdicts are shortened. A wider terminal or a pipe shows their reasons.", "dim")

    def _line(self, row: Record, cells_of: Callable[[Record], list[str]]) -> list[str]:
        cells = ["failed", *[""] * len(self.headers)]
        if "error" not in row:
            cells = [*cells_of(row), duration(row["simulate_s"])]
        return [row["file"], *(f"{row[name]:g}" for name in self._swept), *cells]
