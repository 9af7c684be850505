"""What Jupyter shows of a layout or a report: a short table, and the picture."""

import base64
import html
from typing import Any

from sidbsim import registry
from sidbsim.api.saving import require_matplotlib
from sidbsim.errors import SidbsimError
from sidbsim.formats.io.text import printable
from sidbsim.formats.writers import Details
from sidbsim.plots import pictures
from sidbsim.plots.drawing import Picture, picture_of
from sidbsim.plots.style import Style
from sidbsim.plots.summaries import Summary

PICTURE_DPI = 80
LONGEST_CELL = 100


def _escaped(text: str) -> str:
    """Notebooks would typeset what stands between two dollar signs, unless each has an element of its own."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def _table(summary: Summary) -> str:
    def line(tag: str, cells: list[str]) -> str:
        shortened = (cell if len(cell) <= LONGEST_CELL else f"{cell[:LONGEST_CELL]}..." for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{_escaped(cell)}</{tag}>' for cell in shortened)}</tr>"

    if not summary.rows:
        return ""
    body = "".join(line("td", list(row.values())) for row in summary.rows)
    head = line("th", list(summary.rows[0]))
    table = f'<table><thead>{head}</thead><tbody style="font-family: monospace">{body}</tbody></table>'
    more = summary.total - len(summary.rows)
    return f"{table}<p>... and {more:,} more</p>" if more > 0 else table


def _image(picture: Picture[Any], report: object) -> str:
    try:
        require_matplotlib()
    except SidbsimError as error:
        return f"<p>{_escaped(str(error))}</p>"
    data = base64.b64encode(
        pictures.render(lambda: picture.figure(report, Details(), Style()), "png", PICTURE_DPI)
    ).decode()
    return (
        f'<img src="data:image/png;base64,{data}" alt="The picture of sidbsim.plot" style="max-width: 100%">'
    )


def as_html(report: object) -> str | None:
    """Gives None if the report has no summary. Jupyter then shows its repr."""
    picture = picture_of(registry.command_of(report))
    if picture.summarise is None:
        return None
    summary = picture.summarise(report)
    headline, *others = map(_escaped, summary.title)
    warnings = [f"Warning: {_escaped(warning)}" for warning in getattr(report, "warnings", ())]
    lines = "<br>".join([f"<b>{headline}</b>", *others, *warnings])
    return f"<div><p>{lines}</p>{_table(summary)}{_image(picture, report)}</div>"
