"""Reads JSON and JSON Lines. A file typed by hand may be JSON5, which allows comments and trailing commas."""

import json
import re
from collections.abc import Iterator
from typing import Any

MAX_JSON5_CHARACTERS = 100_000  # The JSON5 parser is slow, and nobody types a longer file.
_NOT_BLANK = re.compile(r"[^\s\ufeff\x1a\0]")


def looks_like_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "[", "//", "/*"))


def values(text: str) -> list[Any]:
    """Gives each value in the text. Raises ValueError, with the line and column."""
    try:
        return list(_strict_values(text))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    except ValueError as error:
        if len(text) > MAX_JSON5_CHARACTERS:
            raise
        import json5

        try:
            return [json5.loads(text)]
        except (ValueError, RecursionError):
            raise error from None


def _strict_values(text: str) -> Iterator[Any]:
    decoder, position = json.JSONDecoder(), 0
    while match := _NOT_BLANK.search(text, position):
        value, position = decoder.raw_decode(text, match.start())
        yield value
