"""Annotations that say how a field is stored as JSON. formats/records/declaration.py acts on them."""

import enum
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any


class Stored(enum.Enum):
    """When a field has a key in JSON. A field without one of these always has its key."""

    IF_SET = enum.auto()  # The key is left out if the value is None, empty or false.
    NOT_IN_OLD_FILES = enum.auto()  # The key is always written, but earlier releases did not have it.
    NEVER = enum.auto()


class Key:
    """The name of a field in JSON, where that differs from its name in Python."""

    def __init__(self, name: str) -> None:
        self.name = name


class Rule:
    """A condition on a stored value. `wanted` completes the message "It must be ..."."""

    def __init__(self, wanted: str, holds: Callable[[Any], object], schema: Mapping[str, Any]) -> None:
        self.wanted, self.holds, self.schema = wanted, holds, schema


def one_of(choices: Sequence[object]) -> Rule:
    return Rule(f"one of {', '.join(map(str, choices))}", choices.__contains__, {"enum": list(choices)})


def matching(pattern: str, wanted: str) -> Rule:
    return Rule(wanted, lambda text: re.fullmatch(pattern, text), {"pattern": f"^{pattern}$"})


NOT_EMPTY = Rule("a list with at least one entry", len, {"minItems": 1})
Count = Annotated[int, Rule("0 or more", lambda number: number >= 0, {"minimum": 0})]
Bits = Annotated[
    str, matching("[01?]+", "a string of 0, 1 and ?"), "? marks a value that is neither 0 nor 1."
]
