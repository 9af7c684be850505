"""What the checkpoints of `repair` and `join` store of an unfinished repair."""

from sidbsim.building.repair import Findings
from sidbsim.building.verifier import Repair
from sidbsim.formats.checkpoints.starts import StartsRecord
from sidbsim.formats.records.declaration import Record, to_record


class FindingsRecord(StartsRecord):
    listed_up_to: int
    listed: list[Repair]

    def fill(self, findings: Findings) -> None:
        findings.listed, findings.listed_up_to = self.listed, self.listed_up_to
        for status in self.starts:
            findings.results.add(status)


def findings_record(declaration: type[FindingsRecord], findings: Findings, **more: object) -> Record:
    return to_record(declaration, findings, starts=list(findings.results.statuses.values()), **more)
