"""An unfinished circuit, as JSON."""

from typing import Annotated, Any

from sidbsim.building.circuit import CircuitFindings
from sidbsim.building.circuit_options import CircuitOptions
from sidbsim.building.surface.siting import Siting, check_stored
from sidbsim.building.tiles.stock import bodies_from, bodies_record
from sidbsim.building.verifier import Repair
from sidbsim.formats.checkpoints.fingerprints import Fingerprint, digest
from sidbsim.formats.checkpoints.starts import StartsRecord
from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity, read_record, save_record
from sidbsim.formats.logic.includes import find_includes
from sidbsim.formats.logic.source_text import source_text
from sidbsim.formats.records.declaration import to_record
from sidbsim.formats.records.fields import Ranking
from sidbsim.formats.records.reading import from_record
from sidbsim.formats.records.seals import ALIKE_DIGITS
from sidbsim.gates.formulas import Formulas
from sidbsim.model.annotations import Count, Stored
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY
from sidbsim.model.surface import Surface


class _Record(StartsRecord):
    ranking: Ranking = ENERGY  # A checkpoint of release 0.3.0 goes on by the energy.
    attempt: Count
    bodies: dict[str, Any] | None
    best: Repair | None
    siting: Annotated[Siting | None, Stored.IF_SET] = None
    is_compacted: bool = False


def with_includes(logic: Formulas | bytes, file: str) -> Formulas | bytes:
    if not isinstance(logic, bytes):
        return logic
    return logic + "".join(find_includes(source_text(logic), file).values()).encode()


def identify(
    logic: Formulas | bytes, parameters: Parameters, options: CircuitOptions, surface: Surface | None
) -> Identity:
    """`logic` is the formulas, or the bytes of the logic file and of all that it includes."""
    wishes = float(options.min_temperature), options.skeleton_only, options.seed

    def old() -> str:
        from sidbsim.formats.checkpoints.old_fingerprints import old_digest, old_repr

        if surface or options.tolerance or options.ranking not in (None, ENERGY):
            return ""
        return old_digest(
            1, logic if isinstance(logic, bytes) else old_repr(logic).encode(), parameters, *wishes
        )

    claims = options.ranking, options.tolerance
    place = _surface_facts(surface) if surface else {}
    search = Fingerprint(
        digest(circuit=logic, parameters=parameters, options=wishes, claims=claims, **place), old
    )
    # Jobs that differ only in --improve share the first digits, which shows that they are related.
    result = search.value[:ALIKE_DIGITS] + digest(improve=float(options.improve))
    return Identity(search, search._replace(value=result))


def _surface_facts(surface: Surface) -> dict[str, object]:
    """The covered sites go in as bytes, since a large scan has half a million."""
    defects = surface.layout.defects
    covered = defects.covered_sites(surface.layout.lattice).astype("<i4").tobytes()
    return {"defects": defects.columns, "covered": covered, "rules": surface.rules}


class CircuitCheckpoint(CheckpointFile):
    def restore(self, findings: CircuitFindings) -> None:
        with self.restoring(read_record, "circuit", "function") as record:
            if record:
                stored = from_record(_Record, record)
                findings.ranking, findings.attempt = stored.ranking, stored.attempt
                findings.bodies = bodies_from(stored.bodies) if stored.bodies else None
                if stored.siting:
                    check_stored(stored.siting)
                findings.siting, findings.is_compacted = stored.siting, stored.is_compacted
                for status in stored.starts:
                    findings.results.add(status)
                findings.best = stored.best or next(iter(findings.results.repairs()), None)

    def save(self, findings: CircuitFindings) -> None:
        record = to_record(
            _Record,
            findings,
            fingerprint=self.identity.search.value,
            starts=list(findings.results.statuses.values()),
            bodies=findings.bodies and bodies_record(findings.bodies),
        )
        save_record(self.path, record)
