"""An unfinished circuit, as JSON."""

from sidbsim.building.circuit import CircuitFindings, CircuitOptions
from sidbsim.building.tiles.stock import bodies_from, bodies_record
from sidbsim.commands.repair.record import repair_record
from sidbsim.formats.checkpoints.starts import restore_starts, starts_record
from sidbsim.formats.checkpoints.storage import CheckpointFile, digest, read_record, save_record
from sidbsim.formats.restoring.building import stored_repair
from sidbsim.model.parameters import Parameters

SCHEMA = 1


def circuit_fingerprint(logic: bytes, parameters: Parameters, options: CircuitOptions) -> str:
    """It covers all that decides which circuit is found first."""
    return digest(
        SCHEMA, logic, parameters, float(options.min_temperature), options.skeleton_only, options.seed
    )


class CircuitCheckpoint(CheckpointFile):
    def restore(self, findings: CircuitFindings) -> None:
        with self.restoring(read_record, "circuit", "function") as record:
            if record:
                findings.attempt = abs(int(record["attempt"]))
                findings.bodies = record["bodies"] and bodies_from(record["bodies"])
                restore_starts(record["starts"], findings.tally)
                newest = next(iter(findings.tally.repairs()), None)
                findings.best = stored_repair(record["best"]) if record["best"] else newest

    def save(self, findings: CircuitFindings) -> None:
        record = {
            "schema": SCHEMA,
            "fingerprint": self.fingerprint,
            "attempt": findings.attempt,
            "bodies": findings.bodies and bodies_record(findings.bodies),
            "best": findings.best and repair_record(findings.best),
            "starts": starts_record(findings.tally),
        }
        save_record(self.path, record)
