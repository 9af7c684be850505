"""Fits the parameters to one measurement, or to a table of them."""

import contextlib
import os
from dataclasses import dataclass, replace
from typing import NamedTuple

from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.search_task import SearchTask
from sidbsim.commands.fit.checkpoint import FitCheckpoint, identify
from sidbsim.commands.fit.measurements_file import read_entries, read_measurements
from sidbsim.commands.fit.record import writing_time
from sidbsim.fitting.fit import NO_WRITING, FitOptions, fit_measurements
from sidbsim.fitting.measurements import Measurement, checked_measurement, shared_parameters
from sidbsim.fitting.report import Fit
from sidbsim.formats.checkpoints.storage import Identity
from sidbsim.formats.io import files
from sidbsim.model.parameters import Parameters
from sidbsim.running.resources import Resources


class _Problem(NamedTuple):
    measurements: list[Measurement]
    parameters: Parameters


@dataclass(frozen=True)
class FitTask(SearchTask[_Problem, Fit]):
    options: FitOptions
    charges: str | None  # Without charges, the job's file is a table of measurements.
    writes_each_point: bool = False  # If set, the time limit must leave time for writing the output.

    formats, takes = ("table", "csv", "json", "tex"), "file"
    checkpoint_class = FitCheckpoint

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def load(self, job: Job) -> _Problem:
        if self.charges is None:
            measurements = read_measurements(
                job.source.read(), job.name, job.source.loading.defect_charge, job.point
            )
        else:
            measurements = [checked_measurement(job.layout(), self.charges)]
        own = shared_parameters(measurements, [*job.point, *(self.options.axes or ())])
        return _Problem(measurements, replace(own, **job.point))

    def identify(self, problem: _Problem) -> Identity:
        return identify(*problem, self.options)

    def search(self, problem: _Problem, resources: Resources, checkpoint: FitCheckpoint | None) -> Fit:
        writing = writing_time() if self.writes_each_point and self.timeout else NO_WRITING
        return fit_measurements(*problem, self.options, resources, checkpoint, writing)

    def is_finished(self, report: Fit) -> bool:
        return report.complete

    def files_named_by(self, path: str) -> list[str]:
        if self.charges is None and os.path.isfile(path):
            with contextlib.suppress(*JOB_ERRORS):
                return [entry.path for entry in read_entries(files.read_bytes(path), path)]
        return []
