"""Writing files so that nothing is lost: atomically and with their access rights, or as streams."""

import contextlib
import errno
import itertools
import os
import re
import stat
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats.io.access import copy_access
from sidbsim.formats.io.files import PathLike, read_bytes

STANDARD_OUTPUT = "standard output"
_MOST_LINKS = 40


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports a closed pipe as an invalid argument.

    It does so for a bad file name too, but then includes the name.
    """
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return on_windows or isinstance(error, BrokenPipeError)


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns the system's errors into one that names the file, or into BrokenPipeError."""
    try:
        yield
    except OSError as error:
        if is_closed_pipe(error) and (path == STANDARD_OUTPUT or is_stream(path)):
            raise BrokenPipeError(errno.EPIPE, "the reader has left") from None
        raise SidbsimError(f"{os.fspath(path)}: cannot be written ({error.strerror or error}).") from None


def identity(path: PathLike) -> object:
    """Two names of one file have the same identity. A file that does not exist equals no other."""
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return object()
    # Some network drives give every file the number 0.
    return (found.st_dev, found.st_ino) if found.st_ino else os.path.normcase(os.path.realpath(path))


def name_beside(path: PathLike, word: str) -> str:
    """
    >>> name_beside("gate.csv", "new"), name_beside("gate.sqjx.zip", "new")
    ('gate.new.csv', 'gate.new.sqjx.zip')
    """
    stem, suffix = os.path.splitext(path)
    if stem.lower().endswith(".sqjx"):
        stem, inner = os.path.splitext(stem)
        suffix = inner + suffix
    return f"{stem}.{word}{suffix}"


def descriptor_of(path: PathLike) -> int | None:
    """Gives the open descriptor that a name such as /dev/stdout stands for.

    Opening the name again would truncate the file.
    """
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, base = os.path.split(name)
        name = os.path.join(os.path.realpath(folder), base)
        if match := re.fullmatch(rf"/(?:dev|proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d{{1,9}})", name):
            return int(match[1])
        if not os.path.islink(name):
            return None
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return None


def is_stream(path: PathLike) -> bool:
    """Tells whether the path is a descriptor, device or pipe.

    Those are never replaced, read back or given a side file.
    """
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or descriptor_of(path) is not None


def is_standard_output(path: PathLike) -> bool:
    with contextlib.suppress(OSError, ValueError):
        found = os.stat(path)
        is_same = found.st_ino != 0 and os.path.samestat(found, os.fstat(1))
        return is_same and os.path.realpath(path) != os.devnull
    return False


def open_for_writing(path: PathLike) -> BinaryIO:
    sys.stdout.flush()
    descriptor = descriptor_of(path)
    return open(path if descriptor is None else os.dup(descriptor), "wb")


def write_standard_output(data: bytes) -> None:
    with writing(STANDARD_OUTPUT):
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def check_writable(path: PathLike) -> None:
    """Fail before a long run, not after it."""
    if os.path.isdir(path):
        raise InputError(f"{os.fspath(path)}: is a folder. Name a file.")
    if (descriptor := descriptor_of(path)) is not None:
        with writing(path):
            os.write(descriptor, b"")
    if is_stream(path):
        return
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise InputError(f"{os.fspath(path)}: its folder does not exist. Create it first.")
    if not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise InputError(f"{os.fspath(path)}: cannot be written, as it or its folder is read-only.")


def check_folder_writable(folder: str) -> None:
    """The folder need not exist yet."""
    nearest = os.path.abspath(folder)
    while not os.path.lexists(nearest) and nearest != os.path.dirname(nearest):
        nearest = os.path.dirname(nearest)
    if not os.path.isdir(nearest):
        raise InputError(f"{folder}: cannot be written, as {nearest} is not a folder. Name another.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot be written, as {nearest} is read-only. Name another folder.")


