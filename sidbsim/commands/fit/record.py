"""A fit as JSON, or as CSV with a row for each point."""

import functools
import math
import timeit

import numpy as np
from numpy.typing import NDArray

from sidbsim.commands.fit.declarations import RANK_KEYS, FitRecord, MeasurementRecord, restore
from sidbsim.fitting.fit import WritingTime
from sidbsim.fitting.grid import grid_of
from sidbsim.fitting.ranks import MOST_STATES
from sidbsim.fitting.report import Fit
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Record, encode, to_record
from sidbsim.formats.records.fields import rounded_times
from sidbsim.formats.records.grids import AXIS_COLUMNS, NOT_SIMULATED, grid_cells, where_known
from sidbsim.formats.storage import Storage
from sidbsim.formats.writers import Form
from sidbsim.model.physics import Floats

_LAST_COLUMNS = ("mu_low_ev", "mu_high_ev", "complete", "fingerprint")
# Writing a point, or an interval, takes about as long as formatting this many numbers.
NUMBERS_A_POINT, NUMBERS_AN_INTERVAL = 1, 6

Texts = NDArray[np.object_]


def _ends(interval: tuple[float, float]) -> list[float | None]:
    """Gives an interval's ends. An infinite end becomes null, because JSON has no infinity."""
    return [end if math.isfinite(end) else None for end in interval]


def _ranks_of(fit: Fit) -> dict[str, Floats]:
    return {key: getattr(fit, key) for key in RANK_KEYS if getattr(fit, key) is not None}


def _record_without_intervals(fit: Fit, fingerprint: str | None) -> Record:
    own = fit.mu_intervals_ev
    return to_record(
        FitRecord,
        fit,
        mu_intervals_ev=None if own is None else list(map(_ends, own)),
        points=fit.valid.size,
        judged_points=int(fit.judged.sum()),
        valid_points=int(fit.valid.sum()),
        valid=where_known(fit.valid, fit.judged, None),
        **{
            key: where_known(np.nan_to_num(own).astype(int), ~np.isnan(own), None)
            for key, own in _ranks_of(fit).items()
        },
        valid_counts=where_known(fit.valid_counts, fit.judged, None),
        grid_mu_intervals=[],
        measurements=[to_record(MeasurementRecord, each, file=each.layout.file) for each in fit.measurements],
        timing_s=rounded_times(fit.timing_s),
        fingerprint=fingerprint,
    )


def _texts(values: Floats, if_infinite: str = "") -> Texts:
    texts = np.array(list(map(repr, values.tolist())), object)
    texts[np.isinf(values)] = if_infinite
    return texts


def _json_intervals(fit: Fit) -> str:
    """Builds the JSON text directly, because the JSON encoder would take five times as long on a million
    records.
    """
    grid, intervals = grid_of(fit.axes, fit.parameters), fit._intervals
    if not len(intervals):
        return ""
    rows, columns = np.divmod(intervals["pair"], len(grid.eps_r))
    order = np.argsort(columns, kind="stable")
    intervals, rows, columns = intervals[order], rows[order], columns[order]
    # Each interval's text begins by closing what came before it: an interval, or a whole record.
    parts = np.empty((len(intervals), 5), object)
    parts[:, 0] = (']]}, {"eps_r": ' + _texts(grid.eps_r) + ', "lambda_tf": ')[columns]
    parts[:, 1] = (_texts(grid.lambda_tf) + ', "mu_intervals_ev": [[')[rows]
    parts[1:][np.diff(intervals["pair"]) == 0, :2] = "], [", ""
    parts[:, 2], parts[:, 3] = _texts(intervals["low_ev"], "null"), ", "
    parts[:, 4] = _texts(intervals["high_ev"], "null")
    return "".join(parts.ravel().tolist()).removeprefix("]]}, ") + "]]}"


def _nearest_intervals(fit: Fit) -> NDArray[np.intp]:
    """Gives for each point the index of the interval nearest to its mu, or -1 if there is none."""
    grid, intervals = grid_of(fit.axes, fit.parameters), fit._intervals
    shape = grid.pair_count, len(grid.mu)
    nearest, least_ev = np.full(shape, -1), np.full(shape, np.inf)
    places = np.arange(len(intervals)) - intervals["pair"].searchsorted(intervals["pair"])
    for place in range(places.max(initial=-1) + 1):
        indices = np.flatnonzero(places == place)
        own = intervals[indices]
        distances_ev = np.maximum(own["low_ev"][:, None] - grid.mu, grid.mu - own["high_ev"][:, None])
        is_nearer = distances_ev < least_ev[own["pair"]]
        nearest[own["pair"]] = np.where(is_nearer, indices[:, None], nearest[own["pair"]])
        least_ev[own["pair"]] = np.minimum(distances_ev, least_ev[own["pair"]])
    return grid.over_axes(nearest, fit.axes).ravel()


def _csv_rows(fit: Fit, fingerprint: str | None) -> str:
    grid, intervals = grid_of(fit.axes, fit.parameters), fit._intervals
    parts = grid_cells([_texts(getattr(grid, name)) + "," for name in AXIS_COLUMNS], 4)
    verdicts = np.array([f"{NOT_SIMULATED},", "false,", "true,"], object)
    parts[:, 3] = verdicts[np.where(fit.judged, 1 + fit.valid, 0).ravel()]
    ranks = np.array([*(f"{rank}," for rank in range(MOST_STATES)), ","], object)
    cells = (ranks[np.nan_to_num(own, nan=-1).astype(int).ravel()] for own in _ranks_of(fit).values())
    parts[:, 4] = functools.reduce(np.add, cells)
    ends = _texts(intervals["low_ev"]) + "," + _texts(intervals["high_ev"])
    parts[:, 5] = np.append(ends, np.array([","], object))[_nearest_intervals(fit)]
    parts[:, 6] = f",{str(fit.complete).lower()},{fingerprint or ''}\n"
    return "".join(parts.ravel().tolist())


def render(fit: Fit, form: Form, fingerprint: str | None) -> bytes:
    if form.format == "csv":
        header = [*AXIS_COLUMNS.values(), "valid", *_ranks_of(fit), *_LAST_COLUMNS]
        return csv_table.encode_lines([header]) + _csv_rows(fit, fingerprint).encode()
    # This key comes before any text of the user's, so it is the first match.
    head, key, tail = encode(_record_without_intervals(fit, fingerprint)).partition(b'"grid_mu_intervals": [')
    return b"".join([head, key, _json_intervals(fit).encode(), tail])


def writing_time() -> WritingTime:
    """Estimates the time to write the output, by timing how fast this machine formats numbers."""
    values = np.random.default_rng(0).random(500)
    number_s = min(timeit.repeat(lambda: _texts(values), number=1, repeat=3)) / len(values)
    return WritingTime(NUMBERS_A_POINT * number_s, NUMBERS_AN_INTERVAL * number_s)


STORAGE = Storage((FitRecord,), render, restore)
