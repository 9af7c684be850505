"""Searches one skeleton's canvas for designs."""

from collections.abc import Sequence
from dataclasses import dataclass

from sidbsim.batch.gates import load_gate
from sidbsim.batch.jobs import Job
from sidbsim.batch.search_task import SearchTask
from sidbsim.batch.surfaces import SurfaceFile
from sidbsim.commands.design.checkpoint import DesignCheckpoint, identify
from sidbsim.commands.design.record import columns
from sidbsim.formats.checkpoints.storage import Identity
from sidbsim.formats.writers import Form
from sidbsim.gates.design.canvas import with_empty_canvas
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.report import DesignReport, is_finished
from sidbsim.gates.design.search import find_designs
from sidbsim.gates.gate import Gate, GateOptions
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class DesignTask(SearchTask[Gate, DesignReport]):
    gate: GateOptions
    options: DesignOptions
    scoring: RobustnessOptions
    clear: bool = False
    surface: SurfaceFile | None = None

    formats, takes, folder_format = ("table", "json", "jsonl", "csv", "sqd", "tex"), "one", "sqd"
    checkpoint_class = DesignCheckpoint

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    @property
    def columns(self) -> tuple[str, ...]:
        return columns(self.gate.ranking, self.options.wishes.slow_figures(self.options.rank))

    def load(self, job: Job) -> Gate:
        gate = load_gate(job, self.gate)
        gate = self.surface.under(gate) if self.surface else gate
        return with_empty_canvas(gate, self.options.canvas) if self.clear else gate

    def files_named_by(self, path: str) -> list[str]:
        return [self.surface.path] if self.surface else []

    def identify(self, problem: Gate) -> Identity:
        return identify(problem, self.options, self.scoring)

    def search(
        self, problem: Gate, resources: Resources, checkpoint: DesignCheckpoint | None
    ) -> DesignReport:
        return find_designs(problem, self.options, self.scoring, resources, checkpoint)

    def is_finished(self, report: DesignReport) -> bool:
        return is_finished(report)

    def warnings(self, report: DesignReport, form: Form) -> Sequence[str]:
        if form.format == "sqd" and report.layout.local_potentials is not None:
            return [
                *report.warnings,
                "The designs need the external potentials, which a .sqd file does not hold.",
            ]
        return report.warnings
