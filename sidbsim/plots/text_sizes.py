"""Measures and wraps the text of a picture. Lengths are in points."""

import functools
import textwrap

from sidbsim.formats.siqad.xml_output import xml_safe

POINTS_PER_INCH = 72
LINE_SPACING = 1.25
_ROUNDING_SHARE = 1.04  # On a grid of pixels, letters can come out a little wider than their outlines.


@functools.lru_cache(maxsize=4096)
def text_width(text: str, font_points: float) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family="DejaVu Sans", size=font_points)
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))
    return _ROUNDING_SHARE * float(max(widths))


def wrapped(text: str, most_points: float, font_points: float) -> list[str]:
    """Also makes users' text safe for an SVG file."""
    text = xml_safe(text)
    if (whole_points := text_width(text, font_points)) <= most_points:
        return [text]
    letters = max(1, int(len(text) * most_points / whole_points))
    while True:
        lines = textwrap.wrap(text, letters, break_on_hyphens=False)
        if letters == 1 or all(text_width(line, font_points) <= most_points for line in lines):
            return lines
        letters -= 1 + letters // 30
