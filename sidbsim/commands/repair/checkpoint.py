"""An unfinished repair, as JSON."""

from sidbsim.building.repair import Findings, RepairOptions
from sidbsim.formats.checkpoints.fingerprints import Fingerprint, digest, gate_facts
from sidbsim.formats.checkpoints.repairs import FindingsRecord, findings_record
from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity, read_record, save_record
from sidbsim.formats.records.reading import from_record
from sidbsim.gates.gate import Gate


def identify(gate: Gate, options: RepairOptions) -> Identity:
    wishes = options.min_temperature, options.max_edits, options.keep, options.seed

    def old() -> str:
        from sidbsim.formats.checkpoints.old_fingerprints import old_digest, old_gate_facts

        return "" if options.add_only else old_digest(1, *old_gate_facts(gate), gate.naming.wires, wishes)

    limits = {"add_only": True} if options.add_only else {}
    search = Fingerprint(
        digest(repair=gate_facts(gate), wires=gate.naming.wires, options=wishes, **limits), old
    )
    return Identity(search, search)


class RepairCheckpoint(CheckpointFile):
    def restore(self, findings: Findings) -> None:
        with self.restoring(read_record, "repair", "layout") as record:
            if record:
                from_record(FindingsRecord, record).fill(findings)

    def save(self, findings: Findings) -> None:
        save_record(
            self.path, findings_record(FindingsRecord, findings, fingerprint=self.identity.search.value)
        )
