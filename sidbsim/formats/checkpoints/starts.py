"""The state of the search that `repair` and `circuit` share, as it stands in their checkpoints."""

from sidbsim.building.search import StartStatus
from sidbsim.formats.records.declaration import SCHEMA, Declaration


class StartsRecord(Declaration):
    schema: int = SCHEMA
    fingerprint: str
    starts: list[StartStatus]
