"""What all checkpoints share: where they lie, how they are saved, and how they are matched to a job."""

import contextlib
import glob
import io
import itertools
import json
import os
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats.checkpoints.fingerprints import Fingerprint
from sidbsim.formats.io import files, saving
from sidbsim.formats.records.declaration import Record, encode

SUFFIX = ".resume"
_FAULTS = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
    EOFError,
    zipfile.BadZipFile,
)


def path_for(output: str | None) -> str | None:
    """Gives the checkpoint's path for this -o, if that can have one."""
    if not output or output == "-" or saving.is_stream(output):
        return None
    path = os.path.abspath(output) + SUFFIX
    if os.path.isdir(output) and not os.access(os.path.dirname(path), os.W_OK):
        return os.path.join(output, SUFFIX)
    return path


def _save_bytes(path: str, data: bytes) -> None:
    try:
        with saving.writing(path):
            os.makedirs(os.path.dirname(path), exist_ok=True)
        saving.write_atomically(path, data, is_precious=False)
    except SidbsimError as error:  # Only warn, because the result itself may still be writable.
        warnings.warn(f"{error} The search cannot be resumed from here.", stacklevel=2)


def save_record(path: str, record: Record) -> None:
    _save_bytes(path, encode(record))


def save_arrays(path: str, **arrays: Any) -> None:
    data = io.BytesIO()
    np.savez(data, **arrays)
    _save_bytes(path, data.getvalue())


def read_record(path: str) -> Any:
    return json.loads(files.read_bytes(path))


def read_arrays(path: str) -> Record:
    with open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        return dict(arrays)


class Identity(NamedTuple):
    """Says which job a search belongs to."""

    search: Fingerprint  # A checkpoint can be resumed only if it has this fingerprint.
    result: Fingerprint  # It also covers the options that act after the search, such as a ranking.


@dataclass(frozen=True)
class CheckpointFile:
    """Each subclass implements running.autosave.Checkpoint for one kind of search."""

    path: str
    resume: bool
    identity: Identity

    def _make_way(self, read: Callable[[str], Record]) -> None:
        """Renames a checkpoint that this search would overwrite.

        If this job's own was renamed earlier, it is restored.
        """
        if not self.resume:
            if os.path.isfile(self.path):
                self._set_aside()
            return
        kept = sorted(glob.glob(f"{glob.escape(self.path)}.[0-9]*"), key=os.path.getmtime, reverse=True)
        if not kept or self._is_own(read, self.path):
            return
        if own := next((path for path in kept if self._is_own(read, path)), None):
            if os.path.isfile(self.path):
                self._set_aside()
            with saving.writing(self.path):
                os.replace(own, self.path)

    def _set_aside(self) -> None:
        names = (f"{self.path}.{number}" for number in itertools.count(1))
        kept = next(name for name in names if not os.path.lexists(name))
        with saving.writing(kept):
            os.replace(self.path, kept)
        warnings.warn(
            f"{self.path} held a search that was stopped, which this run does not continue. It is kept as "
            f"{os.path.basename(kept)}. The command that made it can continue it with --resume.",
            stacklevel=2,
        )

    def _is_own(self, read: Callable[[str], Record], path: str) -> bool:
        with contextlib.suppress(*_FAULTS):
            return self.identity.search.matches(str(read(path)["fingerprint"]))
        return False

    @contextlib.contextmanager
    def restoring(self, read: Callable[[str], Record], work: str, source: str) -> Iterator[Record | None]:
        """Yields the stored content, or None if there is nothing to resume.

        Any fault becomes one clear error.
        """
        path, way_out = self.path, "leave out --resume to start again."
        self._make_way(read)
        try:
            record = read(path) if self.resume and os.path.exists(path) else None
            is_own = record is None or self.identity.search.matches(str(record["fingerprint"]))
            yield record if is_own else None
        except _FAULTS:
            raise InputError(
                f"{path} cannot be read as an unfinished {work}. {way_out.capitalize()}"
            ) from None
        if not is_own:
            raise InputError(
                f"{path} is from another {source} or other flags. Give those again, or {way_out}"
            )
