"""A task whose search can be stopped, and resumed from a checkpoint."""

import contextlib
import dataclasses
from abc import abstractmethod
from typing import Any, ClassVar, Generic, TypeVar

from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.task import Task
from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS
from sidbsim.running.resources import Resources

Problem = TypeVar("Problem")
R = TypeVar("R")


class SearchTask(Task[R], Generic[Problem, R]):
    """The driver decides where the checkpoint lies, and removes it once the output is written."""

    keeps_partial = is_resumable = True
    checkpoint_class: ClassVar[type[CheckpointFile]]

    @abstractmethod
    def load(self, job: Job) -> Problem: ...

    @abstractmethod
    def identify(self, problem: Problem) -> Identity: ...

    @abstractmethod
    def search(self, problem: Problem, resources: Resources, checkpoint: Any) -> R:
        """`checkpoint` is an instance of `checkpoint_class`, or None if the job keeps none."""

    @abstractmethod
    def is_finished(self, report: R) -> bool:
        """Tells whether --resume should keep this report, and not search again."""

    def answer(self, job: Job, resources: Resources) -> R:
        problem = self.load(job)
        identity = self.identify(problem)
        checkpoint = self.checkpoint_class(*job.checkpoint, identity) if job.checkpoint else None
        report: Any = self.search(problem, resources, checkpoint)
        if self.is_finished(report) and not job.fingerprint:
            report = dataclasses.replace(report, _fingerprint=identity.result.value[:FINGERPRINT_DIGITS])
        return report  # type: ignore[no-any-return]

    def writes_pins(self, format: str) -> bool:
        return self.storage.pins is not None and format in self.storage.pins_formats

    def finished_fingerprint(self, job: Job) -> str | None:
        if job.fingerprint:
            return job.fingerprint
        with contextlib.suppress(*JOB_ERRORS):  # `answer` will report the error.
            return self.identify(self.load(job)).result.value[:FINGERPRINT_DIGITS]
        return None
