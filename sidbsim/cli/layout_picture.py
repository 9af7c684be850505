"""Adds the picture of a layout to a page in the terminal."""

from rich.text import Text

from sidbsim.cli.console import Page
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Charges
from sidbsim.plots import terminal

_STYLES = {"●": "cyan", "+": "bold red", "x": "yellow"}


def add_layout_picture(page: Page, layout: Layout, charges: Charges | None, title: str) -> None:
    lines, legend = terminal.draw_layout(layout, charges, page.columns - 2, page.unicode)
    picture = Text("\n".join(f"  {line}" for line in lines))
    for symbol, style in _STYLES.items():
        picture.highlight_words([symbol], style)
    page.line()
    page.add(picture)
    page.line(f"{title}: {legend}", "dim")
