"""Reading whole files, in whatever encoding they were saved."""

import codecs
import os
import re

from sidbsim.errors import InputError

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


def marked_encoding(data: bytes) -> str | None:
    """Gives the encoding that the first bytes give away, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 4 and data[:4].count(0) == 2 and data[0] != data[1]:
        return "utf-16-le" if data[0] else "utf-16-be"
    return None


def first_character(data: bytes) -> str:
    """Gives the first that is not blank, in any encoding: it tells XML from JSON."""
    return data[:4096].decode(marked_encoding(data) or "latin-1", "ignore").lstrip()[:1]


def _decode_legacy(data: bytes) -> str:
    """Decodes as UTF-8 where the bytes are that, and otherwise as Windows-1252."""
    # In Shift JIS, a letter's second byte can be a backslash. No real escape follows a stray byte.
    text = re.sub(r'(?<=[\udc81-\udcfc])\\(?![\\"/bfnrtu])', "", data.decode(errors="surrogateescape"))
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text
    )


def decode(data: bytes, name: str, lenient: bool = False) -> str:
    """Be lenient where accents can only stand in names and comments."""
    try:
        return data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        if lenient and not marked_encoding(data):
            return _decode_legacy(data)
        raise InputError(
            f"{name}: byte {error.start} is not valid {error.encoding}. The file is truncated or not text; "
            "save it again as UTF-8."
        ) from None
