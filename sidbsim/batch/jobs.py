"""A job is one layout at one parameter point. It carries the file's bytes, so workers need no files."""

import dataclasses
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sidbsim.batch.inputs import Input
from sidbsim.errors import OUT_OF_MEMORY, InputError, SidbsimError
from sidbsim.formats import layout_files, pins_file
from sidbsim.formats.io import files
from sidbsim.formats.siqad.potentials import Potentials
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, Point

JOB_ERRORS = (SidbsimError, MemoryError)
SMALL_BYTES = 1 << 14


class Loading(NamedTuple):
    """How each design is read."""

    potentials: Potentials | None = None
    defect_charge: str | None = None


class Source:
    """One input. The jobs of a sweep share it, so it is parsed once."""

    read_s = 0.0
    pins: "Source | None" = None  # This is the pins file beside the design.

    def __init__(self, entry: Input | Layout, loading: Loading = Loading()) -> None:
        self.loading, self.data, self.problem = loading, b"", None
        self._layout: Layout | None = None
        if isinstance(entry, Layout):
            self.name, self._layout = entry.file or "layout", entry
            return
        self.name, self.problem = entry.path, entry.problem
        try:
            self.data = (
                b"" if entry.problem else files.read_bytes(entry.path) if entry.data is None else entry.data
            )
        except InputError as error:
            self.problem = str(error)

    def read(self) -> bytes:
        if self.problem:
            raise InputError(self.problem)
        return self.data

    def layout(self) -> Layout:
        if self._layout is None:
            started_s, (potentials, defect_charge) = time.perf_counter(), self.loading
            layout = layout_files.parse(self.read(), self.name, defect_charge)
            self._layout = potentials.applied_to(layout) if potentials else layout
            self.read_s = time.perf_counter() - started_s
        return self._layout

    def read_ahead(self) -> None:
        try:
            if len(self.data) < SMALL_BYTES:
                self.layout()
        except InputError as error:
            self.problem = str(error)


class CheckpointPlace(NamedTuple):
    path: str
    resume: bool  # The search goes on from the checkpoint that lies there, if there is one.


class Job(NamedTuple):
    source: Source
    point: Point
    fingerprint: str | None = None
    partial_fingerprint: str | None = None  # An incomplete result also depends on the time limit.
    others: "tuple[Job, ...]" = ()  # The other jobs, for a task that makes one report of all its inputs.
    checkpoint: CheckpointPlace | None = None
    is_alone: bool = False  # If set, it is the only job, and may take a little time for more than was asked.

    @property
    def name(self) -> str:
        return self.source.name

    def layout(self) -> Layout:
        return self.source.layout()._with_given(self.point)

    def load(self) -> tuple[Layout, Parameters]:
        layout = self.layout()
        return layout, dataclasses.replace(
            layout.parameters, **self.point
        ) if self.point else layout.parameters

    def explain(self, error: Exception) -> str:
        """Gives one line that begins with the file's name."""
        if isinstance(error, MemoryError):
            return f"{self.name}: {OUT_OF_MEMORY}"
        message = str(error)
        named = self.others or message.startswith(self.name) or f"for {self.name}:" in message
        return message if named else f"{self.name}: {message}"


def make_jobs(
    entries: Iterable[Input | Layout],
    points: Sequence[Point],
    loading: Loading = Loading(),
    with_pins: bool = False,
) -> Iterator[Job]:
    for entry in entries:
        source = Source(entry, loading)
        if (
            with_pins
            and isinstance(entry, Input)
            and entry.data is None
            and (path := pins_file.path_beside(entry.path))
        ):
            source.pins = Source(Input(path, ""))
        for point in points:
            yield Job(source, point)
