"""Follows one layout's charges in time."""

from dataclasses import dataclass

from sidbsim.batch.gates import load_gate
from sidbsim.batch.jobs import Job
from sidbsim.batch.search_task import SearchTask
from sidbsim.commands.evolve.checkpoint import EvolveCheckpoint, identify
from sidbsim.dynamics.evolve import evolve_experiment
from sidbsim.dynamics.experiment import Experiment, Subject, plan_experiment, without_positive_dots
from sidbsim.dynamics.options import EvolveOptions
from sidbsim.dynamics.report import Evolution
from sidbsim.formats.checkpoints.storage import Identity
from sidbsim.gates.gate import GateOptions
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class EvolveTask(SearchTask[Experiment, Evolution]):
    options: EvolveOptions
    gate: GateOptions | None  # Without it, the layout is taken as it is drawn.

    formats, takes = ("table", "csv", "json", "tex"), "one"
    checkpoint_class = EvolveCheckpoint

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def load(self, job: Job) -> Experiment:
        layout, parameters = job.load()
        parameters = without_positive_dots(parameters)
        gate = load_gate(job, self.gate, parameters) if self.gate else None
        return plan_experiment(Subject(layout, parameters, gate), self.options)

    def identify(self, problem: Experiment) -> Identity:
        return identify(problem)

    def search(
        self, problem: Experiment, resources: Resources, checkpoint: EvolveCheckpoint | None
    ) -> Evolution:
        return evolve_experiment(problem, resources, checkpoint)

    def is_finished(self, report: Evolution) -> bool:
        return report.complete

    def files_named_by(self, path: str) -> list[str]:
        clock = self.options.clock
        return [clock.file] if clock and clock.file else []
