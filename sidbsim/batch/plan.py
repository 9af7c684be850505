"""What a command will read and write, settled and checked before any work is done."""

import contextlib
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sidbsim.batch.inputs import DESIGN_SUFFIXES, Input, find_inputs, from_standard_input, is_pattern
from sidbsim.batch.jobs import CheckpointPlace, Loading
from sidbsim.batch.task import Task
from sidbsim.errors import InputError, UsageError
from sidbsim.formats import pins_file, writers
from sidbsim.formats.io import files, saving
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.siqad.potentials import load_potentials
from sidbsim.formats.writers import TEX, Form
from sidbsim.model.parameters import Point, Sweep
from sidbsim.plots.style import Style

STREAM_FORMATS = ("table", "jsonl", "csv")
# A batch's rows are sorted by this key, and not left in the order of the inputs.
Order = Callable[[Record], float]


@dataclass(frozen=True)
class Inputs:
    names: tuple[str, ...]
    sweep: Sweep = Sweep()
    ext_pots: str | None = None
    ext_pots_step: int = 0
    defect_charge: str | None = None
    is_typed: bool = False  # The task holds its own input, such as formulas. The name is only for messages.


@dataclass(frozen=True)
class OutputOptions:
    format: str | None = None
    output: str | None = None
    plot: str | None = None
    in_place: bool = False
    resume: bool = False
    for_spreadsheet: bool = False
    side_file: str | None = None  # A second output, which only a single job can have.
    order: Order | None = None
    plot_width: float | None = None
    no_title: bool = False

    def __post_init__(self) -> None:
        is_printable = self.plot and not self.plot.lower().endswith(".html")
        if self.style != Style() and not is_printable:
            raise InputError("--plot-width and --no-title need --plot with .svg, .png or .pdf.")

    @property
    def style(self) -> Style:
        return Style(self.plot_width, not self.no_title)


class Plan(NamedTuple):
    inputs: list[Input]
    points: list[Point]
    loading: Loading
    form: Form
    path: str | None  # None means standard output, or the designs themselves.
    is_folder: bool
    in_place: bool
    order: Order | None
    reads_pins: bool  # The pins file beside each design is part of its job.
    checkpoint: CheckpointPlace | None

    @property
    def is_printed(self) -> bool:
        return self.path is None and not self.in_place


class _Destination(NamedTuple):
    format: str
    path: str | None
    is_folder: bool
    in_place: bool


def make_plan(task: Task[Any], inputs: Inputs, output: OutputOptions) -> Plan:
    """Raises UsageError if the flags do not fit together, or if an output would overwrite an input."""
    if inputs.ext_pots_step and inputs.ext_pots is None:
        raise UsageError("--ext-pots-step needs --ext-pots.")
    points = inputs.sweep.points()
    potentials = None if inputs.ext_pots is None else load_potentials(inputs.ext_pots, inputs.ext_pots_step)
    destination = _destination(task, output)
    found, names_one_file = _find(task, inputs, destination.path if destination.is_folder else None)
    jobs = len(found) * len(points)
    if task.takes in ("one", "file") and jobs > 1:
        raise UsageError(f"That names {jobs:,} files or points, but this command takes one.")
    if jobs == 1 and _names_the_design_itself(task, destination, found[0]):
        destination = destination._replace(path=None, in_place=True)
    if destination.in_place:
        # A link and its file count as one design.
        found = list({os.path.realpath(entry.path): entry for entry in found}.values())
        _check_in_place(destination, found, points)
    _check_no_input_is_overwritten(task, found, inputs, destination, output)
    is_single_search = task.is_resumable and (
        task.takes != "each" or (names_one_file and jobs == 1 and not destination.is_folder)
    )
    checkpoint = _checkpoint(destination, output) if is_single_search else None
    if is_single_search:
        output = replace(output, resume=False)  # Otherwise --resume would make a batch of it.
    elif output.resume and task.takes == "each":
        _check_resumable(destination)
    form = _form(task, destination, output, jobs, names_one_file)
    if task.takes == "each":
        _check_details(form)
    if len(found) == 1 and found[0].problem:
        raise InputError(found[0].problem)
    if destination.in_place:
        found = [_if_writable(entry) for entry in found]
    _, path, is_folder, in_place = destination
    return Plan(
        found,
        points,
        Loading(potentials, inputs.defect_charge),
        form,
        path,
        is_folder,
        in_place,
        output.order,
        bool(task.gate_options and task.gate_options.looks_beside),
        checkpoint,
    )


