"""Text for people to read. What users wrote stays text, and never becomes a control sequence."""

import re
from collections.abc import Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return text if text.isprintable() else _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    plural = "" if count == 1 else "s"
    return f"{count:,} {noun}{plural}"


def span_text(bounds_k: Sequence[float] | None) -> str:
    return " to ".join(dict.fromkeys(f"{value:.2f}" for value in bounds_k or ()))
