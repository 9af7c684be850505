"""The stored report of `fit`."""

import math

import numpy as np

from sidbsim.fitting.grid import Grid, grid_of
from sidbsim.fitting.intervals import INTERVAL, Intervals
from sidbsim.fitting.measurements import Measurement, check_together, checked_measurement
from sidbsim.fitting.near_miss import RULES, Breach, NearMiss
from sidbsim.fitting.report import Fit
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.records.layout_records import stored_layout
from sidbsim.formats.restoring import values
from sidbsim.formats.restoring.values import each, number, optional, text
from sidbsim.model import validation


def _interval(ends: list[float | None]) -> tuple[float, float]:
    low, high = ends
    return -math.inf if low is None else number(low), math.inf if high is None else number(high)


def _intervals(records: list[Record], grid: Grid) -> Intervals:
    numbers = {grid.pair(number): number for number in range(grid.pair_count)}
    rows = [
        (numbers[record["eps_r"], record["lambda_tf"]], *_interval(ends))
        for record in records
        for ends in record["mu_intervals_ev"]
    ]
    return np.array(rows, INTERVAL)


def _near_miss(record: Record, measurements: tuple[Measurement, ...]) -> NearMiss:
    def breach(entry: Record) -> Breach:
        index = values.count(entry["measurement"])
        validation.one_of("rule", entry["rule"], tuple(RULES))
        first, *others = each(measurements[index].layout.lattice.site, entry["dots"])
        return Breach(
            index, entry["rule"], (first, *others), number(entry["by_ev"]), values.flag(entry["unread"])
        )

    return NearMiss(
        values.parameters(record["parameters"]),
        each(breach, record["breaches"]),
        values.count(record["count"]),
    )


def stored_fit(record: Record, _name: str) -> Fit:
    parameters, axes = values.parameters(record["parameters"]), values.axes(record)

    def measurement(entry: Record) -> Measurement:
        return checked_measurement(
            stored_layout(entry["layout"], optional(text, entry["file"]), parameters), entry["charges"]
        )

    measurements = each(measurement, record["measurements"])
    check_together(measurements, parameters)
    valid, judged = values.over_axes(record["valid"], axes)
    counts = np.nan_to_num(values.over_axes(record["valid_counts"], axes)[0]).clip(0, len(measurements))
    return Fit(
        measurements=measurements,
        parameters=parameters,
        axes=axes,
        valid=np.asarray(valid == 1),
        rank=np.where(valid == 1, np.abs(values.over_axes(record["rank"], axes)[0]), np.nan),
        valid_counts=counts.astype(np.int16),
        judged=judged,
        mu_intervals_ev=optional(lambda own: each(_interval, own), record["mu_intervals_ev"]),
        nearest=optional(lambda own: _near_miss(own, measurements), record["nearest"]),
        complete=values.flag(record["complete"]),
        warnings=each(text, record["warnings"]),
        timing_s=values.timing_s(record),
        _intervals=_intervals(record["grid_mu_intervals"], grid_of(axes, parameters)),
        _fingerprint=optional(text, record["fingerprint"]),
    )
