"""An operational domain as JSON, or as CSV with a row for each point."""

from typing import Annotated

import numpy as np

from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import encode
from sidbsim.formats.records.fields import TruthTable
from sidbsim.formats.records.gate_records import GateRecord, gate_record
from sidbsim.formats.records.grids import (
    AXIS_COLUMNS,
    NOT_SIMULATED,
    Axes,
    Nested,
    grid_cells,
    stored_axes,
    stored_values,
    where_known,
)
from sidbsim.formats.records.reading import build
from sidbsim.formats.records.stored_gates import stored_gate
from sidbsim.formats.storage import Storage
from sidbsim.formats.writers import Form
from sidbsim.gates.domain import METHODS, Domain
from sidbsim.gates.estimates import Estimate
from sidbsim.model.annotations import Count, Stored, one_of
from sidbsim.model.physics import Floats


class DomainRecord(GateRecord):
    """sidbsim domain."""

    KIND = "domain"
    expected: TruthTable
    method: Annotated[str, one_of(METHODS)]
    axes: Axes
    points: Count
    simulated_points: Count
    operational_points: Count
    operational: Annotated[Nested, "Null marks a point that was not simulated."]
    critical_temperature_k: Annotated[Nested | None, "It is 0 where the gate fails."]
    equilibrium_temperature_k: Annotated[
        Nested | None, Stored.NOT_IN_OLD_FILES, "Null by the energy alone. For a circuit it is a lower bound."
    ] = None
    estimate: Annotated[
        Estimate | None,
        Stored.IF_SET,
        "The share of all points that work, from a random sample, with 99 % bounds.",
    ] = None


_TEMPERATURE_COLUMNS = {
    "critical_temperature_k": "critical temperature",
    "equilibrium_temperature_k": "equilibrium temperature",
}


def _temperatures_of(domain: Domain) -> dict[str, Floats]:
    return {key: getattr(domain, key) for key in _TEMPERATURE_COLUMNS if getattr(domain, key) is not None}


def render(domain: Domain, form: Form, _fingerprint: str | None) -> bytes:
    if form.format == "csv":
        return _as_csv(domain)
    temperatures_k = _temperatures_of(domain)
    record = gate_record(
        DomainRecord,
        domain,
        with_layout=True,
        points=domain.simulated.size,
        simulated_points=int(domain.simulated.sum()),
        operational_points=int(domain.operational.sum()),
        operational=where_known(domain.operational, domain.simulated, None),
        **{key: where_known(values, domain.simulated, None) for key, values in temperatures_k.items()},
    )
    return encode(record)


def _as_csv(domain: Domain) -> bytes:
    temperatures_k = _temperatures_of(domain)
    header = [*(AXIS_COLUMNS[name] for name in domain.axes), "operational status"]
    header += [_TEMPERATURE_COLUMNS[key] for key in temperatures_k]
    labels = [np.array([f"{value:g}," for value in values], object) for values in domain.axes.values()]
    cells, is_known = grid_cells(labels, 2 + len(temperatures_k)), domain.simulated.ravel()
    statuses = np.array([str(NOT_SIMULATED), "0", "1"], object)
    cells[:, len(labels)] = statuses[np.where(is_known, 1 + domain.operational.ravel(), 0)]
    for column, values_k in enumerate(temperatures_k.values(), len(labels) + 1):
        distinct_k, numbers = np.unique(values_k.ravel()[is_known], return_inverse=True)
        cells[:, column] = f",{NOT_SIMULATED}"
        cells[is_known, column] = np.array([f",{value_k:g}" for value_k in distinct_k], object)[numbers]
    cells[:, -1] = "\n"
    return csv_table.encode_lines([header]) + "".join(cells.ravel().tolist()).encode()


def restore(stored: DomainRecord, name: str) -> Domain:
    axes, temperatures_k = stored_axes(stored.axes), {}
    works, simulated = stored_values(stored.operational, axes)
    for key in _TEMPERATURE_COLUMNS:
        if getattr(stored, key) is not None:
            temperatures_k[key], is_known = stored_values(getattr(stored, key), axes)
            if (is_known != simulated).any():
                raise ValueError("its temperatures do not fit its points")
    return build(
        Domain,
        stored,
        gate=stored_gate(stored, name),
        axes=axes,
        operational=np.asarray(works == 1),
        simulated=simulated,
        **temperatures_k,
    )


STORAGE = Storage((DomainRecord,), render, restore)