def write_atomically(path: PathLike, data: bytes, mode: int | None = None, is_precious: bool = True) -> None:
    """Leaves the file either unchanged or completely written, and never widens its access rights.

    If it cannot be replaced, data that `is_precious` is kept under another name, which the error gives.
    """
    check_writable(path)
    if is_stream(path):
        with writing(path), open_for_writing(path) as stream:
            stream.write(data)
        return
    with _staged(path, data, mode) as temporary:
        try:
            os.replace(temporary, os.path.realpath(path))
        except OSError as error:
            if not (is_precious and os.path.exists(path)):
                raise
            (name,) = free_names_beside([path], "new")
            os.rename(temporary, name)
            raise _held_open(path, error, name) from None


def write_together(path: str, data: bytes, companion: str, companion_data: bytes) -> None:
    """Replaces both a file and its small companion, or neither.

    On failure, the new data is kept under other names.
    """
    check_writable(path)
    check_writable(companion)
    old = read_bytes(companion) if os.path.isfile(companion) else None
    with _staged(companion, companion_data) as staged_companion, _staged(path, data) as staged:
        failing = companion
        try:
            os.replace(staged_companion, os.path.realpath(companion))
            failing = path
            os.replace(staged, os.path.realpath(path))
        except OSError as error:
            name, companion_name = free_names_beside([path, companion], "new")
            write_atomically(companion_name, companion_data)
            write_atomically(name, data)
            raise _held_open(failing, error, name) from None
        finally:
            if os.path.exists(staged) and not os.path.exists(staged_companion):
                _restore(companion, old)


@contextlib.contextmanager
def _staged(path: PathLike, data: bytes, mode: int | None = None) -> Iterator[str]:
    """Gives a temporary file beside the path, with the data and the old file's access rights."""
    with writing(path):
        target = os.path.realpath(path)
        old = os.stat(target) if os.path.exists(target) else None
        temporary = os.path.join(os.path.dirname(target), f".sidbsim-{os.urandom(6).hex()}.tmp")
        try:
            with open(
                temporary, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if old else 0o666)
            ) as file:
                file.write(data)
                file.flush()
                lost = copy_access(target, old, temporary) if old else []
                if mode:
                    os.chmod(temporary, mode)
                # Flush to disk first, so that a crash cannot replace the old content with an empty file.
                if old:
                    os.fsync(file.fileno())
            yield temporary
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(temporary)
            raise
    if lost:
        warnings.warn(f"{os.fspath(path)}: was replaced, but without {' or '.join(lost)}.", stacklevel=2)
    if old and old.st_nlink > 1:
        warnings.warn(f"{os.fspath(path)}: had other hard links, which keep the old content.", stacklevel=2)


def _restore(path: str, old: bytes | None) -> None:
    if old is None:
        os.unlink(os.path.realpath(path))
    else:
        write_atomically(path, old)


def _held_open(path: PathLike, error: OSError, kept_as: str) -> SidbsimError:
    """Windows cannot replace a file that a program such as Excel holds open."""
    return SidbsimError(
        f"{os.fspath(path)}: cannot be written ({error.strerror or error}). "
        f"Another program may hold it open. The result was kept as {kept_as}."
    )


def free_names_beside(paths: Sequence[PathLike], word: str) -> list[str]:
    """Gives each path the same word before its suffix, with a number if any of those names is taken."""
    words = (f"{word}{number}" if number > 1 else word for number in itertools.count(1))
    choices = ([name_beside(path, each) for path in paths] for each in words)
    return next(names for names in choices if not any(map(os.path.lexists, names)))


def copy_file(path: str, copy: str) -> None:
    """Copies a file without widening its access rights."""
    with writing(copy), open(path, "rb") as file:
        write_atomically(copy, file.read(), stat.S_IMODE(os.fstat(file.fileno()).st_mode))


def replace_unchanged(path: PathLike, original: bytes, data: bytes) -> None:
    """Write a design back, unless someone saved it during the simulation."""
    if read_bytes(path) != original:
        raise SidbsimError(
            f"{os.fspath(path)}: changed during the simulation, so it was left alone. Run again."
        )
    write_atomically(path, data)
