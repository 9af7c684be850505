"""JSON as people type and paste it: with comments, a last comma, a Markdown fence, or numbers in quotes."""

import json
import re
from collections.abc import Iterator
from typing import Any

_FENCE = r"(?m:^[ \t]*```\w*[ \t\r]*$)"
_COMMENT = r"(?://|#)[^\r\n]*|/\*(?s:.*?)(?:\*/|\Z)"
_STRING = r'("(?:[^"\\\n]|\\.)*+"?)'
_BLANKS = re.compile(f"{_STRING}|{_FENCE}|{_COMMENT}|[\xa0\ufeff\x1a\0]")
_LAST_COMMA = re.compile(rf"{_STRING}|,(?=\s*[\]}}])")
_START = re.compile(rf"(?:\s|\ufeff|{_FENCE}|{_COMMENT})*+[\[{{]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = ("file", "engine", "name", "group", "version", "fingerprint", "warnings", "error", "logic")
_NAMES = ("input_names", "output_names", "type")
_BITS = ("charges", "ground_states", "pattern", "inputs", "outputs", "expected", "values", "holds", "wanted")
_TEXT_KEYS = frozenset((*_WORDS, *_NAMES, *_BITS))


def looks_like_json(text: str) -> bool:
    return bool(_START.match(text))


def values(text: str) -> Iterator[Any]:
    """Gives each value in the text. Raises ValueError, with the line and column."""
    decoder, position, tidied = json.JSONDecoder(), 0, False
    while match := re.compile(r"\S").search(text, position):
        try:
            value, position = decoder.raw_decode(text, match.start())
        except RecursionError:
            raise ValueError("it is nested too deeply") from None
        except ValueError:
            if tidied:
                raise
            text, tidied = text[:position] + _tidy(text[position:]), True
        else:
            yield value


def _tidy(text: str) -> str:
    """What is not JSON becomes blanks, so that lines and columns stay."""
    for pattern in (_BLANKS, _LAST_COMMA):
        text = pattern.sub(lambda match: match[1] or re.sub(r"[^\n]", " ", match[0]), text)
    return text


def with_numbers(value: Any, is_text: bool = False) -> Any:
    """Numbers in quotes become numbers, but for those that are names, charges or bits."""
    if isinstance(value, dict):
        return {key: with_numbers(each, key in _TEXT_KEYS) for key, each in value.items()}
    if isinstance(value, list):
        return [with_numbers(each, is_text) for each in value]
    if is_text or not isinstance(value, str):
        return value
    if _NUMBER.fullmatch(text := value.strip().replace("\N{MINUS SIGN}", "-")):
        return int(text) if text.lstrip("+-").isdecimal() and len(text) < 20 else float(text)
    return value