def _check_no_input_is_overwritten(
    task: Task[Any], found: list[Input], inputs: Inputs, destination: _Destination, output: OutputOptions
) -> None:
    designs, pins = [entry.path for entry in found], list[str | None]()
    read = [*designs, inputs.ext_pots, *task.files_named_by(designs[0])]
    if gate := task.gate_options:
        read.append(getattr(gate.expect, "file", None))
        pins = [gate.pins.file if gate.pins else None, *map(pins_file.path_beside, designs)]
    _protect(read, [destination.path, output.plot, output.side_file])
    _protect(pins, [destination.path, output.plot])  # --save-pins may replace a pins file.
    if task.writes_pins(destination.format) and destination.path and not destination.is_folder:
        _check_place_of_pins(destination.path, [*read, *pins])


def _fills_a_folder(task: Task[Any]) -> bool:
    """Tells whether one report of the task can be written as a folder of designs."""
    return task.takes == "one" and task.storage.designs is not None


def _checkpoint(destination: _Destination, output: OutputOptions) -> CheckpointPlace | None:
    from sidbsim.formats.checkpoints.storage import path_for

    path = path_for(destination.path)
    if output.resume and not path:
        raise UsageError("--resume needs the -o of the search that was stopped.")
    return CheckpointPlace(path, output.resume) if path else None


def _check_details(form: Form) -> None:
    one_table = form.alone and (form.has_table or form.format == TEX)
    if form.details.potentials and not (one_table or form.format in ("json", "jsonl")):
        raise UsageError("--potentials needs the table of one layout, or --format json or jsonl.")
    if form.details.temperature and not (one_table or form.format in ("json", "jsonl", "csv")):
        raise UsageError("--temperature needs the table of one layout, or --format json, jsonl or csv.")


def _names_the_design_itself(task: Task[Any], destination: _Destination, design: Input) -> bool:
    if (
        task.takes != "each"
        or not task.writes_in_place
        or destination.format != "sqd"
        or not destination.path
    ):
        return False
    return saving.identity(design.path) == saving.identity(destination.path)


def _check_place_of_pins(design: str, read: list[str | None]) -> None:
    if saving.is_stream(design):
        return
    if design.lower().endswith(pins_file.SUFFIX):
        raise UsageError(f"{design} is the name that the design's pins file would get. Give -o FILE.sqd.")
    _protect(read, [pins_file.path_for(design)])
    pins_file.check_place_beside(design)


def _check_in_place(destination: _Destination, found: list[Input], points: list[Point]) -> None:
    if destination.path or destination.format not in ("table", "sqd"):
        raise UsageError("--in-place writes to the design itself, so it takes no -o or --format.")
    if len(points) > 1:
        raise UsageError("A design holds one result, so --in-place takes no sweep. Use -o DIR/.")
    if listed := [entry.path for entry in found if not _is_xml(entry.path)]:
        raise UsageError(
            f"{listed[0]} is no plain SiQAD design, so it cannot hold a result. Use -o FILE.sqd."
        )
    if any(entry.data is not None or saving.is_stream(entry.path) for entry in found):
        raise UsageError("--in-place cannot write to standard input or a pipe. Use --format sqd.")


def _is_xml(path: str) -> bool:
    """A list of sites or a packed file must keep its format. Other faults are reported when it is read."""
    if path.lower().endswith(DESIGN_SUFFIXES) or not os.path.isfile(path):
        return True
    with contextlib.suppress(InputError):
        return files.first_character(files.read_bytes(path)) in ("<", "")
    return True


def _check_resumable(destination: _Destination) -> None:
    can_be_read_back = destination.path is not None and not saving.is_stream(destination.path)
    if not (can_be_read_back and (destination.is_folder or destination.format in STREAM_FORMATS)):
        raise UsageError("--resume needs -o with a .jsonl file, a .csv file or a folder.")


def _check_extra_files(destination: _Destination, output: OutputOptions, has_several_jobs: bool) -> None:
    """Refuses a picture or a side file for several jobs, because each can show only one."""
    if has_several_jobs and output.plot:
        raise UsageError(
            "--plot draws one layout at one parameter point. Run that alone, with -o FILE if any."
        )
    if output.side_file is None:
        return
    taken = [os.path.realpath(path) for path in (destination.path, output.plot) if path]
    if has_several_jobs or os.path.realpath(output.side_file) in taken:
        raise UsageError(
            f"{output.side_file} needs a name of its own, and one layout at one parameter point."
        )
    saving.check_writable(output.side_file)


