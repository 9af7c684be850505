"""Declares the JSON of `fit`, and makes a report from it again."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from sidbsim.fitting.grid import Grid, grid_of
from sidbsim.fitting.intervals import INTERVAL, Intervals
from sidbsim.fitting.measurements import check_together, checked_measurement
from sidbsim.fitting.near_miss import NearMiss
from sidbsim.fitting.report import Fit
from sidbsim.formats.records.declaration import Declaration, ReportDeclaration
from sidbsim.formats.records.fields import Complete, Ranking, StoredFingerprint, Timing
from sidbsim.formats.records.grids import Axes, Nested, stored_axes, stored_values
from sidbsim.formats.records.layout_records import LayoutRecord
from sidbsim.formats.records.reading import build
from sidbsim.model.annotations import Count, Stored
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY

RANK_KEYS = ("rank", "energy_rank", "free_energy_rank")
MuIntervals = Annotated[
    tuple[tuple[float | None, float | None], ...], "Open intervals of mu, ascending. A null end is unbounded."
]


class MeasurementRecord(Declaration):
    file: str | None
    charges: Annotated[str, "One of -, 0 and + for each dot, or ? if the dot was not read."]
    layout: LayoutRecord


class GridIntervalsRecord(Declaration):
    """A pair of eps_r and lambda_tf of the grid at which some mu fits."""

    eps_r: float
    lambda_tf: float
    mu_intervals_ev: MuIntervals


class FitRecord(ReportDeclaration):
    """sidbsim fit."""

    KIND = "fit"
    complete: Complete
    parameters: Parameters
    mu_intervals_ev: Annotated[
        MuIntervals | None,
        "At the eps_r and lambda_tf of parameters. Null if the fit was stopped before that.",
    ]
    axes: Axes
    points: Count
    judged_points: Count
    valid_points: Count
    valid: Annotated[Nested, "Whether all measurements are valid. Null marks a point that was not judged."]
    rank: Annotated[
        Nested,
        "The number of energy levels below the measured state; of several measurements, the highest. Null "
        "where the state is not valid or the rank is not known.",
    ]
    ranking: Ranking = ENERGY
    energy_rank: Annotated[
        Nested | None,
        Stored.NOT_IN_OLD_FILES,
        "Null except under both rankings. rank is the higher of these two.",
    ] = None
    free_energy_rank: Annotated[Nested | None, Stored.NOT_IN_OLD_FILES] = None
    valid_counts: Annotated[Nested, "How many of the measurements are valid."]
    grid_mu_intervals: tuple[GridIntervalsRecord, ...]
    nearest: Annotated[NearMiss | None, "Null unless no point fits."]
    measurements: tuple[MeasurementRecord, ...]
    warnings: tuple[str, ...]
    timing_s: Timing
    fingerprint: StoredFingerprint


def restore(stored: FitRecord, _name: str) -> Fit:
    parameters, axes = stored.parameters, stored_axes(stored.axes)
    measurements = tuple(
        checked_measurement(each.layout.as_layout(each.file, parameters), each.charges)
        for each in stored.measurements
    )
    check_together(measurements, parameters)
    for breach in stored.nearest.breaches if stored.nearest else ():
        measurements[breach.measurement].layout.lattice.sites(breach.dots)
    valid, judged = stored_values(stored.valid, axes)
    counts = np.nan_to_num(stored_values(stored.valid_counts, axes)[0]).clip(0, len(measurements))
    return build(
        Fit,
        stored,
        measurements=measurements,
        axes=axes,
        valid=np.asarray(valid == 1),
        **{
            key: np.where(valid == 1, np.abs(stored_values(getattr(stored, key), axes)[0]), np.nan)
            for key in RANK_KEYS
            if getattr(stored, key) is not None
        },
        valid_counts=counts.astype(np.int16),
        judged=judged,
        mu_intervals_ev=stored.mu_intervals_ev and _with_infinite_ends(stored.mu_intervals_ev),
        _intervals=_grid_intervals(stored.grid_mu_intervals, grid_of(axes, parameters)),
        _fingerprint=stored.fingerprint,
    )


def _with_infinite_ends(intervals: MuIntervals) -> tuple[tuple[float, float], ...]:
    return tuple(
        (-math.inf if low is None else low, math.inf if high is None else high) for low, high in intervals
    )


def _grid_intervals(stored: Sequence[GridIntervalsRecord], grid: Grid) -> Intervals:
    numbers = {grid.pair(number): number for number in range(grid.pair_count)}
    rows = [
        (numbers[each.eps_r, each.lambda_tf], *ends)
        for each in stored
        for ends in _with_infinite_ends(each.mu_intervals_ev)
    ]
    return np.array(rows, INTERVAL)
