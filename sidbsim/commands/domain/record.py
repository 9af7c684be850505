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
from sidbsim.model.annotations import Count, one_of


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


def render(domain: Domain, form: Form, _fingerprint: str | None) -> bytes:
    if form.format == "csv":
        return _as_csv(domain)
    temperatures_k = domain.critical_temperature_k
    record = gate_record(
        DomainRecord,
        domain,
        with_layout=True,
        points=domain.simulated.size,
        simulated_points=int(domain.simulated.sum()),
        operational_points=int(domain.operational.sum()),
        operational=where_known(domain.operational, domain.simulated, None),
        critical_temperature_k=None
        if temperatures_k is None
        else where_known(temperatures_k, domain.simulated, None),
    )
    return encode(record)


def _as_csv(domain: Domain) -> bytes:
    temperatures_k = domain.critical_temperature_k
    header = [*(AXIS_COLUMNS[name] for name in domain.axes), "operational status"]
    labels = [np.array([f"{value:g}," for value in values], object) for values in domain.axes.values()]
    cells, is_known = grid_cells(labels, 2), domain.simulated.ravel()
    statuses = np.array([str(NOT_SIMULATED), "0", "1"], object)
    cells[:, -2], cells[:, -1] = statuses[np.where(is_known, 1 + domain.operational.ravel(), 0)], "\n"
    if temperatures_k is not None:
        header.append("critical temperature")
        distinct_k, numbers = np.unique(temperatures_k.ravel()[is_known], return_inverse=True)
        cells[:, -1] = f",{NOT_SIMULATED}\n"
        cells[is_known, -1] = np.array([f",{value_k:g}\n" for value_k in distinct_k], object)[numbers]
    return csv_table.encode_lines([header]) + "".join(cells.ravel().tolist()).encode()


def restore(stored: DomainRecord, name: str) -> Domain:
    axes, temperatures_k = stored_axes(stored.axes), None
    works, simulated = stored_values(stored.operational, axes)
    if stored.critical_temperature_k is not None:
        temperatures_k, is_known = stored_values(stored.critical_temperature_k, axes)
        if (is_known != simulated).any():
            raise ValueError("its temperatures do not fit its points")
    return build(
        Domain,
        stored,
        gate=stored_gate(stored, name),
        axes=axes,
        operational=np.asarray(works == 1),
        simulated=simulated,
        critical_temperature_k=temperatures_k,
    )


STORAGE = Storage((DomainRecord,), render, restore)