def _form(
    task: Task[Any], destination: _Destination, output: OutputOptions, jobs: int, names_one_file: bool
) -> Form:
    format, path, is_folder, in_place = destination
    has_several_jobs = task.takes == "each" and (output.resume or is_folder or jobs > 1)
    _check_extra_files(destination, output, has_several_jobs)
    takes_rows = format in (*STREAM_FORMATS, TEX)
    # A folder is a batch even if it holds one file, so that scripts get one shape of output.
    means_one_job = bool(names_one_file or in_place or output.plot or output.side_file)
    is_listed = task.takes == "each" and not means_one_job and takes_rows
    alone = not (has_several_jobs or is_listed)
    own_file = alone or is_folder or in_place
    if not own_file and not takes_rows:
        raise UsageError(
            f"{format} holds one result, but there are {jobs:,}. "
            "Use jsonl or csv, or -o DIR/ for one file each."
        )
    if output.for_spreadsheet and format != "csv":
        raise UsageError("--for-spreadsheet is for CSV. Give -o FILE.csv or --format csv.")
    if in_place:
        return Form("sqd", alone, own_file, has_table=True, details=task.details)
    has_table = format == "table" if path is None else not saving.is_standard_output(path)
    return Form(
        format,
        alone,
        own_file,
        has_table,
        output.for_spreadsheet,
        task.writes_pins(format),
        task.details,
        task.columns,
    )


def _if_writable(entry: Input) -> Input:
    try:
        if os.path.isfile(entry.path):
            saving.check_writable(entry.path)
    except InputError as error:
        return entry._replace(problem=str(error))
    return entry


def _find(task: Task[Any], inputs: Inputs, skipped: str | None) -> tuple[list[Input], bool]:
    """Gives the inputs, and tells whether just one file was named."""
    names = inputs.names
    if inputs.is_typed:
        return [Input(names[0], "", data=b"")], True
    entries: list[str | Input] = []
    for name in dict.fromkeys(names):
        if name == "-":
            entries += from_standard_input(sys.stdin.buffer, may_list_paths=task.takes != "file")
        else:
            entries.append(Input(name, "") if task.takes == "file" else name)
    found = find_inputs(entries, skipped)
    if len(names) > 1:
        return found, False
    if names[0] == "-":
        return found, found[0].data is not None
    return found, not (os.path.isdir(names[0]) or is_pattern(names[0]))


def _destination(task: Task[Any], output: OutputOptions) -> _Destination:
    if output.output == "":
        raise UsageError("-o is empty. Name a file.")
    path = None if output.output == "-" else output.output
    names_folder = path is not None and (path.endswith(("/", os.sep)) or os.path.isdir(path))
    is_folder = names_folder and (task.takes == "each" or _fills_a_folder(task))
    format = output.format or _implied_format(task, path, is_folder)
    if is_folder and _fills_a_folder(task) and format != task.folder_format:
        raise UsageError(f"A folder gets {task.folder_format} files. For {format}, give -o a file's name.")
    if format == TEX and (is_folder or output.in_place):
        raise UsageError("A table for LaTeX is one file. Give -o FILE.tex.")
    if format not in task.formats or (path and format == "table"):
        others = ", ".join(name for name in task.formats if name != "table")
        raise UsageError(f"This command cannot write {format} to {path}. Give --format with one of {others}.")
    if output.plot is not None:
        _check_plot(output.plot, path, task.command)
    if path and is_folder:
        saving.check_folder_writable(path)
    elif path:
        saving.check_writable(path)
    return _Destination(format, path, is_folder, output.in_place)


def _implied_format(task: Task[Any], path: str | None, is_folder: bool) -> str:
    if path is None:
        return "table"
    if is_folder:
        return task.folder_format
    try:
        return writers.format_of(path)
    except InputError:
        known = writers.SUFFIXES | {TEX: ".tex"}
        suffixes = ", ".join(known[name] for name in task.formats if name in known)
        ways = f"Use {suffixes}, or give --format."
        if task.takes == "each" or _fills_a_folder(task):
            ways += f" For a folder, end it with a slash: -o {path}/."
        raise UsageError(f"{path}: its suffix names no format. {ways}") from None


def _check_plot(plot: str, output_path: str | None, command: str) -> None:
    from sidbsim.plots import drawing, pictures

    try:
        is_page = pictures.format_of(plot) == pictures.PAGE_FORMAT
    except InputError as error:
        raise UsageError(str(error)) from None
    if output_path and os.path.realpath(output_path) == os.path.realpath(plot):
        raise UsageError(f"-o and --plot both name {plot}. Give each its own file.")
    picture = drawing.picture_of(command)
    if is_page and (picture.scene is None or picture.is_page_only_for_api):
        raise UsageError(f"{plot}: {pictures.NO_PAGE}")
    if not is_page:
        pictures.require()
    saving.check_writable(plot)


def _protect(read: list[str | None], written: list[str | None]) -> None:
    existing = {saving.identity(path): path for path in written if path and os.path.isfile(path)}
    if not existing:
        return
    for name in read:
        if name and (path := existing.get(saving.identity(name))):
            raise UsageError(f"The output {path} would overwrite the input {name}. Name another file.")
