"""Chooses a format, and renders a result in it."""

import os
from typing import NamedTuple

from sidbsim import checks
from sidbsim.errors import InputError
from sidbsim.formats import files, json_result
from sidbsim.result import Result

SUFFIXES = {
    "json": ".json",
    "jsonl": ".jsonl",
    "csv": ".csv",
    "sqd": ".sqd",
    "sim-out": ".xml",
    "job": ".sqjx.zip",
}
_OTHER_SUFFIXES = {".qad": "sqd", ".zip": "job", ".ndjson": "jsonl", ".txt": "table"}


class Details(NamedTuple):
    """What an output holds beyond the result itself."""

    temperature_k: float | None = None
    potentials_of: int | None = None  # the index of a configuration
    lowest_only: bool = False  # CSV: one row for the layout
    header: bool = True  # CSV
    fingerprint: str | None = None  # lets a batch be resumed


def format_of(path: files.PathLike) -> str:
    suffix = os.path.splitext(path)[1].lower()
    known = {suffix: name for name, suffix in SUFFIXES.items()} | _OTHER_SUFFIXES
    if suffix not in known:
        raise InputError(
            f"{os.fspath(path)}: its suffix names no format. "
            f"Use {', '.join(SUFFIXES.values())}, or give --format."
        )
    return known[suffix]


def render(result: Result, format: str, details: Details) -> bytes:
    checks.one_of("format", format, tuple(SUFFIXES))
    extra: dict[str, object] = {"fingerprint": details.fingerprint} if details.fingerprint else {}
    if format in ("json", "jsonl"):
        states = json_result.configurations(result, details.temperature_k, details.potentials_of)
        return json_result.to_text(result, states | extra).encode() + b"\n"
    if format == "csv":
        from sidbsim.formats.csv_table import RESULT_COLUMNS, encode_rows, result_rows

        rows = result_rows(result, details.temperature_k, details.lowest_only, extra)
        return encode_rows(RESULT_COLUMNS, rows, details.header)
    if format == "job":
        from sidbsim.formats import job

        return job.archive(result, extra)
    from sidbsim.formats import design, sim_out

    return design.with_result(result, extra) if format == "sqd" else sim_out.result_file(result, extra)


def save(result: Result, path: files.PathLike, format: str | None = None) -> None:
    """Write a result atomically.

    Args:
        format: "json", "jsonl", "csv", "sqd" (the design with a result section), "sim-out" (SiQAD's result
            file) or "job" (SiQAD's job archive). By default the path's suffix decides.
    """
    files.write_atomically(path, render(result, format or format_of(path), Details()))
