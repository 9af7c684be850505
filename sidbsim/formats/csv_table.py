"""Tables for spreadsheets and scripts."""

import csv
import io
import itertools
from collections.abc import Iterable, Sequence

from sidbsim.formats.json_result import Record
from sidbsim.result import Result, charge_bytes

PARAMETER_COLUMNS = ("mu", "eps_r", "lambda_tf", "base", "global_potential")
RESULT_COLUMNS = (
    *("file", "charges", "energy_ev", "ground", "probability", "ground_states", "count", "dots"),
    *("engine", "exact", "complete", "truncated", "scope", *PARAMETER_COLUMNS),
    *("simulate_s", "warnings", "error", "fingerprint"),
)
_USERS_TEXT = ("file", "error", "warnings", "engine", "group")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def from_text(cell: str) -> str:
    return cell.removeprefix("'")


def encode_lines(lines: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode(errors="backslashreplace")


def encode_rows(columns: Sequence[str], rows: Iterable[Record], header: bool = False) -> bytes:
    """One line a row, whatever the cells hold, so that a cut-off file can be resumed line by line."""
    lines = ([_cell(column, row.get(column)) for column in columns] for row in rows)
    return encode_lines(itertools.chain([columns] * header, lines))


def _cell(column: str, value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if column in _USERS_TEXT and value:
        return as_text(str(value)).replace("\r", "\\r").replace("\n", "\\n")
    return value


def result_rows(
    result: Result, temperature_k: float | None, lowest_only: bool, extra: Record
) -> list[Record]:
    """A row for each state. A result without any still gets one, with no charges."""
    ground = result.ground.tolist()
    common = {
        "file": result.layout.file,
        "ground_states": sum(ground),
        "dots": len(result.layout),
        "simulate_s": round(result.timing_s.get("simulate", 0), 6),
        "warnings": " ".join(result.warnings),
        "count": result.count,
        "engine": result.engine,
        "exact": result.exact,
        "complete": result.complete,
        "truncated": result.truncated,
        "scope": result.scope,
        **vars(result.parameters),
        **extra,
    }
    rows = 1 if lowest_only else len(ground)
    columns = {
        "charges": [string.decode() for string in charge_bytes(result.charges[:rows]).tolist()],
        "energy_ev": result.energies[:rows].tolist(),
        "ground": ground[:rows],
    }
    if temperature_k is not None:
        columns["probability"] = result.probabilities(temperature_k)[:rows].tolist()
    states = zip(*columns.values(), strict=True)
    return [common | dict(zip(columns, state, strict=True)) for state in states] or [common]
