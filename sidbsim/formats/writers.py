"""Chooses a format, and renders a result in it."""

import os
from dataclasses import dataclass, replace
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.records import json_result
from sidbsim.model.result import Result

SUFFIXES = {
    "json": ".json",
    "jsonl": ".jsonl",
    "csv": ".csv",
    "sqd": ".sqd",
    "sim-out": ".xml",
    "job": ".sqjx.zip",
}
TEX = "tex"  # A command's view sets this format, from its table for the terminal.
_OTHER_SUFFIXES = {".tex": TEX, ".qad": "sqd", ".zip": "job", ".ndjson": "jsonl", ".txt": "table"}


@dataclass(frozen=True)
class Details:
    """What an output holds beyond the result itself."""

    temperature: float | None = None  # Boltzmann probabilities are given at this temperature in K.
    potentials: bool = False
    state: int = 1  # This state is drawn, and its potentials are given.
    show: int | None = None  # The number of states in the table.
    rows: str | None = None  # Whether a CSV has a row for each of the "states" or each of the "files".

    def with_those_stored_in(self, result: Result) -> "Details":
        """A stored result keeps its probabilities and its potentials, unless others are asked for."""
        if not (stored := result._stored_insight):
            return self
        details = replace(self, temperature=self.temperature or stored.temperature_k)
        if stored.state_with_potentials is None or self.potentials:
            return details
        return replace(
            details, potentials=True, state=self.state if self.state > 1 else stored.state_with_potentials + 1
        )


class Form(NamedTuple):
    """How a job's report is written."""

    format: str  # "table" means that no file is written.
    alone: bool = True  # The job is the only one that the user named, and is shown in full.
    own_file: bool = True  # If this is False, the report becomes rows in a batch's stream.
    has_table: bool = True  # Standard output is free for a table, as no data is written to it.
    for_spreadsheet: bool = False
    has_pins: bool = False  # A pins file goes beside each design that is written.
    details: Details = Details()
    columns: tuple[str, ...] = ()  # The columns of a batch's CSV, which are the same for every report.

    @property
    def has_one_line_a_job(self) -> bool:
        """Only the CSV of `run` can have several lines for a job, one for each state."""
        rows = self.details.rows or ("states" if self.own_file else "files")
        return self.format != "csv" or rows == "files"


def format_of(path: files.PathLike) -> str:
    suffix = os.path.splitext(path)[1].lower()
    known = {suffix: name for name, suffix in SUFFIXES.items()} | _OTHER_SUFFIXES
    if suffix not in known:
        raise InputError(
            f"{os.fspath(path)}: its suffix names no format. "
            f"Use {', '.join(SUFFIXES.values())}, or give --format."
        )
    return known[suffix]


def render(result: Result, form: Form, fingerprint: str | None = None) -> bytes:
    extra: dict[str, object] = {"fingerprint": fingerprint} if fingerprint else {}
    format, details = form.format, form.details.with_those_stored_in(result)
    if (kelvin := details.temperature) is not None:
        extra = {"temperature_k": kelvin, "share_left_out": result.share_left_out(kelvin)} | extra
    if format in ("json", "jsonl"):
        states = json_result.configurations(
            result, details.temperature, details.state - 1 if details.potentials else None
        )
        return json_result.to_text(result, extra, states).encode() + b"\n"
    if format == "csv":
        from sidbsim.formats.records.csv_table import columns_of, encode_rows, result_rows

        rows = result_rows(result, details.temperature, form.has_one_line_a_job, extra)
        return encode_rows(columns_of(result), rows, header=form.own_file)
    if format == "job":
        from sidbsim.formats.siqad import job_archive

        return job_archive.archive(result, extra)
    from sidbsim.formats.siqad import sim_out, sqd_output

    return sqd_output.with_result(result, extra) if format == "sqd" else sim_out.result_file(result, extra)


def surprises(result: Result, format: str) -> list[str]:
    """Gives the warnings that apply when this result is written in this format."""
    if format != "job":
        return []
    from sidbsim.formats.siqad import job_archive

    return job_archive.surprises(result)
