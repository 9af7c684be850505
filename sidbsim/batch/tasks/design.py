"""Which gates a skeleton can become."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Form
from sidbsim.batch.tasks.gate import GateTask
from sidbsim.formats.checkpoint import CheckpointFile
from sidbsim.formats.records import design_records
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.siqad import designed_gates
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.report import DesignReport
from sidbsim.gates.design.search import find_designs
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.running.resources import Resources
from sidbsim.version import VERSION

if TYPE_CHECKING:
    from sidbsim.plots.pictures import Figure


@dataclass(frozen=True)
class DesignTask(GateTask[DesignReport]):
    options: DesignOptions
    scoring: RobustnessOptions
    checkpoint: str | None = None  # This is the checkpoint's path.
    resume: bool = False

    formats, takes, columns = ("table", "json", "jsonl", "csv", "sqd"), "one", design_records.COLUMNS
    keeps_partial, folder_format = True, "sqd"

    def answer(self, job: Job, resources: Resources) -> DesignReport:
        gate, checkpoint = self.load(job), None
        if self.checkpoint:
            from hashlib import sha256

            layout, options = gate.layout, replace(self.options, timeout=None, force=False)
            volts = None if layout.local_potentials is None else layout.local_potentials.tolist()
            physics = layout.dots, layout.lattice, layout.defects, volts, gate.parameters
            demands = gate.pins[:2], gate.expected, gate.encoding, gate.reject_kinks
            digest = sha256(repr((VERSION, physics, demands, options)).encode())
            checkpoint = CheckpointFile(self.checkpoint, digest.hexdigest(), self.resume)
        return find_designs(gate, self.options, self.scoring, resources, checkpoint)

    def render(self, report: DesignReport, form: Form, fingerprint: str | None) -> bytes:
        if form.format == "sqd":
            return designed_gates.best_design_file(report)
        return design_records.render(report, form.format)

    def render_files(self, report: DesignReport) -> Iterator[tuple[str, bytes]]:
        return designed_gates.design_files(report)

    def summarise(self, report: DesignReport) -> Record:
        return {"complete": report.complete or (report.first and report.count > 0)}

    def draw(self, report: DesignReport) -> "Figure":
        from sidbsim.plots import designs

        return designs.draw_designs(report)
