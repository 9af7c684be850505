"""Tells by its keys which command a stored record is from, and makes that command's report."""

from collections.abc import Callable
from typing import Any

from sidbsim.errors import InputError
from sidbsim.formats.records import json_input, json_result
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.reports import Report
from sidbsim.formats.restoring import building, designs, fits, gates, layouts, timings

# The first of these keys that a record has tells its kind.
_KINDS = {
    "from_csv": "row",
    "error": "failure",
    "configurations": "run",
    "patterns": "check",
    "displacements": "robustness",
    "repaired": "repair",
    "built": "circuit",
    "measurements": "fit",
    "axes": "domain",
    "canvas": "design",
    "cross_checked": "bench",
    "tags": "layout",
    "outputs": "design line",
}
_READERS: dict[str, Callable[[Record, str], Report]] = {
    "check": gates.stored_check,
    "robustness": gates.stored_scorecard,
    "domain": gates.stored_domain,
    "repair": building.stored_repair_report,
    "circuit": building.stored_circuit,
    "fit": fits.stored_fit,
    "design": designs.stored_designs,
    "bench": timings.stored_timings,
    "layout": lambda record, _: layouts.lone_layout(record),
}


def kind_of(record: Any) -> str:
    """Anything else counts as a result of `run`, whose reader says what is wrong with it."""
    keys = record if isinstance(record, dict) else ()
    return next((kind for key, kind in _KINDS.items() if key in keys), "run")


def restore(record: Any, name: str) -> Report | InputError:
    kind = kind_of(record)
    try:
        if kind not in _READERS:
            return json_result.from_record(record, name)
        with json_input.reading(name, f"a whole report of `{kind}`", "Write it again."):
            return _READERS[kind](json_result.checked(record), name)
    except InputError as error:
        return error
