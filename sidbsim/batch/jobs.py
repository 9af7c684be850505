"""A job is one layout at one parameter point. It carries the file's bytes, so workers need no files."""

import dataclasses
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sidbsim.batch.inputs import Input
from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats import files, sqd
from sidbsim.formats.potentials import Potentials
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters
from sidbsim.result import Result
from sidbsim.simulation import simulate

Point = dict[str, Any]  # the parameters that override the file's


def swept_names(points: Sequence[Point]) -> list[str]:
    return [name for name in points[0] if any(point[name] != points[0][name] for point in points)]


class Job(NamedTuple):
    name: str
    source: bytes | Layout | InputError
    point: Point
    fingerprint: str | None = None

    def load(self, potentials: Potentials | None = None) -> tuple[Layout, Parameters]:
        if isinstance(self.source, InputError):
            raise self.source
        layout = sqd.parse(self.source, self.name) if isinstance(self.source, bytes) else self.source
        parameters = dataclasses.replace(layout.parameters, **self.point) if self.point else layout.parameters
        return potentials.applied_to(layout) if potentials else layout, parameters

    def explain(self, error: Exception) -> str:
        """One line that begins with the file's name."""
        message = (
            "not enough memory. Try --ground or a lower --max-states."
            if isinstance(error, MemoryError)
            else str(error)
        )
        return (
            message
            if message.startswith(self.name) or f"for {self.name}:" in message
            else f"{self.name}: {message}"
        )


class Resources(NamedTuple):
    """What a job may use this time."""

    threads: int | None = None
    trial_s: float | None = None  # give up after so long, to be run again once the easy jobs are done
    scheduler: str | None = None

    def options(self, wanted: dict[str, Any]) -> dict[str, Any]:
        options = wanted | {"threads": self.threads, "scheduler": self.scheduler}
        return options | {"timeout": self.trial_s} if self.cuts_short(wanted) else options

    def cuts_short(self, wanted: dict[str, Any]) -> bool:
        return self.trial_s is not None and (wanted.get("timeout") or 2 * self.trial_s) > self.trial_s


JOB_ERRORS = (SidbsimError, MemoryError)


def read_source(entry: Input) -> bytes | InputError:
    try:
        return InputError(entry.problem) if entry.problem else entry.data or files.read_bytes(entry.path)
    except InputError as error:
        return error


def make_jobs(entries: Iterable[Input | Layout], points: Sequence[Point]) -> Iterator[Job]:
    for entry in entries:
        name, source = (
            (entry.file or "layout", entry) if isinstance(entry, Layout) else (entry.path, read_source(entry))
        )
        for point in points:
            yield Job(name, source, point)


def simulate_job(job: Job, potentials: Potentials | None, options: dict[str, Any]) -> Result:
    started_s = time.perf_counter()
    layout, parameters = job.load(potentials)
    read_s = time.perf_counter() - started_s
    result = simulate(layout, parameters, **options)
    result.timing_s.update(read=read_s, simulate=result.timing_s.pop("simulate"))
    return result
