"""Reads results back: from a design's section, a result file, a job archive, JSON or JSON Lines."""

import dataclasses
import json
import os
from collections.abc import Iterator

from sidbsim.errors import InputError
from sidbsim.formats import files, json_result, sim_out, sqd
from sidbsim.formats.xml_input import Document
from sidbsim.layout import Layout
from sidbsim.result import Result


def load_result(path: files.PathLike) -> Result:
    """Read the one result that a file holds. Its `warnings` say if the design has changed since."""
    name = os.fspath(path)
    stored = read(files.read_bytes(path), name)
    first = next(stored)
    if isinstance(first, InputError):
        raise first
    if isinstance(first, Layout):
        raise InputError(f"{name}: holds no stored result. Add one with `sidbsim run --in-place`.")
    if next(stored, None) is not None:
        raise InputError(f"{name}: holds several results, one a line. Read it with the json module.")
    return first


def read(data: bytes, name: str) -> Iterator[Result | Layout | InputError]:
    """At least one item: each result, the layout of a design that has none, or the error of a failed row."""
    if data.startswith(b"PK"):
        from sidbsim.formats import job

        data = job.result_bytes(data, name)
    if files.first_character(data) == "{":
        yield from _read_json(files.decode(data, name), name)
        return
    if files.first_character(data) not in ("<", ""):
        raise InputError(
            f"{name}: neither XML nor JSON. Give a design, a result file, a job archive or JSON."
        )
    document = Document(data, name)
    if document.root.find("{*}design") is None and document.root.find("{*}elec_dist") is not None:
        yield sim_out.read(document, document.root)
        return
    layout = sqd.read_layout(document)
    sections = document.root.findall("{*}sim_out")
    yield _compared(sim_out.read(document, sections[-1]), layout) if sections else layout


def _read_json(text: str, name: str) -> Iterator[Result | InputError]:
    decoder, position = json.JSONDecoder(), 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        try:
            record, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: not valid JSON ({error}). The file may be truncated.") from None
        try:
            yield json_result.from_record(record, name)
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
    return sorted(
        [round(value, 9) for value in vars(defect).values()] for defect in layout.defects if defect.charge
    )
