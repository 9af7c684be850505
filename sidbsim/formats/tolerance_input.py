"""Reads a tolerance as users give it: the half-widths of a box, or a fit."""

import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.errors import InputError, TooLargeError
from sidbsim.formats.io import files
from sidbsim.model.tolerance import Material, Tolerance, box_of

if TYPE_CHECKING:
    from sidbsim.fitting.report import Fit

    GivenTolerance = str | os.PathLike[str] | Mapping[str, float] | Fit

MOST_POINTS = 100_000
_EXAMPLE = "mu=0.01,eps_r=0.1,lambda_tf=0.1"


def read_tolerance(given: "GivenTolerance | None") -> Tolerance | None:
    if given is None:
        return None
    if isinstance(given, Mapping):
        return box_of(given)
    if isinstance(given, str) and "=" in given and not os.path.isfile(given):
        return _parse_box(given)
    if isinstance(given, str) and not (os.path.exists(given) or given.lower().endswith((".json", ".jsonl"))):
        raise InputError(
            f"Give a tolerance such as {_EXAMPLE}, or the JSON file of a fit, not {given[:60]!r}."
        )
    from sidbsim.fitting.report import Fit

    if isinstance(given, Fit):
        return _valid_points(given, "the fit")
    if not isinstance(given, str | os.PathLike):
        raise InputError(f'tolerance is a dict such as {{"mu": 0.01}}, a Fit or its file, not {given!r}.')
    return _valid_points(_load_fit(os.fspath(given)), os.fspath(given))


def _parse_box(text: str) -> Tolerance:
    widths: dict[str, float] = {}
    for item in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", text).strip(", ")):
        name, _, number = item.partition("=")
        if name in widths:
            raise InputError(f"The tolerance gives {name} twice. Give it once.")
        try:
            widths[name] = float(number.removeprefix("\N{PLUS-MINUS SIGN}"))
        except ValueError:
            raise InputError(
                f"{item[:60]!r} is not NAME=NUMBER. Give plain numbers with a decimal point, "
                f"such as {_EXAMPLE}."
            ) from None
    return box_of(widths)


def _load_fit(path: str) -> "Fit":
    from sidbsim.fitting.report import Fit
    from sidbsim.formats import storage, stored
    from sidbsim.formats.records.kinds import kind_of

    records = stored.json_records(files.read_bytes(path), path)
    if not records or len(records) > 1 or kind_of(records[0]) != "fit":
        raise InputError(f"{path} is not the JSON of a fit. Write one with `sidbsim fit ... -o FILE.json`.")
    fit = storage.restore(records[0], path)
    if isinstance(fit, InputError):
        raise fit
    assert isinstance(fit, Fit)
    return fit


def _valid_points(fit: "Fit", name: str) -> Tolerance:
    if not fit.judged.all():
        raise InputError(f"{name} is incomplete, so it may lack valid points. Finish it with --resume.")
    count = int(fit.valid.sum())
    if not count:
        raise InputError(f"{name} has no valid point. Fit again, over wider or finer axes.")
    if count > MOST_POINTS:
        raise TooLargeError(
            f"{name} has {count:,} valid points; the limit is {MOST_POINTS:,}. Fit with larger steps."
        )
    columns = {name: np.full(count, getattr(fit.parameters, name)) for name in Material._fields}
    for (axis, values), indices in zip(fit.axes.items(), np.nonzero(fit.valid), strict=True):
        columns[axis] = values[indices]
    points = tuple(Material(*row) for row in np.column_stack(list(columns.values())).tolist())
    return Tolerance(fit=name, point_count=count, points=points)
