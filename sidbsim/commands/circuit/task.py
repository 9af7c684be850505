"""Builds one circuit, from formulas or a logic file."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

from sidbsim.batch.jobs import Job
from sidbsim.batch.search_task import SearchTask
from sidbsim.batch.surfaces import SurfaceFile
from sidbsim.building.circuit import find_circuit
from sidbsim.building.circuit_options import CircuitOptions, surface_parameters
from sidbsim.building.circuit_report import CircuitReport
from sidbsim.commands.circuit.checkpoint import CircuitCheckpoint, identify, with_includes
from sidbsim.commands.circuit.record import COLUMNS
from sidbsim.formats.checkpoints.storage import Identity
from sidbsim.formats.logic.logic_files import read_function
from sidbsim.formats.records.declaration import Record
from sidbsim.gates.formulas import Formulas
from sidbsim.model.parameters import Parameters
from sidbsim.model.surface import Surface
from sidbsim.running.resources import Resources


class _Problem(NamedTuple):
    file: str
    logic: Formulas | bytes
    parameters: Parameters
    surface: Surface | None


@dataclass(frozen=True)
class CircuitTask(SearchTask[_Problem, CircuitReport]):
    options: CircuitOptions
    formulas: Formulas | None  # Without formulas, the job's file holds the function.
    surface: SurfaceFile | None = None

    formats, takes = ("table", "json", "jsonl", "csv", "sqd", "tex"), "file"
    checkpoint_class = CircuitCheckpoint

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    @property
    def columns(self) -> tuple[str, ...]:
        return COLUMNS

    def load(self, job: Job) -> _Problem:
        surface = self.surface.surface() if self.surface else None
        parameters = replace(surface_parameters(surface), **job.point)
        return _Problem(job.name, self.formulas or job.source.read(), parameters, surface)

    def files_named_by(self, path: str) -> list[str]:
        return [self.surface.path] if self.surface else []

    def identify(self, problem: _Problem) -> Identity:
        file, logic, parameters, surface = problem
        return identify(with_includes(logic, file), parameters, self.options, surface)

    def search(
        self, problem: _Problem, resources: Resources, checkpoint: CircuitCheckpoint | None
    ) -> CircuitReport:
        file, logic, parameters, surface = problem
        read = functools.partial(read_function, logic, file)
        return find_circuit(read, parameters, self.options, resources, checkpoint, surface)

    def is_finished(self, report: CircuitReport) -> bool:
        return report.complete and report.layout is not None

    def summarise(self, report: CircuitReport) -> Record:
        return {"complete": report.complete, "built": report.layout is not None}
