"""The `sidbsim` command: finds the subcommand, and turns every failure into one line and an exit status."""

import importlib
import os
import sys
import warnings
from typing import Any

import click

from sidbsim.batch import status
from sidbsim.cli.console import complain, discard_output, warn
from sidbsim.errors import SidbsimError, UsageError
from sidbsim.version import VERSION

COMMANDS = ("run", "show", "check", "domain", "design", "robustness", "generate", "bench", "plugin")


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = getattr(importlib.import_module(f"sidbsim.cli.{cmd_name}"), cmd_name)
            return command
        if os.path.exists(cmd_name) and not ctx.resilient_parsing:
            raise click.UsageError(f"To simulate it, write: sidbsim run {cmd_name}.", ctx)
        return None

    def invoke(self, ctx: click.Context) -> Any:
        """Click's own handling of these two would give the wrong status."""
        try:
            outcome = super().invoke(ctx)
            sys.stdout.flush()
            return outcome
        except UsageError as error:
            raise click.UsageError(
                str(error), click.Context(self, info_name=f"sidbsim {ctx.invoked_subcommand}")
            ) from None
        except BrokenPipeError:
            discard_output()
            return status.DONE
        except KeyboardInterrupt:
            complain("Interrupted.")
            return status.INTERRUPTED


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
            complain("Error: not enough memory. Try --ground or a lower --max-states.")
        except OSError as error:
            complain(f"Error: {error.filename or 'standard output'}: {error.strerror or error}.")
            discard_output()
        return status.FAILED
