"""Unpacks a file that was compressed with xz, gzip or bzip2."""

import importlib
import io

from sidbsim.errors import InputError
from sidbsim.formats.io import files

_MODULES = {b"\xfd7zXZ\0": "lzma", b"\x1f\x8b": "gzip", b"BZh": "bz2"}


def unpacked(data: bytes, name: str) -> bytes:
    """Any other file is given back as it is."""
    module = next((module for start, module in _MODULES.items() if data.startswith(start)), None)
    if module is None:
        return data
    import lzma
    import zlib

    try:
        with importlib.import_module(module).open(io.BytesIO(data)) as file:
            whole: bytes = file.read(files.MAX_FILE_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{name}: cannot be unpacked ({error}). Copy or pack the file again.") from None
    files.check_size(len(whole), name)
    return whole
