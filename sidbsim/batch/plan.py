"""What a command will read and write, settled and checked before any work is done."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from sidbsim.batch.inputs import Input, find_inputs, from_standard_input, is_pattern
from sidbsim.batch.task import Form, Task
from sidbsim.errors import InputError, UsageError
from sidbsim.formats import writers
from sidbsim.formats.io import saving
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.siqad.potentials import Potentials, load_potentials
from sidbsim.parameters import Point, Sweep

STREAM_FORMATS = ("table", "jsonl", "csv")
Order = Callable[
    [Record], float
]  # a batch's rows are sorted by this, and not left in the order of the inputs


@dataclass(frozen=True)
class Inputs:
    names: tuple[str, ...]
    sweep: Sweep = Sweep()
    ext_pots: str | None = None
    ext_pots_step: int = 0


@dataclass(frozen=True)
class OutputOptions:
    format: str | None = None
    output: str | None = None
    plot: str | None = None
    in_place: bool = False
    resume: bool = False
    for_spreadsheet: bool = False
    side_file: str | None = None  # one more output of a job that is alone
    order: Order | None = None


class Plan(NamedTuple):
    inputs: list[Input]
    points: list[Point]
    potentials: Potentials | None
    form: Form
    path: str | None  # None is standard output, or the designs themselves
    is_folder: bool
    in_place: bool
    order: Order | None


def make_plan(task: Task[Any], inputs: Inputs, output: OutputOptions) -> Plan:
    if inputs.ext_pots_step and inputs.ext_pots is None:
        raise UsageError("--ext-pots-step needs --ext-pots.")
    points = inputs.sweep.points()
    potentials = None if inputs.ext_pots is None else load_potentials(inputs.ext_pots, inputs.ext_pots_step)
    format, path, is_folder = _destination(task, output)
    found, names_one_file = _find(task, inputs.names, path if is_folder else None)
    jobs, in_place = len(found) * len(points), output.in_place
    if task.takes in ("one", "file") and jobs > 1:
        raise UsageError(f"That names {jobs:,} files or points, but this command takes one.")
    if (
        task.takes == "each"
        and format == "sqd"
        and jobs == 1
        and _identity(found[0].path) == _identity(path or "")
    ):
        path, in_place = None, True
    if in_place:
        found = list({os.path.realpath(entry.path): entry for entry in found}.values())  # a link and its file
        if path or format not in ("table", "sqd"):
            raise UsageError("--in-place writes to the design itself, so it takes no -o or --format.")
        if len(points) > 1:
            raise UsageError("A design holds one result, so --in-place takes no sweep. Use -o DIR/.")
        if any(entry.data is not None or saving.is_stream(entry.path) for entry in found):
            raise UsageError("--in-place cannot write to standard input or a pipe. Use --format sqd.")
    _protect([*(entry.path for entry in found), inputs.ext_pots], [path, output.plot, output.side_file])

    if output.resume and (
        path is None or saving.is_stream(path) or not (is_folder or format in STREAM_FORMATS)
    ):
        raise UsageError("--resume needs -o with a .jsonl file, a .csv file or a folder.")
    several = task.takes == "each" and (output.resume or is_folder or jobs > 1)
    if several and output.plot:
        raise UsageError(
            "--plot draws one layout at one parameter point. Run that alone, with -o FILE if any."
        )
    if output.side_file is not None:
        if several or os.path.realpath(output.side_file) in map(
            os.path.realpath, filter(None, (path, output.plot))
        ):
            raise UsageError(
                f"{output.side_file} needs a name of its own, and one layout at one parameter point."
            )
        saving.check_writable(output.side_file)
    # A folder is a batch even if it holds one file, so that scripts get one shape of output.
    listed = (
        task.takes == "each"
        and not (names_one_file or in_place or output.plot or output.side_file)
        and format in STREAM_FORMATS
    )
    alone = not (several or listed)
    if not (alone or is_folder or in_place or format in STREAM_FORMATS):
        raise UsageError(
            f"{format} holds one result, but there are {jobs:,}. "
            "Use jsonl or csv, or -o DIR/ for one file each."
        )
    has_table = in_place or (format == "table" if path is None else not saving.is_standard_output(path))
    form = Form(
        "sqd" if in_place else format,
        alone,
        alone or is_folder or in_place,
        has_table,
        output.for_spreadsheet,
    )
    if output.for_spreadsheet and format != "csv":
        raise UsageError("--for-spreadsheet is for CSV. Give -o FILE.csv or --format csv.")
    task.check_usage(form)
    if len(found) == 1 and found[0].problem:
        raise InputError(found[0].problem)
    if in_place:
        found = list(map(_if_writable, found))
    return Plan(found, points, potentials, form, path, is_folder, in_place, output.order)


def _if_writable(entry: Input) -> Input:
    try:
        if os.path.isfile(entry.path):
            saving.check_writable(entry.path)
    except InputError as error:
        return entry._replace(problem=str(error))
    return entry


def _find(task: Task[Any], names: tuple[str, ...], skipped: str | None) -> tuple[list[Input], bool]:
    """Also tells whether just one file was named."""
    entries: list[str | Input] = []
    for name in dict.fromkeys(names):
        if name == "-":
            entries += from_standard_input(sys.stdin.buffer, task.takes != "file")
        else:
            entries.append(Input(name, "") if task.takes == "file" else name)
    found, first = find_inputs(entries, skipped), names[0]
    plain = found[0].data is not None if first == "-" else not (os.path.isdir(first) or is_pattern(first))
    return found, len(names) == 1 and plain


def _destination(task: Task[Any], output: OutputOptions) -> tuple[str, str | None, bool]:
    if output.output == "":
        raise UsageError("-o is empty. Name a file.")
    path, plot = None if output.output == "-" else output.output, output.plot
    names_folder = path and (path.endswith(("/", os.sep)) or os.path.isdir(path))
    is_folder = bool(names_folder and (task.takes == "each" or task.folder_format))
    format = output.format or (
        "table" if path is None else task.folder_format or "json" if is_folder else None
    )
    if is_folder and task.folder_format not in (None, format):
        raise UsageError(f"A folder gets {task.folder_format} files. For {format}, give -o a file's name.")
    try:
        format = format or writers.format_of(str(path))
        if plot is not None:
            from sidbsim.plots import pictures

            pictures.format_of(plot)
    except InputError as error:
        raise UsageError(str(error)) from None
    if format not in task.formats or (path and format == "table"):
        others = ", ".join(name for name in task.formats if name != "table")
        raise UsageError(f"This command cannot write {format} to {path}. Give --format with one of {others}.")
    if path:
        (saving.check_folder_writable if is_folder else saving.check_writable)(path)
    if plot is not None:
        if path and os.path.realpath(path) == os.path.realpath(plot):
            raise UsageError(f"-o and --plot both name {plot}. Give each its own file.")
        pictures.require()
        saving.check_writable(plot)
    return format, path, is_folder


def _protect(read: list[str | None], written: list[str | None]) -> None:
    existing = {_identity(path): path for path in written if path and os.path.isfile(path)}
    for name in read if existing else ():
        if name and (path := existing.get(_identity(name))):
            raise UsageError(f"The output {path} would overwrite the input {name}. Name another file.")


def _identity(path: str) -> object:
    """Equal for two names of one file."""
    try:
        return os.stat(path)[1:3]
    except (OSError, ValueError):
        return object()
