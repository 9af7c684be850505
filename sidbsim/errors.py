"""What sidbsim raises. Every message is one line that names the cause and, if there is one, the way out."""

import importlib
from types import ModuleType

OUT_OF_MEMORY = "not enough memory. Ask for fewer states or points, or use fewer threads."


class SidbsimError(Exception):
    """Base of every error that sidbsim raises on purpose."""


class InputError(SidbsimError, ValueError):
    """A file, layout or argument cannot be used as given."""


class TooLargeError(SidbsimError):
    """The search was refused, because it would not end in any useful time."""


class TimeIsUpError(SidbsimError):
    """The user's time limit has passed."""


class UsageError(Exception):
    """Options that do not go together. Only the command line raises it."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(module.partition(".")[0], extra, purpose) from error


def missing_extra(package: str, extra: str, purpose: str) -> SidbsimError:
    return SidbsimError(
        f"{purpose} needs {package}, which is not installed. "
        f'In the sidbsim folder, run: pip install ".[{extra}]"'
    )
