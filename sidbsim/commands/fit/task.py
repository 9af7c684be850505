"""For which surfaces measured charges are valid."""

import contextlib
import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.task import Form, Task
from sidbsim.commands.fit import measurements_file as measured_charges
from sidbsim.commands.fit import record as fit_records
from sidbsim.commands.fit.checkpoint import FitCheckpoint, fit_fingerprint
from sidbsim.fitting.fit import NO_WRITING, FitOptions, fit_measurements
from sidbsim.fitting.measurements import Measurement, checked_measurement, shared_parameters
from sidbsim.fitting.report import Fit
from sidbsim.formats.io import files
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS
from sidbsim.model.parameters import Parameters
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class FitTask(Task[Fit]):
    options: FitOptions
    charges: str | None  # Without them, the job's file is a table of measurements.
    # None of these fields bears on the output.
    checkpoint: str | None = field(default=None, repr=False)
    resume: bool = field(default=False, repr=False)
    writes_each_point: bool = field(default=False, repr=False)

    formats, takes, keeps_partial, resumes_alone = ("table", "csv", "json"), "file", True, True

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def _load(self, job: Job) -> tuple[list[Measurement], Parameters]:
        if self.charges is None:
            measurements = measured_charges.read_measurements(
                job.source.read(), job.name, job.source.loading.defect_charge, job.point
            )
        else:
            measurements = [checked_measurement(job.layout(), self.charges)]
        own = shared_parameters(measurements, [*job.point, *(self.options.axes or ())])
        return measurements, replace(own, **job.point)

    def answer(self, job: Job, resources: Resources) -> Fit:
        measurements, parameters = self._load(job)
        fingerprint = fit_fingerprint(measurements, parameters, self.options)
        checkpoint = FitCheckpoint(self.checkpoint, fingerprint, self.resume) if self.checkpoint else None
        writing = fit_records.writing_time() if self.writes_each_point and self.timeout else NO_WRITING
        fit = fit_measurements(measurements, parameters, self.options, resources, checkpoint, writing)
        return replace(fit, _fingerprint=fingerprint[:FINGERPRINT_DIGITS]) if fit.complete else fit

    def finish_mark(self, job: Job) -> str | None:
        with contextlib.suppress(*JOB_ERRORS):  # `answer` will report it.
            return fit_fingerprint(*self._load(job), self.options)[:FINGERPRINT_DIGITS]
        return None

    def files_named_by(self, path: str) -> list[str]:
        if self.charges is None and os.path.isfile(path):
            with contextlib.suppress(*JOB_ERRORS):
                return [entry.path for entry in measured_charges.read_entries(files.read_bytes(path), path)]
        return []

    def render(self, report: Fit, form: Form, fingerprint: str | None) -> bytes:
        return fit_records.render(report, form.format)
