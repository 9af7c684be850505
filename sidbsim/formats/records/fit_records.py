"""A fit as JSON, or as CSV with a row for each point."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sidbsim.fitting.near_miss import NearMiss
from sidbsim.fitting.report import Fit, MuIntervals
from sidbsim.formats.records import csv_table, json_result
from sidbsim.formats.records.gate_records import AXIS_COLUMNS, NOT_SIMULATED, where_known
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.records.layout_records import layout_record
from sidbsim.version import VERSION

_COLUMNS = ("valid", "rank", "mu_low_ev", "mu_high_ev", "complete", "fingerprint")


def _ends(interval: tuple[float, float]) -> list[float | None]:
    """JSON has no infinity."""
    return [end if math.isfinite(end) else None for end in interval]


def _ranks(fit: Fit) -> np.ndarray:
    return where_known(np.nan_to_num(fit.rank).astype(int), ~np.isnan(fit.rank), None)


def _near_miss_record(miss: NearMiss) -> Record:
    breaches = [breach._asdict() for breach in miss.breaches]
    return {"parameters": dict(vars(miss.parameters)), "breaches": breaches, "count": miss.count}


def record_of(fit: Fit) -> Record:
    own = fit.mu_intervals_ev
    return {
        "schema": json_result.SCHEMA,
        "complete": fit.complete,
        "parameters": dict(vars(fit.parameters)),
        "mu_intervals_ev": None if own is None else list(map(_ends, own)),
        "axes": {name: values.tolist() for name, values in fit.axes.items()},
        "points": fit.valid.size,
        "judged_points": int(fit.judged.sum()),
        "valid_points": int(fit.valid.sum()),
        "valid": where_known(fit.valid, fit.judged, None).tolist(),
        "rank": _ranks(fit).tolist(),
        "valid_counts": where_known(fit.valid_counts, fit.judged, None).tolist(),
        "grid_mu_intervals": [
            {"eps_r": eps_r, "lambda_tf": lambda_tf, "mu_intervals_ev": list(map(_ends, intervals))}
            for (eps_r, lambda_tf), intervals in fit.grid_mu_intervals_ev.items()
        ],
        "nearest": fit.nearest and _near_miss_record(fit.nearest),
        "measurements": [
            {"file": each.layout.file, "charges": each.charges, "layout": layout_record(each.layout)}
            for each in fit.measurements
        ],
        "warnings": fit.warnings,
        "timing_s": {"simulate": round(fit.timing_s["simulate"], 6)},
        "version": VERSION,
        "fingerprint": fit._fingerprint,
    }


def _nearest_interval(intervals: MuIntervals, mu: float) -> list[float | None]:
    return (
        _ends(min(intervals, key=lambda ends: max(ends[0] - mu, mu - ends[1]))) if intervals else [None, None]
    )


def _lines(fit: Fit) -> Iterator[list[object]]:
    places = itertools.product(*(values.tolist() for values in fit.axes.values()))
    verdicts = where_known(np.where(fit.valid, "true", "false"), fit.judged, NOT_SIMULATED)
    last = [str(fit.complete).lower(), fit._fingerprint]
    for place, verdict, rank in zip(places, verdicts.flat, _ranks(fit).flat, strict=True):
        point = vars(fit.parameters) | dict(zip(fit.axes, place, strict=True))
        intervals = fit.grid_mu_intervals_ev.get((point["eps_r"], point["lambda_tf"]), ())
        values = [point[name] for name in AXIS_COLUMNS]
        yield [*values, verdict, rank, *_nearest_interval(intervals, point["mu"]), *last]


def render(fit: Fit, format: str) -> bytes:
    if format != "csv":
        return json_result.encode(record_of(fit))
    return csv_table.encode_lines(itertools.chain([[*AXIS_COLUMNS.values(), *_COLUMNS]], _lines(fit)))
