"""Reads results back: from a design's section, a result file, a job archive, JSON, JSON Lines or CSV."""

import dataclasses
import itertools
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.io.text import counted
from sidbsim.formats.records import json_input
from sidbsim.formats.records.result_record import read_result
from sidbsim.formats.siqad import sim_out, sqd
from sidbsim.formats.siqad.xml_input import Document
from sidbsim.model.defects import PER_SITE, WHOLE
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result


class Rows(NamedTuple):
    """A table, as a CSV has it. It holds no positions."""

    file: str
    columns: list[str]
    rows: list[dict[str, str]]
    warnings: tuple[str, ...]


def load_result(path: files.PathLike) -> Result:
    """Read the one result that a file holds. Its `warnings` say if the design has changed since."""
    name = os.fspath(path)
    stored = read(files.read_bytes(path), name)
    first = next(stored)
    if isinstance(first, InputError):
        raise first
    if isinstance(first, Layout):
        raise InputError(f"{name}: holds no stored result. Add one with `sidbsim run --in-place`.")
    if isinstance(first, Rows):
        raise InputError(
            f"{name}: a CSV holds no positions, and so no whole result. Read it with the csv module."
        )
    if next(stored, None) is not None:
        raise InputError(f"{name}: holds several results, one a line. Read it with the json module.")
    return first


def read(data: bytes, name: str) -> Iterator[Result | Layout | Rows | InputError]:
    """Yields each result, the layout of a design that has none, or the error of a failed row."""
    if not files.first_character(data) and not files.decode(data).strip():
        raise InputError(f"{name}: the file is empty. Write it again with the program that made it.")
    if data.startswith(b"PK"):
        from sidbsim.formats.siqad import job_archive

        data = job_archive.result_bytes(data, name)
    if (records := json_records(data, name)) is not None:
        yield from _results(records, name)
        return
    if files.first_character(data) not in ("<", ""):
        from sidbsim.formats.records import csv_input

        if not (table := csv_input.read_table(data, name)):
            raise InputError(
                f"{name}: not a file that sidbsim or SiQAD writes. "
                "Give a design, a result file, a job archive, JSON or CSV."
            )
        rows = dict(table.rows)
        if broken := [number for number, row in rows.items() if row is None]:
            raise InputError(
                f"{name}, line {broken[0]}: does not have {len(table.columns)} cells. "
                "Remove the line, or resume the batch."
            )
        if not rows:
            raise InputError(
                f"{name}: has a header but no rows. Its command found nothing, or was stopped early."
            )
        listed = [row for row in rows.values() if row]
        yield Rows(name, table.columns, listed, tuple(_changed_rows(listed)))
        return
    document = Document(data, name)
    if document.root.find("{*}design") is None and document.root.find("{*}elec_dist") is not None:
        yield sim_out.read(document, document.root)
        return
    layout = sqd.read_layout(document, WHOLE)
    sections = document.root.findall("{*}sim_out")
    if not sections:
        yield layout
        return
    result = sim_out.read(document, sections[-1])
    if _charged_defects(result.layout) != _charged_defects(layout):
        split = sqd.read_layout(document, PER_SITE)
        if _charged_defects(result.layout) == _charged_defects(split):
            note = "This result gives each site of a defect the whole charge (--defect-charge per-site)."
            result, layout = dataclasses.replace(result, warnings=(note, *result.warnings)), split
    yield _compared(result, layout)


def _changed_rows(rows: list[dict[str, str]]) -> Iterator[str]:
    from sidbsim.formats.records import csv_checksum

    jobs = [list(job) for _, job in itertools.groupby(rows, lambda row: row.get("fingerprint"))]
    changed = [job for job in jobs if csv_checksum.was_changed(job)]
    if changed:
        yield (
            f"The values of {counted(len(changed), 'result')} are not as they were written, such as those of "
            f"{changed[0][0].get('file')}. A spreadsheet may have rounded them; --resume does them again."
        )


def json_records(data: bytes, name: str) -> list[Any] | None:
    """Gives the records, or None if the data is not JSON. A JSON list is taken as a list of records."""
    if data.startswith(b"PK") or files.first_character(data) in ("<", ""):
        return None
    if not json_input.looks_like_json(text := files.decode(data)):
        return None
    try:
        records = json_input.values(text)
    except ValueError as error:
        raise InputError(f"{name}: not valid JSON ({error}). The file may be truncated.") from None
    return records[0] if len(records) == 1 and isinstance(records[0], list) and records[0] else records


def _results(records: list[Any], name: str) -> Iterator[Result | InputError]:
    for record in records:
        try:
            yield read_result(record, name)
        except InputError as error:
            yield error


def _compared(result: Result, design: Layout) -> Result:
    then = result.layout
    changes = []
    if then.dots != design.dots:
        added, removed = set(design.dots) - set(then.dots), set(then.dots) - set(design.dots)
        changes.append(f"dots ({len(added)} added, {len(removed)} removed)")
    if then.lattice != design.lattice:
        changes.append("lattice")
    if _charged_defects(then) != _charged_defects(design):
        changes.append("defects")
    if not changes:
        return result
    warning = (
        f"The stored result is stale: the design's {' and '.join(changes)} have changed since. Run it again."
    )
    return dataclasses.replace(result, warnings=(warning, *result.warnings))


def _charged_defects(layout: Layout) -> list[list[float]]:
    columns = layout.defects.columns
    return sorted(np.column_stack(columns)[columns.charge != 0].round(9).tolist())
