"""Reads a layout from any file that can hold a design or a surface."""

import os

from sidbsim.formats import surface_array
from sidbsim.formats.io import files
from sidbsim.formats.io.packing import unpacked
from sidbsim.formats.siqad import sqd
from sidbsim.model import validation
from sidbsim.model.defects import DEFECT_CHARGES
from sidbsim.model.designed_for import PinKnowledge
from sidbsim.model.layout import Layout


def load(path: files.PathLike, *, defect_charge: str | None = None) -> Layout:
    """Read a SiQAD design or problem file, a scan, or a printed array of a surface. It may be packed.

    The layout's `parameters` are the file's `sim_params`, and its `warnings` tell what was repaired or is
    not modelled. Raises InputError, naming the line, for a file that cannot be read whole.

    Args:
        defect_charge: "whole" gives a defect one charge, at the mean of its sites. "per-site" gives each
            site the whole charge, as fiction does. The default is "whole", unless `repair` used the other.
    """
    layout = parse(files.read_bytes(path), os.fspath(path), defect_charge)
    layout._pass_on(PinKnowledge(layout._designed_for, layout.file))
    return layout


def parse(data: bytes, name: str, defect_charge: str | None = None) -> Layout:
    data = unpacked(data, name)
    if not surface_array.is_array(data):
        return sqd.parse(data, name, defect_charge)
    if defect_charge is not None:
        validation.one_of("defect_charge", defect_charge, DEFECT_CHARGES)
    return surface_array.read_array(data, name, defect_charge)
