"""Joins the gates of two files."""

from dataclasses import dataclass, replace

from sidbsim.batch.gates import load_gate
from sidbsim.batch.jobs import Job
from sidbsim.batch.search_task import SearchTask
from sidbsim.building.joining.problem import JoinProblem, join_problem, pins_are_unclear
from sidbsim.building.joining.report import JoinReport
from sidbsim.building.joining.search import find_join
from sidbsim.building.repair import RepairOptions
from sidbsim.commands.join.checkpoint import JoinCheckpoint, identify
from sidbsim.commands.join.record import COLUMNS
from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats.checkpoints.storage import Identity
from sidbsim.formats.records.declaration import Record
from sidbsim.gates.gate import Gate, GateOptions
from sidbsim.gates.pins.readings import UnclearPinsError
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class JoinTask(SearchTask[JoinProblem, JoinReport]):
    gate: GateOptions  # Its `expect` is the joint function.
    options: RepairOptions
    connect: str

    formats, takes = ("table", "json", "jsonl", "csv", "sqd", "tex"), "all"
    checkpoint_class = JoinCheckpoint

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    @property
    def columns(self) -> tuple[str, ...]:
        return COLUMNS

    def load(self, job: Job) -> JoinProblem:
        """A file that is named twice is one job."""
        second = job.others[0] if job.others else job
        return join_problem(self._gate_of(job), self._gate_of(second), self.connect, self.gate.expect)

    def _gate_of(self, job: Job) -> Gate:
        try:
            return load_gate(job, replace(self.gate, expect=None))
        except UnclearPinsError as error:
            raise pins_are_unclear(job.name, error) from None
        except SidbsimError as error:
            raise InputError(job._replace(others=()).explain(error)) from None

    def identify(self, problem: JoinProblem) -> Identity:
        return identify(problem, self.options)

    def search(
        self, problem: JoinProblem, resources: Resources, checkpoint: JoinCheckpoint | None
    ) -> JoinReport:
        return find_join(problem, self.options, resources, checkpoint)

    def is_finished(self, report: JoinReport) -> bool:
        return report.complete and report.built

    def summarise(self, report: JoinReport) -> Record:
        return {"complete": report.complete, "built": report.built}
