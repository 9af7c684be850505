"""An unfinished repair as a file, for --resume. It is JSON, and docs/formats.md describes it."""

import contextlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sidbsim.building.edits import Edit
from sidbsim.building.referee import Repair
from sidbsim.building.repair import Findings, RepairOptions
from sidbsim.building.search import Standing, Tally
from sidbsim.building.start import Miss
from sidbsim.errors import InputError
from sidbsim.formats import checkpoint
from sidbsim.formats.io import files
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.records.repair_records import miss_record, repair_record
from sidbsim.gates.gate import Gate
from sidbsim.lattice import Site

SCHEMA = 1


def repair_fingerprint(gate: Gate, options: RepairOptions) -> str:
    """It covers all that decides which repairs are found."""
    wishes = options.min_temperature, options.max_edits, options.keep, options.seed
    return checkpoint.digest(SCHEMA, *checkpoint.facts_of(gate), gate.naming.wires, wishes)


@dataclass(frozen=True)
class RepairCheckpoint:
    """Implements building.repair.Checkpoint."""

    path: str
    fingerprint: str
    resume: bool

    def restore(self, findings: Findings) -> None:
        with restoring(self.path, self.fingerprint, self.resume, "repair", "layout") as record:
            if record:
                findings.listed = [stored_repair(each) for each in record["listed"]]
                findings.listed_up_to = int(record["listed_up_to"])
                restore_starts(record["starts"], findings.tally)

    def save(self, findings: Findings) -> None:
        record = {
            "schema": SCHEMA,
            "fingerprint": self.fingerprint,
            "listed_up_to": findings.listed_up_to,
            "listed": [repair_record(each) for each in findings.listed],
            "starts": starts_record(findings.tally),
        }
        save_record(self.path, record)


@contextlib.contextmanager
def restoring(path: str, fingerprint: str, resume: bool, work: str, source: str) -> Iterator[Record | None]:
    """Yields the stored record, if there is one to go on from. Any fault in it becomes one clear error."""
    way_out = "leave out --resume to start anew."
    try:
        record = json.loads(files.read_bytes(path)) if resume and os.path.exists(path) else None
        is_own = record is None or record["fingerprint"] == fingerprint
        yield record if is_own else None
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{path} cannot be read as an unfinished {work}. {way_out.capitalize()}") from None
    if not is_own:
        raise InputError(f"{path} is from another {source} or other flags. Give those again, or {way_out}")


def save_record(path: str, record: Record) -> None:
    checkpoint.save_bytes(path, json.dumps(record).encode() + b"\n")


def starts_record(tally: Tally) -> list[Record]:
    return [
        {
            "number": each.number,
            "done": each.is_done,
            "best": each.best and repair_record(each.best),
            "nearest": each.nearest and miss_record(each.nearest),
        }
        for each in list(tally.standings.values())
    ]


def restore_starts(records: list[Record], tally: Tally) -> None:
    for each in records:
        best, nearest = (
            each["best"] and stored_repair(each["best"]),
            each["nearest"] and _miss(each["nearest"]),
        )
        tally.add(Standing(int(each["number"]), best, nearest, bool(each["done"])))


def _site(numbers: Any) -> Site:
    n, m, l = map(int, numbers)
    return n, m, l


def _edits(record: Record) -> tuple[Edit, ...]:
    return tuple(
        Edit(*(None if edit[key] is None else _site(edit[key]) for key in ("from", "to")))
        for edit in record["edits"]
    )


def stored_repair(record: Record) -> Repair:
    low_k, high_k = map(float, record["critical_temperature_bounds_k"])
    gap_ev = None if record["gap_ev"] is None else float(record["gap_ev"])
    return Repair(_edits(record), low_k if low_k == high_k else None, (low_k, high_k), gap_ev)


def _miss(record: Record) -> Miss:
    return Miss(_edits(record), float(record["gap_ev"]), str(record["inputs"]), _site(record["site"]))
