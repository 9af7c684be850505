"""Derives the JSON Schema of all outputs from their declarations.

To update the published copy: python -m sidbsim.formats.records.schema > sidbsim/formats/output.schema.json
"""

import inspect
import json
import re
import typing
from typing import Any

from sidbsim import registry
from sidbsim.formats.records.csv_rows import CsvRowRecord
from sidbsim.formats.records.declaration import (
    KindDeclaration,
    Record,
    fields_of,
    is_declaration,
    split_annotated,
    without_none,
)
from sidbsim.formats.records.failures import FailureRecord
from sidbsim.formats.storage import storage_of
from sidbsim.model.annotations import Rule
from sidbsim.model.lattice import Site

_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


def output_schema() -> Record:
    commands = dict.fromkeys(registry.COMMAND_OF_KIND.values())
    kinds = [each for command in commands for each in storage_of(command).declarations]
    definitions: Record = {}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "sidbsim output",
        "description": "A JSON file, or one line of a JSON Lines file. Later releases may add keys.",
        "anyOf": [_describe(kind, definitions) for kind in (*kinds, FailureRecord, CsvRowRecord)],
        "$defs": definitions,
    }


def _describe(hint: Any, definitions: Record) -> Record:
    """Gives the schema of a type, and adds each declaration that it meets to `definitions`."""
    hint, notes = split_annotated(hint)
    inner = without_none(hint)
    schema = _describe(inner, definitions) if inner else _describe_plain(hint, definitions)
    for rule in (note for note in notes if isinstance(note, Rule)):
        schema |= rule.schema
    if inner:
        schema = {"anyOf": [schema, {"type": "null"}]}
    if words := " ".join(note for note in notes if isinstance(note, str)):
        schema["description"] = words
    return schema


def _describe_plain(hint: Any, definitions: Record) -> Record:
    if hint is Any:
        return {}
    if hint in _JSON_TYPES:
        return {"type": _JSON_TYPES[hint]}
    if is_declaration(hint):
        name = re.sub(r"\B([A-Z])", r"_\1", hint.__name__.removesuffix("Record")).lower()
        if name in registry.COMMAND_OF_KIND and not hint.__name__.endswith("Record"):
            name += "_entry"  # A `repair` report lists objects of the class `Repair`.
        if name not in definitions:
            definitions[name] = _describe_object(hint, definitions)
        return {"$ref": f"#/$defs/{name}"}
    container, items = typing.get_origin(hint), typing.get_args(hint)
    if container is dict:
        return {"type": "object", "additionalProperties": _describe(items[1], definitions)}
    schema: Record = {"type": "array", "items": _describe(items[0], definitions)}
    if container is tuple and items[-1] is not ...:
        schema |= {"minItems": len(items), "maxItems": len(items)}
    if hint == Site:
        definitions["site"] = schema | {"description": "The lattice coordinates n, m and l."}
        return {"$ref": "#/$defs/site"}
    return schema


def _describe_object(declaration: type, definitions: Record) -> Record:
    fields = fields_of(declaration)
    properties = {field.key: _describe(field.type, definitions) for field in fields}
    if issubclass(declaration, KindDeclaration):
        kind = {"const": declaration.KIND, "description": "Releases up to 0.3.0 do not write this key."}
        properties = {"kind": kind} | properties
    schema = {
        "type": "object",
        "required": [field.key for field in fields if field.stored is None],
        "properties": properties,
    }
    # Python gives a dataclass or a named tuple without a docstring its signature as one.
    words = declaration.__doc__
    if words and not words.startswith(f"{declaration.__name__}("):
        return {"description": " ".join(inspect.cleandoc(words).split())} | schema
    return schema


if __name__ == "__main__":
    print(json.dumps(output_schema(), indent=2))
