"""What a command's picture.py provides, and how that becomes the bytes of a file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from sidbsim import registry
from sidbsim.errors import InputError
from sidbsim.formats.writers import Details
from sidbsim.plots import pictures, titles
from sidbsim.plots.page import document
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.style import Style
from sidbsim.plots.summaries import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

R = TypeVar("R")


@dataclass(frozen=True)
class Picture(Generic[R]):
    """The ways to show one command's report. Each picture.py names its own `PICTURE`."""

    draw: Callable[[R, Details, Sheet], "Figure"]
    summarise: Callable[[R], Summary] | None = None  # It gives the short table for a notebook.
    scene: Callable[[R, Details], document.Scene] | None = None  # It gives the contents of an HTML page.
    is_page_only_for_api: bool = False  # The command's own report has no page, so --plot refuses .html.

    def figure(self, report: R, details: Details, style: Style, axes: "Axes | None" = None) -> "Figure":
        return self.draw(report, details, Sheet(style, titles.caveats_of(report), axes))

    def render(
        self, report: R, format: str, details: Details, style: Style, fingerprint: str | None = None
    ) -> bytes:
        """The fingerprint goes into the file as plain text, so that --resume can recognise the picture."""
        fingerprint = fingerprint and style.marked(fingerprint)
        if format != pictures.PAGE_FORMAT:
            return pictures.render(lambda: self.figure(report, details, style), format, keywords=fingerprint)
        if self.scene is None:
            raise no_page()
        scene = self.scene(report, details)
        lines = [*scene.title, *titles.warning_lines(getattr(report, "warnings", ()))]
        page = document.render(scene._replace(title=list(dict.fromkeys(lines))))
        return page + f"<!-- {fingerprint} -->\n".encode() if fingerprint else page


def picture_of(command: str) -> Picture[Any]:
    picture: Picture[Any] = registry.load(command, "picture").PICTURE
    return picture


def no_page() -> InputError:
    return InputError(f"This cannot be drawn as HTML: {pictures.NO_PAGE}")
