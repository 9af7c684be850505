"""An unfinished repair, as JSON."""

from sidbsim.building.repair import Findings, RepairOptions
from sidbsim.commands.repair.record import repair_record
from sidbsim.formats.checkpoints.starts import restore_starts, starts_record
from sidbsim.formats.checkpoints.storage import CheckpointFile, digest, facts_of, read_record, save_record
from sidbsim.formats.restoring.building import stored_repair
from sidbsim.gates.gate import Gate

SCHEMA = 1


def repair_fingerprint(gate: Gate, options: RepairOptions) -> str:
    """It covers all that decides which repairs are found."""
    wishes = options.min_temperature, options.max_edits, options.keep, options.seed
    return digest(SCHEMA, *facts_of(gate), gate.naming.wires, wishes)


class RepairCheckpoint(CheckpointFile):
    def restore(self, findings: Findings) -> None:
        with self.restoring(read_record, "repair", "layout") as record:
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
