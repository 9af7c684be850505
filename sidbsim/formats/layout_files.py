"""Reads a layout from any file that can hold a design or a surface."""

import os

from sidbsim.formats.io import files
from sidbsim.formats.io.packing import unpacked
from sidbsim.formats.siqad import sqd
from sidbsim.formats.siqad.potentials import load_potentials
from sidbsim.model import validation
from sidbsim.model.defects import DEFECT_CHARGES
from sidbsim.model.designed_for import PinKnowledge
from sidbsim.model.layout import Layout


def load(
    path: files.PathLike,
    *,
    defect_charge: str | None = None,
    ext_pots: files.PathLike | None = None,
    ext_pots_step: int = 0,
) -> Layout:
    """Read a SiQAD design or problem file, a CSV of sites, a scan, or a printed array. It may be packed.

    The layout's `parameters` are the file's `sim_params`, and its `warnings` tell what was repaired or is
    not modelled. Raises InputError, naming the line, for a file that cannot be read whole.

    Args:
        defect_charge: "whole" gives a defect one charge, at the mean of its sites. "per-site" gives each
            site the whole charge, as fiction does. The default is "whole", unless `repair` used the other.
        ext_pots, ext_pots_step: SiQAD's file with a potential for each dot, and which of its lists to use.
    """
    layout = parse(files.read_bytes(path), os.fspath(path), defect_charge)
    if ext_pots is not None:
        step = validation.whole("ext_pots_step", ext_pots_step, 0)
        layout = load_potentials(os.fspath(ext_pots), step).applied_to(layout)
    layout._pass_on(PinKnowledge(layout._designed_for, layout.file))
    return layout


def parse(data: bytes, name: str, defect_charge: str | None = None) -> Layout:
    if data.startswith(b"<"):
        return sqd.parse(data, name, defect_charge)
    from sidbsim.formats import site_list, surface_array

    if defect_charge is not None:
        validation.one_of("defect_charge", defect_charge, DEFECT_CHARGES)
    data = unpacked(data, name)
    if surface_array.is_array(data):
        return surface_array.read_array(data, name, defect_charge)
    is_named_csv = name.lower().endswith(".csv") and files.first_character(data) not in ("<", "")
    if is_named_csv or site_list.has_its_header(data, name):
        return site_list.parse(data, name)
    return sqd.parse(data, name, defect_charge)
