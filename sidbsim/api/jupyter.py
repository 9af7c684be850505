"""Makes Jupyter show layouts and reports as HTML, so that their own classes need not know of notebooks."""

import sys

from sidbsim import registry


def _as_html(report: object) -> str | None:
    from sidbsim.api.notebooks import as_html

    return as_html(report)


def enable_display() -> None:
    """Gives Jupyter's hook `_repr_html_` to each class of report that has been imported so far."""
    for name in registry.COMMAND_OF_CLASS:
        module, _, class_name = name.rpartition(".")
        if cls := getattr(sys.modules.get(module), class_name, None):
            cls._repr_html_ = _as_html
