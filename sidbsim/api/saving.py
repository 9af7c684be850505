"""Saving and drawing from Python."""

import os
import warnings
from typing import TYPE_CHECKING, Any

from sidbsim import registry
from sidbsim.api.gates import prepared
from sidbsim.errors import InputError, SidbsimError, import_extra
from sidbsim.formats import pins_file, writers
from sidbsim.formats.io import saving
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.storage import storage_of
from sidbsim.formats.writers import Details, Form
from sidbsim.gates.design.report import Design
from sidbsim.gates.gate import GateOptions
from sidbsim.model import validation
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result
from sidbsim.plots import pictures
from sidbsim.plots.drawing import picture_of

if TYPE_CHECKING:
    from sidbsim.plots.pictures import Figure

_PICTURE_FORMATS = (*pictures.FORMATS, pictures.PAGE_FORMAT)


def require_matplotlib() -> None:
    """Checks that matplotlib is installed, without replacing the calling program's backend."""
    import_extra("matplotlib", "plot", "A picture")


def plot(report: object, *, state: int = 0) -> "Figure":
    """Draw a layout, a design, a result or any report, as `--plot` does. It needs the extra `plot`.

    Args:
        state: the index of the configuration to draw, if it is a `Result`.

    >>> plot(Layout([(0, 0, 0), (2, 0, 0)])).get_suptitle()
    'layout: 2 dots'
    """
    picture = picture_of(registry.command_of(report))
    count = max(1, len(report.energies)) if isinstance(report, Result) else 1
    if validation.whole("state", state, 0) >= count:
        raise InputError(f"state must be below {count:,}, not {state}.")
    require_matplotlib()
    with pictures.own_settings():
        return picture.draw(report, Details(state=int(state) + 1))


def save(result: object, path: PathLike, format: str | None = None) -> None:
    """Write a layout, a design, a result or any report atomically, as its command would.

    A design of a gate or a circuit that sidbsim made also gets its pins file.

    Args:
        format: by default the path's suffix decides. "json" suits all, and "jsonl" and "csv" all results and
            reports. "sqd" gives the layout, for a `Result` with its result section. A `Result` can also be
            "sim-out" (SiQAD's result file) or "job" (SiQAD's job archive). "svg", "png", "pdf" and "html"
            give the picture.
    """
    command = registry.command_of(result)
    validation.one_of("format", format or "json", (*writers.SUFFIXES, *_PICTURE_FORMATS))
    suffix = os.path.splitext(path)[1].lower().removeprefix(".")
    format = format or (suffix if suffix in _PICTURE_FORMATS else writers.format_of(path))
    if format in _PICTURE_FORMATS:
        if format != pictures.PAGE_FORMAT:
            require_matplotlib()
        saving.write_atomically(path, picture_of(command).render(result, format, Details()))
        return
    # A design has the same formats as a layout, and its .sqd file is that of its layout.
    layout = result.layout if isinstance(result, Design) else result
    formats = storage_of(registry.command_of(layout)).formats
    if format not in formats:
        others = ", ".join(writers.SUFFIXES[name] for name in formats)
        raise InputError(
            f"{os.fspath(path)}: a {type(result).__name__} cannot be saved as {format}. Use {others}."
        )
    if format == "sqd" and not isinstance(result, Result):
        _save_design(layout, os.fspath(path))
        return
    saving.write_atomically(path, storage_of(command).render(result, Form(format), None))
    for message in writers.surprises(result, format) if isinstance(result, Result) else ():
        warnings.warn(message, stacklevel=2)


def _save_design(report: Any, path: str) -> None:
    storage = storage_of(registry.command_of(report))
    if not (data := storage.render(report, Form("sqd"), None)):
        raise InputError(f"{path}: the report has no layout that works. Save it as .json.")
    pins_file.write_with_design(path, data, storage.pins(report) if storage.pins else _pins_of(report, path))
    layout = report if isinstance(report, Layout) else report.layout
    if layout.local_potentials is not None:
        warnings.warn(f"{path}: a .sqd file does not hold the external potentials. JSON does.", stacklevel=3)


def _pins_of(layout: Layout, path: str) -> bytes:
    """Gives the pins that `check_gate` finds, if sidbsim made the layout or the layout has a pins file."""
    own_file = pins_file.path_of_layout(layout)
    if not (layout._designed_for or own_file):
        return b""
    if own_file and os.path.realpath(own_file) == os.path.realpath(pins_file.path_for(path)):
        return b""  # Do not overwrite a pins file that the user wrote.
    try:
        gate = prepared(layout, None, GateOptions(), None)
    except SidbsimError:  # The layout was changed, so the stored pins no longer fit it.
        return b""
    return pins_file.render(gate.naming, gate.pins.source)
