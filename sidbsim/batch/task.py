"""A task runs one command's work on each job. Each folder of commands/ has one in its task.py."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from sidbsim.batch.jobs import Job
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.storage import Storage, storage_of
from sidbsim.formats.writers import Details, Form
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    from sidbsim.gates.gate import GateOptions

R = TypeVar("R")


class Task(ABC, Generic[R]):
    """Subclass it as a frozen dataclass of options. It is sent to workers, and its fields are hashed.

    The report is written by the record.py in the task's folder, and drawn by the picture.py there.
    """

    formats: ClassVar[tuple[str, ...]]
    # What one report covers: each of many designs, one design, one file of any kind, or all inputs together.
    takes: ClassVar[Literal["each", "one", "file", "all"]] = "each"
    keeps_partial: ClassVar[bool] = False  # A single job still has a report after Ctrl-C.
    is_resumable: ClassVar[bool] = False  # A single job keeps a checkpoint. See search_task.py.
    folder_format: ClassVar[str] = "json"  # The default format of the files that -o DIR/ gets.
    writes_in_place: ClassVar[bool] = True  # If this is False, an -o that names the input is refused.

    details = Details()  # Only `run` and `show` have flags for these.

    @abstractmethod
    def answer(self, job: Job, resources: Resources) -> R: ...

    def render(self, report: R, form: Form, fingerprint: str | None) -> bytes:
        return self.storage.render(report, form, fingerprint)

    def render_side_file(self, report: R) -> bytes | None:
        """Gives the bytes for `OutputOptions.side_file`, or None if there is nothing to write."""
        return next((render(report) for render in self.storage.side_files.values()), None)

    def warnings(self, report: R, form: Form) -> Sequence[str]:
        return getattr(report, "warnings", ())

    def summarise(self, report: R) -> Record:
        """Gives the report's row in a batch's table. status.py derives the exit status from it."""
        return {"complete": not is_partial(report)}

    def summarise_record(self, record: Record) -> Record:
        """Gives the same row from the JSON that an earlier run wrote. Only a task for batches needs it."""
        raise NotImplementedError

    def summarise_design(self, path: str, data: bytes, job: Job) -> Record:
        """Gives the same row from a file in one of SiQAD's formats, or raises ValueError."""
        raise NotImplementedError

    def finished_fingerprint(self, job: Job) -> str | None:
        """Gives the fingerprint that a search's output has once it is finished. Other tasks have none."""
        return None

    def writes_pins(self, format: str) -> bool:
        """Tells whether a pins file may go beside an output of this format."""
        return False

    def files_named_by(self, path: str) -> list[str]:
        """Gives the other files that this input makes the task read, so that no output overwrites them."""
        return []

    @property
    def timeout(self) -> float | None:
        return None

    @property
    def columns(self) -> tuple[str, ...]:
        """The header of a batch's CSV."""
        return ()

    @property
    def gate_options(self) -> "GateOptions | None":
        """A task that reads its inputs as gates has a field `gate`, which says how."""
        return getattr(self, "gate", None)

    @property
    def command(self) -> str:
        """The name of the task's folder in commands/."""
        return type(self).__module__.split(".")[2]

    @property
    def storage(self) -> Storage[R]:
        return storage_of(self.command)


def fingerprint_of(report: object) -> str | None:
    """Gives the fingerprint that a search puts on its report once it has finished."""
    return getattr(report, "_fingerprint", None)


def is_partial(report: object) -> bool:
    """Tells whether a report was cut short. `design --first` is finished although it is not complete."""
    return not (getattr(report, "complete", True) or fingerprint_of(report))


def ran_out_of_trial_time(task: Task[Any], report: object, resources: Resources) -> bool:
    """Tells whether a job was stopped by a batch's short first pass, and not by the user's time limit."""
    return resources.seconds < (task.timeout or math.inf) and is_partial(report)
