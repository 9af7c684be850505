"""Lets a search from Python keep a checkpoint, as a command does with -o and --resume."""

import contextlib
import os
from collections.abc import Callable
from typing import TypeVar

from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity
from sidbsim.formats.io import saving
from sidbsim.formats.io.files import PathLike

File = TypeVar("File", bound=CheckpointFile)


def checkpoint_at(path: PathLike | None, kind: type[File], identify: Callable[[], Identity]) -> File | None:
    if path is None:
        return None
    saving.check_writable(path)
    return kind(os.path.abspath(path), True, identify())


def remove_if_finished(checkpoint: CheckpointFile | None, is_finished: bool) -> None:
    if checkpoint and is_finished:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(checkpoint.path)
