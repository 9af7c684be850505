"""An unfinished join, as JSON."""

import dataclasses
import math

from sidbsim.building.joining.problem import JoinProblem
from sidbsim.building.joining.search import JoinFindings
from sidbsim.building.repair import Findings, RepairOptions
from sidbsim.building.search import StartResults
from sidbsim.formats.checkpoints.fingerprints import Fingerprint, digest, gate_facts
from sidbsim.formats.checkpoints.repairs import FindingsRecord, findings_record
from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity, read_record, save_record
from sidbsim.formats.records.reading import from_record
from sidbsim.model.annotations import Count


class _Record(FindingsRecord):
    attempt: Count


def identify(problem: JoinProblem, options: RepairOptions) -> Identity:
    gates = [
        gate_facts(gate) | {"wires": gate.naming.wires, "names": gate.naming.names}
        for gate in (problem.first, problem.second)
    ]
    wishes = dataclasses.replace(options, timeout=None)
    search = Fingerprint(digest(join=gates, connection=problem.connection, options=wishes), lambda: "")
    return Identity(search, search)


class JoinCheckpoint(CheckpointFile):
    def restore(self, findings: JoinFindings) -> None:
        with self.restoring(read_record, "join", "pair of gates") as record:
            if record:
                stored = from_record(_Record, record)
                findings.attempt = stored.attempt
                findings.repair = Findings(StartResults(math.inf, 0, math.inf))
                stored.fill(findings.repair)

    def save(self, findings: JoinFindings) -> None:
        assert findings.repair, "only a repair that has begun asks for a checkpoint"
        more = {"fingerprint": self.identity.search.value, "attempt": findings.attempt}
        save_record(self.path, findings_record(_Record, findings.repair, **more))
