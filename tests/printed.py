"""Finds what would make a picture unfit for print."""

import itertools
import re

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

DOT_LABELS = ("dot", "DB\N{MINUS SIGN}", "DB0", "DB+", "added dot", "first gate", "second gate", "added wire")


def drawn_texts(figure):
    """Gives each text that is really drawn, with its box in pixels."""
    canvas, drawn, draw = FigureCanvasAgg(figure), {}, Text.draw

    def note_and_draw(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[text] = Text.get_window_extent(text, renderer).frozen()
        draw(text, renderer)

    Text.draw = note_and_draw
    try:
        canvas.draw()
    finally:
        Text.draw = draw
    return drawn


def flaws_of(figure):
    drawn, flaws = drawn_texts(figure), []
    for text, box in drawn.items():
        # A subscript has 70 % of its symbol's size.
        if (
            text.get_fontsize()
            * (0.7 if text.get_parse_math() and re.search(r"\$.*[_^]", text.get_text()) else 1)
            < 7
        ):
            flaws.append(f"{text.get_text()!r} is too small")
        if (box.min < -1).any() or (box.max > figure.bbox.max + 1).any():
            flaws.append(f"{text.get_text()!r} is cut off")
        if isinstance(text, Annotation) and any(map(box.overlaps, _dot_boxes(text.axes))):
            flaws.append(f"{text.get_text()!r} covers a dot")
    for (text, box), (other, its_box) in itertools.combinations(drawn.items(), 2):
        if box.padded(-1).overlaps(its_box.padded(-1)):
            flaws.append(f"{text.get_text()!r} covers {other.get_text()!r}")
    return flaws


def _dot_boxes(axes):
    for dots in axes.collections:
        if dots.get_label() in DOT_LABELS or "harmless" in dots.get_label():
            radius = np.sqrt(dots.get_sizes()[0]) / 2 * axes.figure.dpi / 72
            yield from (
                Bbox([centre - radius, centre + radius])
                for centre in axes.transData.transform(dots.get_offsets())
            )
