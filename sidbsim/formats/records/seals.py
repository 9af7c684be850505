"""Tells whether an output still holds what was written, so that --resume may keep it.

A seal is the job's fingerprint, a hyphen, and a checksum of the whole output. A design's checksum also covers
its pins file. White space, line ends, the encoding and the measured times do not affect it. The rows of a
batch's CSV have a checksum of their own, in csv_checksum.py, which also survives a spreadsheet.
"""

import csv
import io
import re
import zlib

from sidbsim.formats.io import files

ALIKE_DIGITS = 16  # Two fingerprints that share this many first digits belong to nearly the same job.
_BLANKS = b" \t\r\n"
_JSON_TIMES, _XML_TIME = re.compile(rb'"timing_s":\{[^}]*\}'), re.compile(rb"<time_elapsed_s>[^<]*")
_CSV_TIME = "simulate_s"


def sealed(data: bytes, fingerprint: str, pins: bytes = b"") -> bytes:
    """Puts the seal wherever the data has the fingerprint."""
    return data.replace(fingerprint.encode(), f"{fingerprint}-{_checksum(data, pins)}".encode())


def fingerprint_in(seal: str) -> str:
    return seal.partition("-")[0]


def find_seal(data: bytes, fingerprint: str) -> bytes | None:
    """Gives the seal that the data has for this fingerprint. An output of release 0.3.0 has none."""
    match = re.search(re.escape(fingerprint.encode()) + rb"-[0-9a-f]{8}", _as_utf8(data))
    return match[0] if match else None


def is_intact(data: bytes, fingerprint: str, pins: bytes = b"") -> bool:
    if not (seal := find_seal(data, fingerprint)):
        return False
    unsealed = _as_utf8(data).replace(seal, fingerprint.encode())
    return seal.endswith(_checksum(unsealed, _as_utf8(pins)).encode())


def _as_utf8(data: bytes) -> bytes:
    return files.decode(data).encode()


def _checksum(data: bytes, pins: bytes) -> str:
    if data.startswith(b"file,"):
        data = _without_csv_time(data)
    data = data.translate(None, _BLANKS)
    if data.startswith((b"{", b"<")):
        data = _JSON_TIMES.sub(b"", data)
    if data.startswith(b"<"):
        data = _XML_TIME.sub(b"", data)
    return f"{zlib.crc32(pins.translate(None, _BLANKS), zlib.crc32(data)):08x}"


def _without_csv_time(data: bytes) -> bytes:
    header = data[: data.find(b"\n")].decode(errors="replace").split(",")
    if _CSV_TIME not in header:
        return data
    column = header.index(_CSV_TIME)
    try:
        rows = list(csv.reader(io.StringIO(data.decode(errors="replace"), newline="")))
    except csv.Error:
        return data
    return "".join(",".join(cells[:column] + cells[column + 1 :]) for cells in rows).encode()
