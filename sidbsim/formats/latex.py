"""A table for LaTeX's package booktabs. Users' text stays text. docs/pictures.md tells how to use it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from sidbsim.formats.io.text import printable

FIRST_LINE = r"% A table from sidbsim, for \input. It needs \usepackage{booktabs}."
_INCOMPLETE, _FINGERPRINT = "% The work was incomplete.", "% fingerprint "
_COMMANDS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # At the start of a row, these two would become an argument of the line break before it.
    "[": "{[}",
    "*": "{*}",
}
# pdfLaTeX sets these letters, and those of Latin-1 that only add an accent, without any package.
_LETTERS = "ßæÆøØœŒłŁčČšŠžŽřŘ"
_UNIT = re.compile(r"(.+)/(K|V|eV|meV|nm|s)")
_CHARGES, _NEGATIVE = re.compile(r"[-0+]{2,}"), re.compile(r"^-(?=\d)")
_LONG_WORDS = 9  # A longer header without a unit is set on two lines.


class Table(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[str]  # These headers are over text, and the others over numbers.


def escaped(text: str) -> str:
    r"""A character that pdfLaTeX cannot set is written as its code.

    >>> print(escaped("50% a_b -- ü 门"))
    50\% a\_b -{}- ü U+95E8
    """
    letters = map(_escaped_letter, unicodedata.normalize("NFC", printable(text)))
    return re.sub(r"([-',])(?=\1)", r"\1{}", "".join(letters))  # Two of these would join into one sign.


def _escaped_letter(letter: str) -> str:
    has_an_accent = ord(letter) < 0x100 and len(unicodedata.normalize("NFD", letter)) == 2
    if letter.isascii() or has_an_accent or letter in _LETTERS:
        return _COMMANDS.get(letter, letter)
    return f"U+{ord(letter):04X}"


def _cell(text: str, is_text: bool) -> str:
    if not is_text:
        return _NEGATIVE.sub("$-$", escaped(text))
    return rf"\texttt{{{escaped(text)}}}" if _CHARGES.fullmatch(text) and text.strip("0") else escaped(text)


def _header_lines(header: str) -> tuple[str, str]:
    """A second line keeps the columns narrow."""
    if match := _UNIT.fullmatch(header):
        return match[1], f"({match[2]})"
    first, _, rest = header.partition(" ") if len(header) > _LONG_WORDS else (header, "", "")
    return first, rest


def render(
    table: Table, notes: Sequence[str], comments: Sequence[str], is_complete: bool, fingerprint: str | None
) -> bytes:
    """The notes are set below the table."""
    is_text = [header in table.left for header in table.headers]
    head = [line for line in zip(*map(_header_lines, table.headers), strict=True) if any(line)]
    lines = [FIRST_LINE, *(f"% {printable(comment)}" for comment in comments)]
    if not is_complete:
        lines.append(_INCOMPLETE)
    if fingerprint:
        lines.append(_FINGERPRINT + fingerprint)
    lines += [
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}%",
        rf"\begin{{tabular}}{{@{{}}{''.join('l' if each else 'r' for each in is_text)}@{{}}}}",
        r"\toprule",
        *(" & ".join(map(escaped, line)) + r" \\" for line in head),
        r"\midrule",
        *(" & ".join(map(_cell, row, is_text)) + r" \\" for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}%",
        *(rf"\par\smallskip {escaped(note)}\par" for note in notes),
        r"\endgroup",
    ]
    # TeX reads ^^M as the end of a line, even in a comment.
    return "".join(f"{line.replace('^^', '^ ^')}\n" for line in lines).encode()


def finish_record(text: str) -> dict[str, object]:
    """Tells whether a table of ours is complete, and from which search."""
    lines = text.splitlines()
    fingerprint = next(
        (line.removeprefix(_FINGERPRINT) for line in lines if line.startswith(_FINGERPRINT)), None
    )
    return {"fingerprint": fingerprint, "files": 1, "complete": _INCOMPLETE not in lines}
