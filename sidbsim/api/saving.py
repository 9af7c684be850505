"""Saving and drawing from Python."""

import os
import warnings
from typing import TYPE_CHECKING, Any

from sidbsim import registry
from sidbsim.commands.convert.record import losses
from sidbsim.errors import InputError, import_extra
from sidbsim.formats import pins_file, writers
from sidbsim.formats.io import saving
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.records import csv_table
from sidbsim.formats.storage import Storage, storage_of
from sidbsim.formats.writers import TEX, Details, Form
from sidbsim.gates.design.report import Design
from sidbsim.model import validation
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result
from sidbsim.plots import pictures
from sidbsim.plots.drawing import picture_of
from sidbsim.plots.style import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sidbsim.plots.pictures import Figure

_PICTURE_FORMATS = (*pictures.FORMATS, pictures.PAGE_FORMAT)


def require_matplotlib() -> None:
    """Checks that matplotlib is installed, without replacing the calling program's backend."""
    import_extra("matplotlib", "plot", "A picture")


def plot(
    report: object,
    *,
    state: int = 0,
    potentials: bool = False,
    plot_width: float | None = None,
    title: bool | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw a layout, a design, a result or any report, as `--plot` does. It needs the extra `plot`.

    Args:
        state: the index of the configuration to draw, if it is a `Result`.
        potentials: mark that configuration's most fragile dot.
        plot_width: lay the picture out for this many inches, from 3.5 up.
        title: False leaves the title out, but for a note such as "Incomplete". With `ax` that is the default.
        ax: draw into these axes of your own figure. A picture of several panels divides their place.

    >>> plot(Layout([(0, 0, 0), (2, 0, 0)])).get_suptitle()
    'layout: 2 dots'
    """
    picture, details = picture_of(registry.command_of(report)), _details(report, state, potentials)
    style = Style(plot_width, ax is None if title is None else title)
    require_matplotlib()
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes | None):
        raise InputError(f"ax must be one of matplotlib's Axes, not {type(ax).__name__}.")
    if ax is not None and plot_width is not None:
        raise InputError("The axes have a size of their own. Give ax or plot_width, not both.")
    with pictures.own_settings():
        return picture.figure(report, details, style, ax)


def save(
    result: object,
    path: PathLike,
    format: str | None = None,
    *,
    state: int = 0,
    potentials: bool = False,
    temperature: float | None = None,
    rows: str | None = None,
    show: int | None = None,
    for_spreadsheet: bool = False,
    plot_width: float | None = None,
    title: bool = True,
) -> None:
    """Write a layout, a design, a result or any report atomically, as its command would.

    A design of a gate or a circuit that sidbsim made also gets its pins file. The designs of a
    `DesignReport` can fill a folder, whose path ends in a slash.

    Args:
        format: by default the path's suffix decides. "json" suits all, and "jsonl", "csv" and "tex" all
            results and reports. A layout's "csv" is its list of sites. "sqd" gives the layout, for a `Result`
            with its result section. A `Result` can also be "sim-out" (SiQAD's result file) or "job" (SiQAD's
            job archive), a repair or a circuit "atoms", and a scorecard "breaking-sites". "svg", "png",
            "pdf" and "html" give the picture.
        potentials, temperature, rows, show, for_spreadsheet: as the flags of `sidbsim run`.
        state, plot_width, title: as for `plot`.
    """
    command, path = registry.command_of(result), os.fspath(path)
    storage, details = storage_of(command), _details(result, state, potentials, temperature, rows, show)
    validation.one_of(
        "format", format or "json", (*writers.SUFFIXES, TEX, *_PICTURE_FORMATS, *storage.side_files)
    )
    if path.endswith(("/", os.sep)) or os.path.isdir(path):
        _fill_folder(result, storage, path, format)
        return
    suffix = os.path.splitext(path)[1].lower().removeprefix(".")
    format = format or (suffix if suffix in _PICTURE_FORMATS else writers.format_of(path))
    if format in _PICTURE_FORMATS:
        if format != pictures.PAGE_FORMAT:
            require_matplotlib()
        saving.write_atomically(
            path, picture_of(command).render(result, format, details, Style(plot_width, title))
        )
    elif format in storage.side_files:
        saving.write_atomically(path, _unless_empty(storage.side_files[format](result), path))
    elif format == TEX and not isinstance(result, Layout | Design):
        view = registry.load(command, "table").view_for_show(details)
        view.is_stored = True
        saving.write_atomically(path, view.typeset(result, getattr(result, "warnings", ()), None))
    else:
        _save_data(result, path, Form(format, for_spreadsheet=for_spreadsheet, details=details))


def _details(
    report: object,
    state: int,
    potentials: bool,
    temperature: float | None = None,
    rows: str | None = None,
    show: int | None = None,
) -> Details:
    count = max(1, len(report.energies)) if isinstance(report, Result) else 1
    if validation.whole("state", state, 0) >= count:
        raise InputError(f"state must be below {count:,}, not {state}.")
    validation.one_of("rows", rows or "states", ("states", "files"))
    kelvin = None if temperature is None else validation.positive("temperature", temperature)
    return Details(
        kelvin, potentials, int(state) + 1, None if show is None else validation.whole("show", show, 1), rows
    )


def _save_data(result: object, path: str, form: Form) -> None:
    # A design has the same formats as a layout. Only its JSON has more.
    report: Any = result.layout if isinstance(result, Design) and form.format in ("sqd", "csv") else result
    storage = storage_of(registry.command_of(report))
    if form.format not in storage.formats:
        others = ", ".join(writers.SUFFIXES[name] for name in storage.formats)
        raise InputError(f"{path}: a {type(result).__name__} cannot be saved as {form.format}. Use {others}.")
    data = _unless_empty(storage.render(report, form, None), path, may_be_empty=form.format == "jsonl")
    if form.for_spreadsheet and form.format == "csv":
        data = csv_table.for_spreadsheet(data.partition(b"\n")[0].decode().split(","), data)
    pins = storage.pins(report, form.format) if storage.pins and form.format in storage.pins_formats else b""
    if isinstance(report, Layout) and _is_its_own_pins_file(report, path):
        pins = b""  # Do not overwrite a pins file that the user wrote.
    pins_file.write_with_design(path, data, pins)
    for message in _surprises(report, form.format):
        warnings.warn(f"{path}: {message}", stacklevel=3)


def _is_its_own_pins_file(layout: Layout, path: str) -> bool:
    """Refuses a moved layout there, since one pins file cannot serve both it and the original."""
    own = pins_file.path_of_layout(layout)
    if not (own and pins_file.is_shared(own, path)):
        return False
    if layout._transforms:
        raise InputError(
            f"{path} would share {own} with the layout before it was moved. Give it another name."
        )
    return True


def _surprises(report: Any, format: str) -> list[str]:
    if isinstance(report, Result):
        return writers.surprises(report, format)
    if isinstance(report, Layout):
        return losses(report, format)
    has_potentials = format == "sqd" and report.layout.local_potentials is not None
    return ["A .sqd file does not hold the external potentials. JSON does."] if has_potentials else []


def _unless_empty(data: bytes | None, path: str, may_be_empty: bool = False) -> bytes:
    if not (data or may_be_empty):
        raise InputError(f"{path}: the report has no layout that works. Save it as .json.")
    return data or b""


def _fill_folder(report: object, storage: Storage[Any], folder: str, format: str | None) -> None:
    if not storage.designs or isinstance(report, Design) or format not in (None, "sqd"):
        raise InputError(f"{folder}: a folder takes the designs of a DesignReport, as .sqd. Name a file.")
    saving.check_folder_writable(folder)
    count = 0
    for name, data, pins in storage.designs(report):
        with saving.writing(folder):
            os.makedirs(folder, exist_ok=True)
        pins_file.write_with_design(os.path.join(folder, name), data, pins)
        count += 1
    if not count:
        raise InputError(f"{folder}: the report has no layout that works. Save it as .json.")
