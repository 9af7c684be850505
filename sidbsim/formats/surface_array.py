"""Reads a surface from a printed NumPy array, which has a code for each site. docs/surfaces.md lists them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.model.defects import PER_SITE, Defect, Defects, mean_place_nm, split_by_site
from sidbsim.model.lattice import SI_100, Site
from sidbsim.model.layout import MAX_DEFECTS, Layout, Scanned


class _Kind(NamedTuple):
    type: str  # These are the labels of fiction's scans.
    charge: float = 0.0
    eps_r: float = Defect.eps_r
    lambda_tf: float = Defect.lambda_tf


HYDROGEN, DANGLING_BOND, VACANCY = 0, 1, 2
_KINDS = {
    DANGLING_BOND: _Kind("db", -1.0, 4.1, 1.8),
    VACANCY: _Kind("vacancy", -1.0, 10.6, 5.9),
    3: _Kind("dihydride"),
    4: _Kind("single_dihydride"),
    5: _Kind("1by1"),
    6: _Kind("3by1"),
    7: _Kind("siloxane"),
    8: _Kind("raised_silicon"),
    9: _Kind("etch_pit"),
    10: _Kind("missing_dimer"),
}
_CODES = {f"{code}{ending}": code for code in (HYDROGEN, *_KINDS) for ending in ("", ".", ".0")}
_START = re.compile(r"\s*(?:array\()?\[\s*(?=\[)")
_ROW = re.compile(r"\[([^\[\]]*)\][\s,]*")
_END = re.compile(r"\](?:,[^\[\]]*)?\)?[\s\0\x1a]*")

Codes = NDArray[np.uint8]


def is_array(data: bytes) -> bool:
    return bool(_START.match(files.decode(data[:4096])))


def read_array(data: bytes, name: str, defect_charge: str | None) -> Layout:
    """A column is n, and a row is 2 m + l."""
    codes = _codes(files.decode(data), name)
    found = []
    for code, sites in _groups(codes):
        kind = _KINDS[code]
        defect = Defect(
            *mean_place_nm(sites, SI_100), kind.charge, kind.eps_r, kind.lambda_tf, 0.0, sites, kind.type
        )
        found += (
            split_by_site(defect, SI_100, kind.charge)
            if defect_charge == PER_SITE and kind.charge
            else [defect]
        )
        if len(found) > MAX_DEFECTS:
            raise InputError(
                f"{name}: has more than the limit of {MAX_DEFECTS:,} defects. Give a part of it."
            )
    defects = Defects(found)
    defects.is_per_site = defect_charge == PER_SITE
    layout = Layout([], defects=defects, file=name)
    layout._scanned = Scanned(((0, 0, 0), (codes.shape[1] - 1, *divmod(len(codes) - 1, 2))))
    return layout


def _codes(text: str, name: str) -> Codes:
    def error(position: int, message: str) -> InputError:
        line = len(f"{text[:position]}.".splitlines())
        return InputError(f"{name}, line {line}: {message}")

    if (position := text.find("...")) >= 0:
        raise error(
            position,
            "NumPy has left out sites. Print it after numpy.set_printoptions(threshold=sys.maxsize).",
        )
    start, rows = _START.match(text), list[bytes]()
    position = start.end() if start else 0
    while row := _ROW.match(text, position):
        words = row[1].replace(",", " ").split()
        try:
            rows.append(bytes(map(_CODES.__getitem__, words)))
        except KeyError:
            word = next(each for each in re.finditer(r"[^\s,]+", row[1]) if each[0] not in _CODES)
            message = f"{word[0][:20]!r} is not the code of a site. Use 0 to {max(_KINDS)}."
            raise error(row.start(1) + word.start(), message) from None
        if len(words) != len(rows[0]) or not words:
            own = f"row {len(rows)} has {len(words):,} sites"
            first = f", but the first has {len(rows[0]):,}" if len(rows) > 1 else ""
            raise error(position, f"{own}{first}. Give each row a code for every column.")
        position = row.end()
    if not (rows and _END.fullmatch(text, position)):
        raise error(position, "a row in [ ] or the array's last ] must come here. The file may be truncated.")
    return np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)


def _groups(codes: Codes) -> Iterator[tuple[int, tuple[Site, ...]]]:
    """A dangling bond is one site, and a vacancy one dimer. Any other is all touching sites of one code."""
    rows, columns = np.nonzero(codes)
    places = list(zip(rows.tolist(), columns.tolist(), strict=True))
    left = dict(zip(places, codes[rows, columns].tolist(), strict=True))
    for place in places:
        if not (code := left.pop(place, None)):
            continue
        group = [place]
        for row, column in group:
            for other in _neighbours(code, row, column):
                if left.get(other) == code:
                    del left[other]
                    group.append(other)
        yield code, tuple((column, *divmod(row, 2)) for row, column in sorted(group))


def _neighbours(code: int, row: int, column: int) -> list[tuple[int, int]]:
    if code == DANGLING_BOND:
        return []
    if code == VACANCY:
        return [(row ^ 1, column)]
    return [(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)]
