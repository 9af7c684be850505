"""SiQAD's result format, `<sim_out>`: as a file of its own, or as a section of a design."""

import math

import numpy as np
from lxml import etree

from sidbsim.formats.records import json_input, json_result
from sidbsim.formats.records.result_record import parse_charges, read_result
from sidbsim.formats.siqad import sim_params
from sidbsim.formats.siqad.xml_input import Document, Element, text_of
from sidbsim.formats.siqad.xml_output import add, serialise
from sidbsim.model.defects import PER_SITE
from sidbsim.model.lattice import SI_100, SI_111, Site
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result, lowest_states, notes_on, ranked_energies
from sidbsim.version import VERSION

_EXACT_ELSEWHERE = ("exhaustive", "exgs", "quickexact", "clustercomplete")
_ON_SITE_ANGSTROM = 0.05


def element(result: Result, extra: dict[str, object], ground_last: bool) -> Element:
    """The oddities here are what the GUI and users' scripts need; docs/formats.md lists them."""
    root = etree.Element("sim_out")
    info = add(root, "eng_info")
    add(info, "engine", f"sidbsim {result.engine}")
    add(info, "version", VERSION)
    add(info, "return_code", 0 if result.complete else 3)
    add(info, "time_elapsed_s", f"{result.timing_s.get('simulate', 0):.6f}")
    settings = sim_params.element(result.parameters)  # The GUI warns about unknown elements anywhere else.
    if result.layout.defects.is_per_site:
        add(settings, "defect_charge", PER_SITE)
    for flag in ("exact", "complete", "truncated"):
        add(settings, flag, str(getattr(result, flag)).lower())
    for note in (*notes_on(result), *result.caveats):
        add(settings, "note", note)
    add(settings, "sidbsim", json_result.to_text(result, extra))
    root.append(settings)
    places, states = add(root, "physloc", "\n"), add(root, "elec_dist", "\n")
    for site in result.layout.dots:
        x, y = result.layout.lattice.position_angstrom(site)
        add(places, "dbdot", x=x, y=y)
    if not result.layout.dots:  # The GUI aborts on a state without dots.
        return root
    energies, ranked, strings = (
        result.energies.tolist(),
        ranked_energies(result).tolist(),
        result.configurations,
    )
    ground_count = int(lowest_states(result).sum())
    order = [*range(len(energies) - 1, ground_count - 1, -1), *range(ground_count)]
    for index in order if ground_last else sorted(order):
        shown = f"{ranked[index if index >= ground_count else 0]:.9f}"
        attributes = {"energy": shown, "count": 1, "physically_valid": 1, "state_count": 3}
        attributes["energy_ev"] = energies[index]
        if result.free_energy:
            attributes["free_energy_ev"] = ranked[index]
        add(states, "dist", strings[index], **attributes)
    return root


def result_file(result: Result, extra: dict[str, object]) -> bytes:
    root = element(result, extra, ground_last=True)
    etree.indent(root)
    return serialise(root)


def read(document: Document, section: Element) -> Result:
    states = section.findall("{*}elec_dist/{*}dist")
    own = section.find("*/{*}sidbsim")  # Release 0.1.0 put it in eng_info.
    if own is None:
        return _read_foreign(document, section, states)
    try:
        record = dict(*json_input.values(text_of(own)))
    except (ValueError, TypeError, RecursionError):
        raise document.error(own, "the stored result is damaged. Simulate the design again.") from None
    ranking = "free_energy_ev" if record.get("ranked_by") else "energy_ev"
    listed = [
        {"charges": text_of(state), **{key: document.number(state, key) for key in ("energy_ev", ranking)}}
        for state in states
    ]
    if record.get("dots") == [] and record.get("complete"):
        listed = [{"charges": "", "energy_ev": 0.0, ranking: 0.0}]
    record["configurations"] = sorted(listed, key=lambda state: (state[ranking], state["charges"]))
    return read_result(record, document.name)


def _read_foreign(document: Document, section: Element, states: list[Element]) -> Result:
    """Reads another engine's file, whose states may be unsorted, repeated or invalid."""
    layout, sites = _foreign_layout(document, section)
    energy_of: dict[str, float] = {}
    for state in states:
        if document.integer(state, "physically_valid", 1) == 1:
            string = text_of(state).replace("1", "-")
            with document.at(state):
                parse_charges([string], len(sites))
            by_site = dict(zip(sites, string, strict=True))
            energy_of["".join(by_site[site] for site in layout.dots)] = document.number(state, "energy")
    strings = sorted(energy_of, key=lambda string: (energy_of[string], string))
    engine = text_of(section.find("{*}eng_info/{*}engine")) or "unknown engine"
    return Result(
        layout=layout,
        parameters=sim_params.read(document, section),
        charges=parse_charges(strings, len(layout)),
        energies=np.array([energy_of[string] for string in strings]),
        engine=engine,
        exact=any(name in engine.lower() for name in _EXACT_ELSEWHERE),
        scope="top",
        warnings=(
            "This result is another program's. Parameters that it does not state are shown as defaults.",
        ),
    )


def _foreign_layout(document: Document, section: Element) -> tuple[Layout, list[Site]]:
    places = [
        (document.number(dot, "x"), document.number(dot, "y"))
        for dot in section.iterfind("{*}physloc/{*}dbdot")
    ]
    for lattice in (SI_100, SI_111):
        with document.at(section):
            sites = [lattice.nearest_site(*place) for place in places]
            misses = map(math.dist, places, map(lattice.position_angstrom, sites))
            if all(miss < _ON_SITE_ANGSTROM for miss in misses):
                return Layout(sites, lattice, file=document.name), sites
    raise document.error(
        section, "the result's dots lie on neither Si(100) nor Si(111). Simulate the design instead."
    )
