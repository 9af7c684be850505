"""An operational domain as a map."""

from typing import TYPE_CHECKING

import numpy as np

from sidbsim.formats.writers import Details
from sidbsim.gates.domain import Domain, deciding_temperatures
from sidbsim.gates.truth_tables import describe_table
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.maps import FAILS, NOT_SIMULATED, Heat, Map, draw_map
from sidbsim.plots.pictures import BLUE
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.summaries import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(domain: Domain, _: Details, sheet: Sheet) -> "Figure":
    heat = None
    if temperatures := deciding_temperatures(domain):
        name, temperatures_k = temperatures
        heat = Heat(np.where(domain.operational, temperatures_k, np.nan), f"{name} (K)")
    meanings = (NOT_SIMULATED, "not simulated"), (FAILS, "fails"), (BLUE, "works")
    kinds = domain.simulated.astype(int) + domain.operational
    return draw_map(sheet, Map(domain.axes, kinds, meanings, heat, domain.parameters), _domain_title(domain))


def _domain_title(domain: Domain) -> list[str]:
    working, simulated = int(domain.operational.sum()), int(domain.simulated.sum())
    works = f"{titles.name_of(domain.layout)} works as {describe_table(domain.expected)}"
    lines = [
        f"{works} at {working:,} of {simulated:,} points",
        titles.conditions_of(domain.gate, domain.axes),
    ]
    if simulated < domain.simulated.size:
        lines.append(f"{domain.simulated.size - simulated:,} points were not simulated")
    if estimate := domain.estimate:
        lines.append(f"Estimated working share: {estimate.describe()}")
    return lines


def summarise(domain: Domain) -> Summary:
    rows = [
        {"Axis": name, "Values": f"{len(values):,}", "From": f"{values[0]:g}", "To": f"{values[-1]:g}"}
        for name, values in domain.axes.items()
    ]
    return Summary(_domain_title(domain), rows)


PICTURE = Picture(draw, summarise)
