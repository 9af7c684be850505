"""Finds the flags that take one value but were given several times. Click silently keeps the last value."""

import copy
from collections.abc import Iterator, Sequence

import click

from sidbsim.cli.options import Values


def repeated_flags(command: click.Command, context: click.Context, arguments: Sequence[str]) -> Iterator[str]:
    """Yields a warning for each. Click reports any other fault of the arguments later."""
    if isinstance(command, click.Group):
        if arguments and (inner := command.get_command(context, arguments[0])):
            yield from repeated_flags(inner, context, arguments[1:])
        return
    singles = [
        copy.copy(each) for each in command.params if isinstance(each, click.Option) and not each.multiple
    ]
    for option in singles:
        option.multiple = True
    others = [each for each in command.params if not isinstance(each, click.Option) or each.multiple]
    collecting = click.Command(command.name, params=[*singles, *others])
    try:
        given = collecting.make_parser(click.Context(collecting)).parse_args(list(arguments))[0]
    except click.UsageError:
        return
    for option in singles:
        values = given.get(str(option.name), ())
        if len(set(values)) < 2:
            continue
        if option.is_flag:
            flags = [option.opts[0] if value else option.secondary_opts[0] for value in values]
            yield f"{' and '.join(dict.fromkeys(flags))} were both given. Only the last, {flags[-1]}, counts."
            continue
        warning = (
            f"{option.opts[0]} was given {' and '.join(values)}. Only the last value, {values[-1]}, is used."
        )
        if isinstance(option.type, Values) and option.type.takes_several:
            warning += f" For all of them, write {option.opts[0]} {','.join(values)}."
        elif option.name == "output":
            warning += " `sidbsim show` converts one output to another."
        yield warning
