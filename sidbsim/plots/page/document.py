"""Puts a scene into the page. viewer.js draws it."""

import html
import json
import re
from collections.abc import Sequence
from importlib import resources
from typing import NamedTuple

import numpy as np

from sidbsim.formats.io.text import counted, printable
from sidbsim.formats.records.declaration import Record
from sidbsim.model import physics
from sidbsim.model.lattice import ANGSTROM_PER_NM, Site
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result, charge_bytes
from sidbsim.plots.defect_areas import defect_areas, is_point
from sidbsim.plots.frames import frame_of
from sidbsim.plots.titles import WARNING

_UNKNOWN_CHARGE = "o"


class Mark(NamedTuple):
    """A label for a dot, a pair, or the middle of an area. viewer.js has a style for each kind."""

    kind: str
    label: str
    sites: Sequence[Site]


class Film(NamedTuple):
    """A layout's charges at a series of times, which the page plays."""

    captions: Sequence[str]
    occupation: physics.Floats  # It is indexed by time and dot.
    runs: int
    first_run: Sequence[str]


class Group(NamedTuple):
    """One layout, with the states between which the page can switch."""

    name: str
    layout: Layout
    marks: Sequence[Mark] = ()
    result: Result | None = None
    state_names: Sequence[str] = ()  # The result's first states are shown, one for each name.
    is_failing: bool = False
    ground_marks: Sequence[Mark] = ()  # These are drawn only with the ground states, or at a film's end.
    stage: str = ""  # A repair has each pattern in two stages, before and after its edits.
    inputs: str = ""  # This is the input pattern, if there is one.
    film: Film | None = None  # It takes the place of the states.


class Scene(NamedTuple):
    title: Sequence[str]
    layout: Layout  # It has the dots of all groups.
    groups: Sequence[Group]
    marks: Sequence[Mark] = ()
    first_state: int = 0
    edits: Sequence[Mark] = ()  # The page lists these, and goes to each on a click.


def _microvolts(values: physics.Floats) -> list[list[int]]:
    return np.rint(values * 1e6).astype(np.int64).tolist()  # type: ignore[no-any-return]


def _film(film: Film, last_marks: Sequence[Mark]) -> Record:
    return {
        "captions": film.captions,
        "percents": np.rint(100 * film.occupation).astype(np.int64).tolist(),
        "first_run": film.first_run,
        "last_marks": _marks(last_marks),
    }


def _states(group: Group) -> list[Record]:
    if group.film:
        names = [f"mean of {counted(group.film.runs, 'run')}", "first run"]
        return [{"name": name} for name in names[: 1 + bool(group.film.first_run)]]
    if not (group.result and group.state_names and len(group.layout)):
        return [{"name": "no state", "charges": _UNKNOWN_CHARGE * len(group.layout), "marks": []}]
    charges, parameters = group.result.charges[: len(group.state_names)], group.result.parameters
    potentials = physics.potentials_in(group.layout, parameters, charges)
    margins = physics.transition_margins(parameters.mu, charges, potentials)
    columns = group.state_names, charge_bytes(charges).tolist(), _microvolts(potentials), _microvolts(margins)
    is_ground = group.result.ground
    return [
        {
            "name": name,
            "is_known": True,
            "charges": string.decode(),
            "potentials_uv": own_uv,
            "margins_uev": margins_uev,
            "marks": _marks(group.ground_marks if is_ground[state] else ()),
        }
        for state, (name, string, own_uv, margins_uev) in enumerate(zip(*columns, strict=True))
    ]


def _marks(marks: Sequence[Mark]) -> list[Record]:
    return [{"kind": mark.kind, "label": printable(mark.label), "sites": mark.sites} for mark in marks]


def _data(scene: Scene) -> Record:
    """A group names the dots that it lacks, and its states have a value for each of the others."""
    layout, lattice = scene.layout, scene.layout.lattice
    defects = layout.defects.columns
    points = np.column_stack([defects.x_nm, defects.y_nm, defects.charge])[is_point(layout.defects)]
    a1, a2, *basis = (np.array([lattice.a1, lattice.a2, *lattice.basis]) / ANGSTROM_PER_NM).tolist()
    groups = []
    for group in scene.groups:
        present = set(group.layout.dots)
        groups.append(
            {
                "name": printable(group.name),
                "stage": group.stage,
                "inputs": group.inputs,
                "absent": [index for index, site in enumerate(layout.dots) if site not in present],
                "marks": _marks(group.marks),
                "states": _states(group),
                "film": group.film and _film(group.film, group.ground_marks),
            }
        )
    return {
        "lattice": {"a1": a1, "a2": a2, "basis": basis},
        "frame": np.concatenate(frame_of(layout)).tolist(),
        "sites": layout.dots,
        "defects": points.round(4).tolist(),
        "areas": [
            {"name": name, "colour": colour, "boxes": boxes_nm.round(3).tolist()}
            for name, colour, boxes_nm in defect_areas(layout)
        ],
        "marks": _marks(scene.marks),
        "edits": _marks(scene.edits),
        "groups": groups,
        "first_group": next((index for index, group in enumerate(scene.groups) if group.is_failing), 0),
        "first_state": scene.first_state,
    }


def render(scene: Scene) -> bytes:
    def part(name: str) -> str:
        return resources.files(__package__).joinpath(name).read_text("utf-8")

    headline, *others = (html.escape(printable(line)) for line in scene.title)
    pieces = {
        "headline": headline,
        "notes": "<br>".join(f"<mark>{line}</mark>" if line.startswith(WARNING) else line for line in others),
        "style": part("viewer.css"),
        "script": "\n".join(map(part, ("viewer.js", "viewer.player.js", "viewer.start.js"))),
        # The data must contain no angle bracket, so that nothing in it can close its HTML element.
        "data": json.dumps(_data(scene), separators=(",", ":")).replace("<", "\\u003c"),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: pieces[match[1]], part("viewer.html")).encode()
