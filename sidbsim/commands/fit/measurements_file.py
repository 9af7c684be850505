"""The table of measurements that `fit` reads: a CSV with the columns `file` and `charges`."""

import os
from collections.abc import Collection
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.fitting.measurements import MAX_MEASUREMENTS, Measurement, checked_measurement
from sidbsim.formats import layout_files
from sidbsim.formats.io import files
from sidbsim.formats.records import csv_input


class Entry(NamedTuple):
    line: int
    path: str
    charges: str


def read_entries(data: bytes, name: str) -> list[Entry]:
    if files.first_character(data) == "<":
        raise InputError(
            f"{name} is a layout. Give its measured state with --charges, such as --charges=-0-0-."
        )
    table = csv_input.read_table(data, name, least_columns=2, fills_short_rows=True)
    if not table or not {"file", "charges"} <= set(table.columns):
        raise InputError(
            f"{name}: not a table of measurements. Its first line must name the columns file,charges."
        )
    entries = []
    for line, row in table.rows:
        if row is None or not (row["file"] and row["charges"]):
            raise InputError(
                f"{name}, line {line}: needs a file and its charges, in at most {len(table.columns)} cells."
            )
        path, charges = (row[column].removeprefix("'") for column in ("file", "charges"))
        entries.append(Entry(line, _located(path, os.path.dirname(name)), charges))
        if len(entries) > MAX_MEASUREMENTS:
            raise InputError(f"{name}: more than the limit of {MAX_MEASUREMENTS:,} measurements.")
    if not entries:
        raise InputError(f"{name}: has a header but no rows. Add a line for each measured layout.")
    return entries


def _located(path: str, folder: str) -> str:
    """A path is relative to the table's folder, or else to the current one.

    Windows' backslashes are accepted.
    """
    choices = [
        os.path.join(start, each) for start in (folder, "") for each in (path, path.replace("\\", "/"))
    ]
    return next((each for each in choices if os.path.exists(each)), choices[0])


def read_measurements(
    data: bytes, name: str, defect_charge: str | None, given: Collection[str]
) -> list[Measurement]:
    """`given` names the parameters that the user has set."""
    measurements = []
    for line, path, charges in read_entries(data, name):
        try:
            layout = layout_files.load(path, defect_charge=defect_charge)._with_given(given)
            measurements.append(checked_measurement(layout, charges))
        except InputError as error:
            is_worked_out = charges.startswith("#") or charges.lstrip("-") == "0"
            hint = (
                " A spreadsheet keeps charges as text if they begin with an apostrophe."
                if is_worked_out
                else ""
            )
            raise InputError(f"{name}, line {line}: {error}{hint}") from None
    return measurements
