"""Reading whole files, in whatever encoding they were saved."""

import codecs
import json
import os

from sidbsim.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 128 << 20


def _read_as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Old Windows programs save accents as Windows-1252, which is not valid UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("sidbsim.windows-1252", _read_as_windows_1252)


def read_bytes(path: PathLike) -> bytes:
    try:
        descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        try:
            data = os.read(descriptor, 1 << 16)
            if more := os.read(descriptor, 1):
                check_size(os.fstat(descriptor).st_size, path)
                with open(descriptor, "rb", closefd=False) as file:  # A pipe or device may never end.
                    data += more + file.read(MAX_FILE_BYTES)
        finally:
            os.close(descriptor)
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


def decode(data: bytes, encoding: str | None = None) -> str:
    """Gives the text of a file in UTF-8, UTF-16 or UTF-32, or in the encoding that it declares."""
    return data.decode(encoding or json.detect_encoding(data), "sidbsim.windows-1252")


def first_character(data: bytes) -> str:
    """Gives the first character that is not blank, which tells XML from other text."""
    return decode(data[:4096]).lstrip()[:1]
