"""An unfinished repair as a file, for --resume. It is JSON, and docs/formats.md describes it."""

import json
import os
from dataclasses import dataclass
from typing import Any

from sidbsim.building.edits import Edit
from sidbsim.building.referee import Repair
from sidbsim.building.repair import Findings, RepairOptions
from sidbsim.building.search import Standing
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
        if not (self.resume and os.path.exists(self.path)):
            return
        try:
            record = json.loads(files.read_bytes(self.path))
            is_own = record["fingerprint"] == self.fingerprint
            findings.listed = [_repair(each) for each in record["listed"]]
            findings.listed_up_to = int(record["listed_up_to"])
            for each in record["starts"]:
                best, nearest = (
                    each["best"] and _repair(each["best"]),
                    each["nearest"] and _miss(each["nearest"]),
                )
                findings.tally.add(Standing(int(each["number"]), best, nearest, bool(each["done"])))
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(
                f"{self.path} cannot be read as an unfinished repair. Leave out --resume to start anew."
            ) from None
        if not is_own:
            raise InputError(
                f"{self.path} is from another layout or other flags. "
                "Give those again, or leave out --resume to start anew."
            )

    def save(self, findings: Findings) -> None:
        starts = [
            {
                "number": each.number,
                "done": each.is_done,
                "best": each.best and repair_record(each.best),
                "nearest": each.nearest and miss_record(each.nearest),
            }
            for each in list(findings.tally.standings.values())
        ]
        record = {
            "schema": SCHEMA,
            "fingerprint": self.fingerprint,
            "listed_up_to": findings.listed_up_to,
            "listed": [repair_record(each) for each in findings.listed],
            "starts": starts,
        }
        checkpoint.save_bytes(self.path, json.dumps(record).encode() + b"\n")


def _site(numbers: Any) -> Site:
    n, m, l = map(int, numbers)
    return n, m, l


def _edits(record: Record) -> tuple[Edit, ...]:
    return tuple(
        Edit(*(None if edit[key] is None else _site(edit[key]) for key in ("from", "to")))
        for edit in record["edits"]
    )


def _repair(record: Record) -> Repair:
    low_k, high_k = map(float, record["critical_temperature_bounds_k"])
    gap_ev = None if record["gap_ev"] is None else float(record["gap_ev"])
    return Repair(_edits(record), low_k if low_k == high_k else None, (low_k, high_k), gap_ev)


def _miss(record: Record) -> Miss:
    return Miss(_edits(record), float(record["gap_ev"]), str(record["inputs"]), _site(record["site"]))
