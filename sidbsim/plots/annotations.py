"""The labels of one panel. They are placed when the panel is drawn, since only then is its size known."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sidbsim.formats.io.text import counted
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.model.physics import Floats
from sidbsim.plots.labels import FAR_GAPS_POINTS, NEAR_GAPS_POINTS, LabelPlacer
from sidbsim.plots.pictures import DARK_GREY, GREEN, GREY, PURPLE, RED
from sidbsim.plots.text_sizes import LINE_SPACING, POINTS_PER_INCH, text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Annotation

LABEL_POINTS = 7.0
_SMALL_PANEL_POINTS = 150  # A smaller panel gets only the shortest form of each label.
_TURNS = {RED: 0, GREEN: 1, PURPLE: 1}  # Faults get their places first, then pins, and then all the rest.


class _Label(NamedTuple):
    artist: "Annotation"
    texts: tuple[str, ...]  # The first of these that finds room is shown.
    anchor_nm: Floats
    turn: int


class Annotations:
    def __init__(self, axes: "Axes") -> None:
        self._axes = axes
        self._labels: list[_Label] = []
        self._note: Annotation | None = None
        self._x_label = ""
        self.never_added = 0  # The note on labels that are left out counts these too.

    def add(self, texts: tuple[str, ...], anchor_nm: Floats, colour: str) -> None:
        """A line leads from the label to its anchor."""
        texts = tuple("\n".join(map(xml_safe, text.split("\n"))) for text in texts)
        artist = self._annotate(texts[0], anchor_nm, colour, has_line=True)
        self._labels.append(_Label(artist, texts, anchor_nm, _TURNS.get(colour, 2)))
        if self._note is None:
            self._x_label = self._axes.get_xlabel()
            self._note = self._annotate("", anchor_nm, DARK_GREY, has_line=False)

    def add_pin(self, name: str, sites: str | None, anchor_nm: Floats, colour: str) -> None:
        self.add((f"{name}\n{sites}", name) if sites else (name,), anchor_nm, colour)

    def arrange(self, obstacles_nm: Floats, radii_points: Floats) -> None:
        """A label that finds no room is left out, and a note says so."""
        if self._note is None:
            return
        self._note.set_visible(False)
        if self._axes.get_xlabel().startswith(f"{self._x_label}; "):
            self._axes.xaxis.label.set_text(self._x_label)
        if self._place_all(self._placer(obstacles_nm, radii_points)) + self.never_added == 0:
            return
        # The note needs its place before the labels take all the room. No count is longer than this one.
        placer, longest = self._placer(obstacles_nm, radii_points), len(self._labels) + self.never_added
        corners = self._size_points * np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
        for corner in corners:
            if (
                offset := placer.place(corner, _size_of(_note_on(longest)), (0, *NEAR_GAPS_POINTS))
            ) is not None:
                self._note.set(visible=True, position=corner + offset)
                break
        self._note.set_text(_note_on(self._place_all(placer) + self.never_added))
        if not self._note.get_visible():  # The dots fill the whole panel.
            self._axes.xaxis.label.set_text(f"{self._x_label}; {' '.join(self._note.get_text().split())}")

    def _place_all(self, placer: LabelPlacer) -> int:
        """Gives the number of labels that found no room."""
        for label in sorted(self._labels, key=lambda label: label.turn):
            anchor = self._in_points(label.anchor_nm)
            label.artist.set_visible(False)
            for text in label.texts[-1:] if self._size_points.max() < _SMALL_PANEL_POINTS else label.texts:
                gaps = NEAR_GAPS_POINTS + (FAR_GAPS_POINTS if text is label.texts[-1] else ())
                if (offset := placer.place(anchor, _size_of(text), gaps)) is not None:
                    label.artist.set(visible=True, text=text, position=anchor + offset)
                    break
        return sum(not label.artist.get_visible() for label in self._labels)

    def _placer(self, obstacles_nm: Floats, radii_points: Floats) -> LabelPlacer:
        return LabelPlacer(self._in_points(obstacles_nm), radii_points, self._size_points)

    @property
    def _size_points(self) -> Floats:
        return np.asarray(np.array(self._axes.bbox.size) * POINTS_PER_INCH / self._axes.figure.dpi)

    def _in_points(self, places_nm: Floats) -> Floats:
        pixels = self._axes.transData.transform(places_nm) - self._axes.bbox.p0
        return np.asarray(pixels * POINTS_PER_INCH / self._axes.figure.dpi)

    def _annotate(self, text: str, anchor_nm: Floats, colour: str, has_line: bool) -> "Annotation":
        line = {"arrowstyle": "-", "color": colour, "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
        # Without a box around the text, the line would read as a minus sign.
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": colour, "linewidth": 0.4}
        artist = self._axes.annotate(
            text,
            tuple(anchor_nm),
            (0, 0),
            textcoords="axes points",
            arrowprops=line if has_line else None,
            bbox=box | {"alpha": 0.9},
            color=DARK_GREY if colour == GREY else colour,
            fontsize=LABEL_POINTS,
            fontfamily="DejaVu Sans",
            ha="center",
            va="center",
            parse_math=False,
            zorder=4,
        )
        artist.set_in_layout(False)
        return artist


def _size_of(text: str) -> Floats:
    return np.array([text_width(text, LABEL_POINTS), LINE_SPACING * LABEL_POINTS * len(text.split("\n"))])


def _note_on(count: int) -> str:
    return f"{counted(count, 'label')}\nleft out"
