"""Tables for spreadsheets and scripts."""

import bisect
import contextlib
import csv
import functools
import io
import itertools
import re
from collections.abc import Iterable, Sequence

from sidbsim.formats.io.text import printable
from sidbsim.formats.records.declaration import Record
from sidbsim.model import validation
from sidbsim.model.physics import TOLERANCE_EV
from sidbsim.model.result import Result, charge_bytes, may_name_ground, ranked_energies

PARAMETER_COLUMNS = ("mu", "eps_r", "lambda_tf", "base", "global_potential")
RESULT_COLUMNS = (
    "file",
    "charges",
    "energy_ev",
    "ground",
    "probability",
    "ground_states",
    "count",
    "dots",
    "engine",
    "exact",
    "complete",
    "truncated",
    "scope",
    *PARAMETER_COLUMNS,
    "simulate_s",
    "warnings",
    "error",
    "fingerprint",
)
FLAG_COLUMNS = ("ground", "exact", "complete", "truncated", "operational", "repaired", "fewest")
_NUMBER_COLUMNS = (
    "edit_count",
    "count",
    "dots",
    "ground_states",
    "probability",
    *PARAMETER_COLUMNS,
    "domain_share",
    "moves",
    "harmless",
    "error_rate",
    "yield",
    "yield_low",
    "yield_high",
)
# `show` also converts these to booleans. They occur in no batch, so no checksum covers them.
_OTHER_FLAGS = ("valid", "built", "skeleton_only", "reject_kinks", "after_switch")
_OTHER_NUMBERS = re.compile(
    "epsilon_r|mu_minus|operational_status|critical_temperature|rank|score|placements|tried|seed"
    "|wire_dots|least_dots|most_dots|instances|timeouts|speed_up|accuracy"
    r"|runs|right|right_error|(occupation|error)(_-?\d+){3}"
)
_USERS_TEXT = (
    "file",
    "second_file",
    "error",
    "warnings",
    "engine",
    "group",
    "input_names",
    "output_names",
    "surface",
)
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_MISREAD_AS_NUMBERS = ("charges", "outputs", "expected", "pattern")


def as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def encode_lines(lines: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode(errors="backslashreplace")


def encode_rows(columns: Sequence[str], rows: Iterable[Record], header: bool = False) -> bytes:
    """Each row is one line, whatever it holds, so that a cut-off file can be resumed line by line."""
    lines = ([_cell(column, row.get(column)) for column in columns] for row in rows)
    return encode_lines(itertools.chain([columns], lines) if header else lines)


def _cell(column: str, value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if column in _USERS_TEXT and value:
        return text_cell(str(value))
    return value


def text_cell(text: str) -> str:
    return as_text(printable(text))


def for_spreadsheet(columns: Sequence[str], data: bytes) -> bytes:
    """Marks as text the cells that a spreadsheet would take for formulas or numbers."""
    marked = [index for index, column in enumerate(columns) if column in _MISREAD_AS_NUMBERS]

    def with_marks(cells: list[str]) -> list[str]:
        if cells == list(columns):
            return cells
        return [f"'{cell}" if cell and index in marked else cell for index, cell in enumerate(cells)]

    return encode_lines(map(with_marks, csv.reader(io.StringIO(data.decode()))))


def decode_row(columns: Sequence[str], line: bytes) -> Record:
    """Reads a line that `encode_rows` wrote. Raises ValueError if the line is no such row."""
    try:
        cells = zip(columns, next(csv.reader([line.decode()])), strict=True)
    except (StopIteration, csv.Error) as error:
        raise ValueError(error) from None
    return {column: _value(column, cell) for column, cell in cells if cell or column == "file"}


def _value(column: str, cell: str) -> object:
    if column in FLAG_COLUMNS:
        return cell == "true"
    if is_numeric(column):
        return int(cell) if cell.isdecimal() else float(cell)
    return cell.removeprefix("'")


def typed_value(column: str, cell: str) -> object:
    """Converts a cell to the type that it has in JSON. A cell that does not fit its column stays text."""
    if not cell:
        return None
    if column in (*FLAG_COLUMNS, *_OTHER_FLAGS) and cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    if is_numeric(column) or _OTHER_NUMBERS.fullmatch(column):
        with contextlib.suppress(ValueError):
            return int(cell) if cell.isdecimal() else validation.finite(column, float(cell))
    return cell.removeprefix("'")


def is_numeric(column: str) -> bool:
    return column in _NUMBER_COLUMNS or column.endswith(("_ev", "_k", "_s", "_v", "_nm", "_sites"))


def with_columns(columns: tuple[str, ...], more: Sequence[str]) -> tuple[str, ...]:
    """Inserts more columns before the time, so that `fingerprint` stays last."""
    place = columns.index("simulate_s")
    return (*columns[:place], *more, *columns[place:])


@functools.cache
def result_columns(by_free_energy: bool, has_pattern: bool) -> tuple[str, ...]:
    """A flag's columns appear only with that flag, so that tables of earlier releases can be resumed."""
    more = ["ranked_by", "free_energy_ev"] if by_free_energy else []
    if has_pattern:
        more += ["pattern", "outputs", "encoding", "pins"]
    return with_columns(RESULT_COLUMNS, more)


def columns_of(result: Result) -> tuple[str, ...]:
    return result_columns(result.free_energy, result._pattern is not None)


def summary_row(result: Result) -> Record:
    """Gives the result's one row, with the energy of its lowest state if it has any."""
    energies = ranked_energies(result).tolist()
    row = {
        "file": result.layout.file,
        "ground_states": bisect.bisect(energies, energies[0] + TOLERANCE_EV)
        if energies and may_name_ground(result)
        else 0,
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
    }
    if energies:
        row["energy_ev"] = result.energies.item(0)
    if result.free_energy:
        row |= {"ranked_by": "free_energy", "free_energy_ev": energies[0] if energies else None}
    if pattern := result._pattern:
        row |= {"pattern": pattern.inputs, "encoding": pattern.encoding, "pins": pattern.source}
    return row


def result_rows(
    result: Result, temperature_k: float | None, lowest_only: bool, extra: Record
) -> list[Record]:
    """Gives a row for each state. A result without any still gets one, with no charges."""
    common, rows = summary_row(result) | extra, 1 if lowest_only else len(result.energies)
    columns = {
        "charges": [string.decode() for string in charge_bytes(result.charges[:rows]).tolist()],
        "energy_ev": result.energies[:rows].tolist(),
        "ground": result.ground[:rows].tolist(),
    }
    if result.free_energy:
        columns["free_energy_ev"] = result.free_energies[:rows].tolist()
    if result._pattern:
        columns["outputs"] = result._pattern.read_outputs(result.layout, result.charges[:rows])
    if temperature_k is not None:
        columns["probability"] = result.probabilities(temperature_k)[:rows].tolist()
    states = zip(*columns.values(), strict=True)
    return [common | dict(zip(columns, state, strict=True)) for state in states] or [common]
