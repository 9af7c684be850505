"""The figures of gates/lab_figures.py as keys of JSON and columns of CSV."""

from typing import Annotated

from sidbsim.formats.records.declaration import Declaration, Record
from sidbsim.formats.records.fields import Bounds
from sidbsim.gates.tolerance_report import ToleranceReport
from sidbsim.model.annotations import Stored
from sidbsim.model.rankings import ENERGY, describe_ranking

_EQUILIBRIUM_COLUMNS = ("ranking", "equilibrium_gap_ev", "equilibrium_temperature_k")
_TOLERANCE_COLUMNS = ("mu_low_ev", "mu_high_ev")


class LabFiguresRecord(Declaration):
    equilibrium_gap_ev: Annotated[
        float | None,
        Stored.NOT_IN_OLD_FILES,
        "The free energy of the lowest wrong state, valid or not, above the ground state. "
        "Null if not checked.",
    ] = None
    equilibrium_temperature_k: Annotated[
        float | None, Stored.NOT_IN_OLD_FILES, "Null if it was not checked, or if only bounds are known."
    ] = None
    equilibrium_temperature_bounds_k: Annotated[Bounds, Stored.NOT_IN_OLD_FILES] = None
    mu_interval_ev: Annotated[
        tuple[float, float] | None,
        Stored.NOT_IN_OLD_FILES,
        "With a tolerance: the range of mu around the stated one in which it works by the free energy.",
    ] = None
    within_tolerance: Annotated[ToleranceReport | None, Stored.IF_SET] = None


def lab_columns(ranking: str | None, has_tolerance: bool) -> tuple[str, ...]:
    """These columns appear only with their flags, so that tables of earlier releases can be resumed."""
    by_ranking = () if ranking in (None, ENERGY) else _EQUILIBRIUM_COLUMNS
    return (*by_ranking, *_TOLERANCE_COLUMNS) if has_tolerance else by_ranking


def lab_cells(record: Record) -> Record:
    ends_ev = record.get("mu_interval_ev") or (None, None)
    cells = {column: record.get(column) for column in _EQUILIBRIUM_COLUMNS}
    return cells | dict(zip(_TOLERANCE_COLUMNS, ends_ev, strict=True))


def lab_remarks(record: Record) -> list[str]:
    """Gives what may have no column of its own."""
    notes, ranking = [], record.get("ranking", ENERGY)
    if ranking != ENERGY:
        notes.append(f"The verdict is {describe_ranking(ranking)}.")
    low_k, high_k = record.get("equilibrium_temperature_bounds_k") or (0, 0)
    if low_k < high_k:
        notes.append(f"The equilibrium temperature lies between {low_k:g} and {high_k:g} K.")
    if sampled := (record.get("within_tolerance") or {}).get("sampled"):
        notes.append(f"The tolerance is sampled in {', '.join(sampled)}.")
    return notes
