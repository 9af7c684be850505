"""Which gates a skeleton can become."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sidbsim.batch.gates import GateTask
from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.task import Form
from sidbsim.commands.design import design_files as designed_gates
from sidbsim.commands.design import record as design_records
from sidbsim.commands.design.checkpoint import DesignCheckpoint, scoring_fingerprint, search_fingerprint
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS
from sidbsim.formats.records.json_result import Record
from sidbsim.gates.design.canvas import with_empty_canvas
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.report import DesignReport, each_design, is_finished
from sidbsim.gates.design.search import find_designs
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class DesignTask(GateTask[DesignReport]):
    options: DesignOptions
    scoring: RobustnessOptions
    checkpoint: str | None = None  # This is the checkpoint's path.
    resume: bool = False
    clear: bool = False

    formats, takes, columns = ("table", "json", "jsonl", "csv", "sqd"), "one", design_records.COLUMNS
    folder_format, writes_pins = "sqd", True

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def load(self, job: Job) -> Gate:
        gate = super().load(job)
        return with_empty_canvas(gate, self.options.canvas) if self.clear else gate

    def answer(self, job: Job, resources: Resources) -> DesignReport:
        gate = self.load(job)
        search = search_fingerprint(gate, self.options)
        checkpoint = None
        if self.checkpoint:
            checkpoint = DesignCheckpoint(
                self.checkpoint, search, self.resume, scoring_fingerprint(search, self.scoring)
            )
        report = find_designs(gate, self.options, self.scoring, resources, checkpoint)
        return replace(report, _fingerprint=self._mark(search)) if is_finished(report) else report

    def finish_mark(self, job: Job) -> str | None:
        with contextlib.suppress(*JOB_ERRORS):  # `answer` will report it.
            return self._mark(search_fingerprint(self.load(job), self.options))
        return None

    def _mark(self, search: str) -> str:
        whole = scoring_fingerprint(search, self.scoring) if self.options.rank else search
        return whole[:FINGERPRINT_DIGITS]

    def is_partial(self, report: DesignReport) -> bool:
        return not is_finished(report)

    def warnings(self, report: DesignReport, form: Form) -> Sequence[str]:
        if form.format == "sqd" and report.layout.local_potentials is not None:
            return [
                *report.warnings,
                "The designs need the external potentials, which a .sqd file does not hold.",
            ]
        return report.warnings

    def render(self, report: DesignReport, form: Form, fingerprint: str | None) -> bytes:
        if form.format == "sqd":
            return designed_gates.best_design_file(report)
        return design_records.render(report, form.format)

    def render_files(self, report: DesignReport) -> Iterator[tuple[str, bytes, bytes]]:
        return designed_gates.design_files(report)

    def render_pins(self, report: DesignReport) -> bytes:
        best = next(each_design(report), None)
        return designed_gates.pins_beside(report, best) if best else b""

    def summarise(self, report: DesignReport) -> Record:
        return {"complete": is_finished(report)}
