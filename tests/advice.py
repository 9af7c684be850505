"""Tells which flags a message names that its command does not have."""

import functools
import re

import click

from sidbsim.cli import app

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9]*(?:-[a-z0-9]+)*")
QUOTED_COMMAND = re.compile(r"`(?:sidbsim )?(\w+) ([^`]*)`")


@functools.cache
def flags_of(name):
    command = app.app.get_command(click.Context(app.app), name)
    commands = [command, *getattr(command, "commands", {}).values()]
    parameters = [parameter for each in commands for parameter in each.params]
    return {"--help", *(flag for each in parameters for flag in each.opts + each.secondary_opts)}


def all_flags():
    return {"--version"}.union(*map(flags_of, app.COMMANDS))


def foreign_flags(name, text):
    """Flags between backticks count as those of the command that stands there."""
    text, foreign = " ".join(re.sub(r"(?<=\w-)\n +", "", text).split()), set()
    for other, flags in QUOTED_COMMAND.findall(text):
        if other in app.COMMANDS:
            foreign |= set(FLAG.findall(flags)) - flags_of(other)
    # `show` repeats the warnings and advice of whichever command has stored the file.
    own = all_flags() if name == "show" else flags_of(name)
    return foreign | set(FLAG.findall(QUOTED_COMMAND.sub("", text))) - own
