"""Writing files so that nothing is lost: atomically and with their access rights, or as streams."""

import contextlib
import os
import re
import stat
import sys
import warnings
from collections.abc import Iterator
from typing import BinaryIO

from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats.io.files import PathLike, read_bytes

_ACL = "system.posix_acl_access"
_MOST_LINKS = 40


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns the system's errors into one that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SidbsimError(f"{os.fspath(path)}: cannot be written ({error.strerror or error}).") from None


def descriptor_of(path: PathLike) -> int | None:
    """The open descriptor that a name such as /dev/stdout stands for. Opening it anew would empty it."""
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
    """Tells a descriptor, device or pipe, which is never replaced, read back or given a side file."""
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or descriptor_of(path) is not None


def is_standard_output(path: PathLike) -> bool:
    with contextlib.suppress(OSError, ValueError):
        return os.path.samestat(os.stat(path), os.fstat(1)) and os.path.realpath(path) != os.devnull
    return False


def open_for_writing(path: PathLike) -> BinaryIO:
    sys.stdout.flush()
    descriptor = descriptor_of(path)
    return open(path if descriptor is None else os.dup(descriptor), "wb")


def write_standard_output(data: bytes) -> None:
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
        raise InputError(f"{folder}: cannot be written, as {nearest} is no folder. Name another.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot be written, as {nearest} is read-only. Name another folder.")


def write_atomically(path: PathLike, data: bytes, mode: int | None = None) -> None:
    """Afterwards the file is either as it was or whole and new, and no more people may use it than before."""
    check_writable(path)
    with writing(path):
        if is_stream(path):
            with open_for_writing(path) as stream:
                stream.write(data)
            return
        target = os.path.realpath(path)
        old = os.stat(target) if os.path.exists(target) else None
        temporary = os.path.join(os.path.dirname(target), f".sidbsim-{os.urandom(6).hex()}.tmp")
        try:
            with open(
                temporary, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if old else 0o666)
            ) as file:
                file.write(data)
                file.flush()
                lost = _copy_access(target, old, temporary) if old else []
                if mode:
                    os.chmod(temporary, mode)
                if old:  # A crash must not trade old content for none.
                    os.fsync(file.fileno())
            os.replace(temporary, target)
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(temporary)
            raise
    if lost:
        warnings.warn(f"{os.fspath(path)}: was replaced, but without {' or '.join(lost)}.", stacklevel=2)
    if old and old.st_nlink > 1:
        warnings.warn(f"{os.fspath(path)}: had other hard links, which keep the old content.", stacklevel=2)


def _copy_access(source: str, old: os.stat_result, copy: str) -> list[str]:
    """Copies the owner, group, permissions, ACL and extended attributes, and names what was lost."""
    for owner in (old.st_uid, -1) if hasattr(os, "chown") else ():
        with contextlib.suppress(OSError):
            os.chown(copy, owner, old.st_gid)
            break
    new, mode, names = os.stat(copy), stat.S_IMODE(old.st_mode), list[str]()
    lost = []
    if new.st_uid != old.st_uid:
        lost.append("its owner")
    if new.st_gid != old.st_gid:
        lost.append("its group")
    narrow = new.st_gid != old.st_gid
    if hasattr(os, "listxattr"):
        with contextlib.suppress(OSError):
            names = os.listxattr(source)
            os.removexattr(copy, _ACL)  # The folder may have handed one down.
    for name in names:
        try:
            os.setxattr(copy, name, os.getxattr(source, name))
        except OSError:
            lost.append(f"its attribute {name}")
            narrow |= name == _ACL
    if narrow:
        # The group's bits were meant for another group, or were an ACL's mask. It gets no more than others.
        others_rights_as_group = (mode & stat.S_IRWXO) << 3
        mode &= ~stat.S_IRWXG | others_rights_as_group
    os.chmod(copy, mode)
    return lost


def replace_unchanged(path: PathLike, original: bytes, data: bytes) -> None:
    """Write a design back, unless someone saved it during the simulation."""
    if read_bytes(path) != original:
        raise SidbsimError(
            f"{os.fspath(path)}: changed during the simulation, so it was left alone. Run again."
        )
    write_atomically(path, data)
