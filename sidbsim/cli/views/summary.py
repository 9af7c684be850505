"""The end of a batch in the terminal. It takes the same room, and memory, for any number of files."""

import heapq
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import Any

from sidbsim.batch.jobs import Point, swept_names
from sidbsim.cli.console import Page, complain, counted, duration, warn
from sidbsim.formats.csv_table import PARAMETER_COLUMNS
from sidbsim.formats.json_result import Record
from sidbsim.parameters import Parameters, describe_parameters
from sidbsim.result import caveat_words

ALL_ROWS_UP_TO = 60
EXCERPT_ROWS = 10
MOST_MESSAGES = 20

Numbered = tuple[int, Record]


class Summary(ABC):
    headers: tuple[str, ...]  # between the file and the time

    def __init__(self, points: Sequence[Point]) -> None:
        self._swept = swept_names(points)
        self._first: list[Numbered] = []
        self._slowest: list[tuple[float, int, Record]] = []
        self._failed: list[Numbered] = []
        self._warned: dict[tuple[str, str], None] = {}
        self._settings: set[tuple[Any, ...]] = set()
        self.tally: Counter[str] = Counter()
        self.jobs = 0
        self._simulate_s = 0.0

    @property
    def has_failures(self) -> bool:
        return bool(self._failed)

    @property
    def incomplete(self) -> bool:
        return self.tally["stopped by the time limit"] > 0

    @abstractmethod
    def cells(self, row: Record) -> list[str]: ...

    @abstractmethod
    def outcomes(self, row: Record) -> dict[str, int]:
        """What a finished row adds to the totals."""

    def is_failure(self, row: Record) -> bool:
        return "error" in row

    def add(self, number: int, row: Record, resumed: bool) -> None:
        self.jobs += 1
        if number < ALL_ROWS_UP_TO:
            self._first.append((number, row))
        if self.is_failure(row) and len(self._failed) < MOST_MESSAGES:
            self._failed.append((number, row))
        if "error" in row:
            self.tally["failed"] += 1
            return
        course = {"stopped by the time limit": not row["complete"], "kept from the earlier run": resumed}
        for outcome, count in (self.outcomes(row) | course).items():
            self.tally[outcome] += count
        self._simulate_s += row["simulate_s"]
        heapq.heappush(self._slowest, (row["simulate_s"], number, row))
        if len(self._slowest) > EXCERPT_ROWS:
            heapq.heappop(self._slowest)
        if len(self._settings) < 2:
            self._settings.add(tuple(1 if name in self._swept else row[name] for name in PARAMETER_COLUMNS))
        if row.get("warnings"):
            self.tally["with warnings"] += 1
            if len(self._warned) < MOST_MESSAGES:
                self._warned[row["warnings"], row["file"]] = None

    def print_table(self, elapsed_s: float) -> None:
        page = Page()
        if len(self._settings) == 1:
            page.line(describe_parameters(Parameters(*min(self._settings)), self._swept))
        elif self._settings:
            page.line("Each file has its own parameters; jsonl and csv list them.")
        if self.jobs <= ALL_ROWS_UP_TO:
            self._add_rows(page, "File", sorted(self._first))
        else:
            slowest = sorted(self._slowest, reverse=True)
            self._add_rows(page, "Slowest files", [(number, row) for _, number, row in slowest])
            self._add_rows(page, "First failures", sorted(self._failed)[:EXCERPT_ROWS])
        totals = "".join(f", {count:,} {outcome}" for outcome, count in self.tally.items() if count)
        page.line()
        page.line(f"Total: {counted(self.jobs, 'job' if self._swept else 'file')}{totals}.", "bold")
        page.line(f"{duration(elapsed_s)} in all; the simulations add up to {duration(self._simulate_s)}.")
        page.print()

    def print_problems(self) -> None:
        for message, file in self._warned:
            warn(message, file)
        if len(self._warned) == MOST_MESSAGES < self.tally["with warnings"]:
            warn(f"{self.tally['with warnings']:,} results have warnings in all; jsonl and csv list them.")
        errors = [row["error"] for _, row in sorted(self._failed) if "error" in row]
        for message in dict.fromkeys(errors):
            complain(f"Error: {message}")
        if more := self.tally["failed"] - len(errors):
            complain(f"Error: {more:,} more failed; jsonl and csv list them.")

    def _add_rows(self, page: Page, title: str, rows: list[Numbered]) -> None:
        lines = []
        for _, row in rows:
            blank = ["failed", *[""] * len(self.headers)]
            cells = blank if "error" in row else [*self.cells(row), duration(row["simulate_s"])]
            lines.append([row["file"], *(f"{row[name]:g}" for name in self._swept), *cells])
        if lines:
            page.table(
                [title, *self._swept, *self.headers, "Time"],
                lines,
                left=[title, "Engine", "Computes", "Verdict"],
            )


class RunSummary(Summary):
    headers = ("Dots", "Valid states", "Ground energy/eV", "Engine")

    def cells(self, row: Record) -> list[str]:
        notes = ", ".join(caveat_words(row["exact"], row["complete"], row["truncated"]))
        return [
            f"{row['dots']:,}",
            "not counted" if row.get("count") is None else f"{row['count']:,}",
            "none" if row.get("energy_ev") is None else f"{row['energy_ev']:.6f}",
            f"{row['engine']} ({notes})" if notes else row["engine"],
        ]

    def outcomes(self, row: Record) -> dict[str, int]:
        return {
            "dots": row["dots"],
            "valid states": row.get("count") or 0,
            "without a valid state": row.get("energy_ev") is None,
            "heuristic and not proved": not row["exact"],
            "truncated": row["truncated"],
        }


class CheckSummary(Summary):
    headers = ("Dots", "Computes", "Verdict", "Critical T/K")

    def is_failure(self, row: Record) -> bool:
        return "error" in row or row.get("operational") is False

    def cells(self, row: Record) -> list[str]:
        temperature_k = row.get("critical_temperature_k")
        verdict = "operational" if row.get("operational") else row.get("reason") or "incomplete"
        computes = f"{row['outputs']} ({row['function']})" if row.get("function") else row["outputs"]
        return [
            f"{row['dots']:,}",
            computes,
            verdict,
            "" if temperature_k is None else f"{temperature_k:.2f}",
        ]

    def outcomes(self, row: Record) -> dict[str, int]:
        return {
            "operational": row.get("operational") is True,
            "not operational": row.get("operational") is False,
        }
