"""Where a command's output goes, settled and checked before any work is done."""

import os
from collections.abc import Iterable
from typing import NamedTuple

import click

from sidbsim.cli.console import complain, write_bytes
from sidbsim.cli.options import as_usage_error
from sidbsim.formats import files, writers


class Destination(NamedTuple):
    format: str
    path: str | None = None  # None is standard output
    is_folder: bool = False
    plot: str | None = None

    @property
    def leaves_room_for_table(self) -> bool:
        """Whether standard output is free for a human reader."""
        if self.path is None:
            return self.format == "table"
        return not (os.path.abspath(self.path).startswith(("/dev/stdout", "/dev/fd/1")))

    def write(self, data: bytes) -> None:
        if self.path is None:
            write_bytes(data)
        else:
            files.write_atomically(self.path, data)

    def announce(self) -> None:
        if written := [path for path in (self.path, self.plot) if path]:
            complain(f"Wrote {' and '.join(written)}.")

    def protect(self, inputs: Iterable[str | None]) -> None:
        """Refuse to write over a file that is being read."""
        existing = [path for path in (self.path, self.plot) if path and os.path.isfile(path)]
        for name in inputs if existing else ():
            for path in existing:
                if name and same_file(name, path):
                    raise click.UsageError(
                        f"The output {path} would overwrite the input {name}. Name another file."
                    )


def same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def choose_destination(
    format: str | None, output: str | None, plot: str | None, formats: tuple[str, ...], folders: bool = False
) -> Destination:
    if output == "":
        raise click.UsageError("-o is empty. Name a file.")
    path = None if output == "-" else output
    is_folder = bool(folders and path and (path.endswith(("/", os.sep)) or os.path.isdir(path)))
    with as_usage_error():
        format = format or ("table" if path is None else "json" if is_folder else writers.format_of(path))
    if format not in formats or (path and format == "table"):
        others = ", ".join(name for name in formats if name != "table")
        raise click.UsageError(
            f"This command cannot write {format} to {path}. Give --format with one of {others}."
        )
    if path and not is_folder:
        files.check_writable(path)
    if plot is not None:
        from sidbsim.plots import figures

        with as_usage_error():
            figures.format_of(plot)
        if path and os.path.realpath(path) == os.path.realpath(plot):
            raise click.UsageError(f"-o and --plot both name {plot}. Give each its own file.")
        figures.require()
        files.check_writable(plot)
    return Destination(format, path, is_folder, plot)
