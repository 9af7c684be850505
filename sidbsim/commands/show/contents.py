"""What `show` has read from a file."""

from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats.records import seals
from sidbsim.formats.records.declaration import Record


class Stored(NamedTuple):
    name: str
    items: list[object]  # Each is a report, a table of `Rows`, or an InputError.
    records: list[Record]  # It is empty unless the file is JSON.
    seal: str | None = None  # A single record has a seal if it is unchanged since a finished search wrote it.

    @property
    def _fingerprint(self) -> str | None:
        """A converted file or a picture keeps the fingerprint of the search, so that --resume knows it."""
        return self.seal and seals.fingerprint_in(self.seal)


def only_item(report: Stored) -> object:
    """Indexed by this point a batch has become one table, and a single error has been raised."""
    (item,) = report.items
    assert not isinstance(item, InputError)
    return item
