"""What `show` has read from a file."""

from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats import stored
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.reports import Report

Item = Report | stored.Rows | InputError


class Stored(NamedTuple):
    name: str
    items: list[Item]
    records: list[Record]  # It is empty unless the file is JSON.
    seal: str | None = None  # A lone record has one if it is unchanged since a finished search wrote it.


def only_item(report: Stored) -> Report | stored.Rows:
    """A batch has become one table by now, and a lone error was raised."""
    (item,) = report.items
    assert not isinstance(item, InputError)
    return item
