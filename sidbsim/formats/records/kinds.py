"""Tells the kind of a stored record."""

from typing import Any

# Releases up to 0.3.0 wrote no `kind`. The first of these keys that such a record has identifies it.
_KIND_BY_KEY = {
    "from_csv": "csv_row",
    "error": "failure",
    "configurations": "result",
    "patterns": "check",
    "displacements": "robustness",
    "repaired": "repair",
    "built": "circuit",
    "measurements": "fit",
    "axes": "domain",
    "canvas": "design",
    "cross_checked": "bench",
    "tags": "layout",
    "outputs": "design_line",
}


def kind_of(record: Any) -> str:
    """Any other value counts as a result, whose reader then says what is wrong with it."""
    if not isinstance(record, dict):
        return "result"
    if "kind" in record:
        return str(record["kind"])
    return next((kind for key, kind in _KIND_BY_KEY.items() if key in record), "result")
