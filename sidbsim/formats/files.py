"""Reading and writing whole files safely."""

import codecs
import contextlib
import io
import os
import stat
from collections.abc import Iterator

from sidbsim.errors import InputError, SidbsimError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 128 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size, path)
            # Pipes and devices tell no size, and may never end.
            data = file.readall() if size else io.BufferedReader(file).read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{os.fspath(path)}: no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{os.fspath(path)}: cannot be read ({getattr(error, 'strerror', error)})."
        ) from None
    check_size(len(data), path)
    return data


def check_size(size_bytes: int, path: PathLike) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{os.fspath(path)}: larger than the limit of {MAX_FILE_BYTES >> 20} MB for one file."
        )


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the first bytes give away, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 4 and data[:4].count(0) == 2 and data[0] != data[1]:
        return "utf-16-le" if data[0] else "utf-16-be"
    return None


def first_character(data: bytes) -> str:
    """The first that is not blank, in any encoding: it tells XML from JSON."""
    return data[:4096].decode(marked_encoding(data) or "latin-1", "ignore").lstrip()[:1]


def decode(data: bytes, name: str) -> str:
    try:
        return data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name}: byte {error.start} is not valid {error.encoding}. The file is truncated or not text; "
            "save it again as UTF-8."
        ) from None


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns the system's errors into one that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SidbsimError(f"{os.fspath(path)}: cannot be written ({error.strerror or error}).") from None


def check_writable(path: PathLike) -> None:
    """Fail before a long run, not after it."""
    if os.path.isdir(path):
        raise InputError(f"{os.fspath(path)}: is a folder. Name a file.")
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.exists(path) and not os.path.isfile(path):
        return
    if not os.path.isdir(folder):
        raise InputError(f"{os.fspath(path)}: its folder does not exist. Create it first.")
    if not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise InputError(f"{os.fspath(path)}: cannot be written, as it or its folder is read-only.")


def write_atomically(path: PathLike, data: bytes, mode: int | None = None) -> None:
    """Afterwards the file is either as it was or whole and new, with its owner and permissions."""
    check_writable(path)
    with writing(path):
        old = os.stat(path) if os.path.exists(path) else None
        if old and not stat.S_ISREG(old.st_mode):  # a device or pipe must not be replaced
            with open(path, "wb") as device:
                device.write(data)
            return
        target = os.path.realpath(path)
        temporary = os.path.join(os.path.dirname(target), f".sidbsim-{os.urandom(6).hex()}.tmp")
        try:
            with open(temporary, "xb") as file:
                if old and hasattr(os, "chown"):
                    with contextlib.suppress(OSError):
                        os.chown(temporary, old.st_uid, old.st_gid)
                if old or mode:
                    os.chmod(temporary, mode or stat.S_IMODE(old.st_mode if old else 0))
                file.write(data)
                if old:  # a crash must not trade old content for none
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(temporary, target)
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(temporary)
            raise


def replace_unchanged(path: PathLike, original: bytes, data: bytes) -> None:
    """Write a design back, unless someone saved it during the simulation."""
    if read_bytes(path) != original:
        raise SidbsimError(
            f"{os.fspath(path)}: changed during the simulation, so it was left alone. Run again."
        )
    write_atomically(path, data)
