"""The `sidbsim` command: finds the subcommand, and turns every failure into one line and an exit status."""

import contextlib
import io
import itertools
import os
import re
import sys
import warnings
from typing import Any

import click

from sidbsim import registry
from sidbsim.batch import status
from sidbsim.cli.console import complain, discard_output, warn
from sidbsim.errors import OUT_OF_MEMORY, SidbsimError, TimeIsUpError, UsageError
from sidbsim.formats.io import saving
from sidbsim.registry import COMMANDS
from sidbsim.version import VERSION


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = getattr(registry.load(cmd_name, "flags"), cmd_name)
            return command
        if os.path.exists(cmd_name) and not ctx.resilient_parsing:
            raise click.UsageError(f"To simulate it, write: sidbsim run {cmd_name}.", ctx)
        return None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing and (slip := _value_after_a_switch(command, arguments)):
            raise self._usage_error(slip, name)
        if command and not ctx.resilient_parsing:
            from sidbsim.cli.repeated_flags import repeated_flags

            for warning in repeated_flags(command, ctx, arguments):
                warn(warning)
        return name, command, arguments

    def _usage_error(self, message: str, command: str | None) -> click.UsageError:
        return click.UsageError(message, click.Context(self, info_name=f"sidbsim {command}"))

    def invoke(self, ctx: click.Context) -> Any:
        """Handles Ctrl-C and a closed pipe here, because Click would give them the wrong exit status."""
        try:
            outcome = super().invoke(ctx)
            with saving.writing(saving.STANDARD_OUTPUT):
                sys.stdout.flush()
            return outcome
        except UsageError as error:
            raise self._usage_error(str(error), ctx.invoked_subcommand) from None
        except OSError as error:
            # What looks like a closed pipe on Windows may be any other invalid argument.
            is_certain = isinstance(error, BrokenPipeError)
            if not (is_certain or (saving.is_closed_pipe(error) and not _can_write_output())):
                raise
            discard_output()
            return status.DONE
        except TimeIsUpError as stop:  # The file of --expect was still being read.
            complain(f"Error: {stop}")
            return status.FAILED if ctx.invoked_subcommand == "repair" else status.TIMED_OUT
        except KeyboardInterrupt:
            complain("Interrupted.")
            return status.INTERRUPTED


def _value_after_a_switch(command: click.Command, arguments: list[str]) -> str | None:
    """Finds a value given to a flag that takes none.

    The 300 of `check --temperature 300` would pass for a file.
    """
    options = [each for each in command.params if isinstance(each, click.Option) and each.is_flag]
    switches = {name for option in options for name in (*option.opts, *option.secondary_opts)}
    for flag, following in itertools.pairwise(arguments):
        if flag in switches and re.fullmatch(r"[\d.]+ ?K?", following) and not os.path.lexists(following):
            advice = "Leave the number out."
            if flag == "--temperature":
                advice += " A gate works up to the critical temperature that is reported."
            return f"{flag} takes no value here, but {following} follows it. {advice}"
    return None


def _print_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from sidbsim import native

        kernel = (
            f"C, instruction set {native.kernel()}" if native.available() else "numpy, without the C core"
        )
        click.echo(f"sidbsim {VERSION} (kernel: {kernel})")
        ctx.exit()


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version, the kernel and its instruction set.",
)
def app() -> None:
    """Exact simulation of the charge states of silicon dangling bond layouts.

    \b
    Start with:
      sidbsim run samples/or.sqd

    Exit status: 0 done, 1 an input failed or a gate is not operational, 2 wrong usage, 3 stopped by
    --timeout, 130 interrupted.

    \b
    Shell completion (or zsh_source, fish_source):
      eval "$(_SIDBSIM_COMPLETE=bash_source sidbsim)"
    """


def execute(arguments: list[str]) -> int:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        # lxml turns a free-threaded Python's lock back on. That costs nothing: the core searches without it.
        warnings.filterwarnings("ignore", "The global interpreter lock", RuntimeWarning)
        try:
            return int(app.main(arguments, "sidbsim", standalone_mode=False, windows_expand_args=False) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return status.WRONG_USAGE
        except click.UsageError as error:
            command = error.ctx.command_path if error.ctx else "sidbsim"
            complain(f"Error: {' '.join(error.format_message().split(chr(10)))} See `{command} --help`.")
            return status.WRONG_USAGE
        except click.Abort:
            return status.INTERRUPTED
        except SidbsimError as error:
            complain(f"Error: {error}")
        except MemoryError:
            complain(f"Error: {OUT_OF_MEMORY}")
        except OSError as error:
            complain(f"Error: {_describe(error)}.")
        if not _can_write_output():
            discard_output()
        return status.FAILED


def _describe(error: OSError) -> str:
    cause = error.strerror or str(error) or type(error).__name__
    if error.filename is not None:
        return f"{error.filename}: {cause}"
    return f"the system reports: {cause}" if _can_write_output() else f"{saving.STANDARD_OUTPUT}: {cause}"


def _can_write_output() -> bool:
    """Tries to flush standard output.

    After a failed write, the data usually stays in the buffer and fails again.
    """
    try:
        sys.stdout.flush()
        with contextlib.suppress(io.UnsupportedOperation):
            os.write(sys.stdout.fileno(), b"")
    except OSError:
        return False
    return True
