"""`<sim_params>`: the physical parameters, under the names that SiQAD's engines give them."""

import dataclasses

from lxml import etree

from sidbsim.errors import InputError
from sidbsim.formats.siqad.xml_input import Document, Element, local_name, text_of
from sidbsim.formats.siqad.xml_output import insert_indented
from sidbsim.model.parameters import Parameters

# The first of each is the name that sidbsim writes.
NAMES = {
    "mu": ("muzm", "global_v0", "mu"),
    "eps_r": ("eps_r", "epsilon_r"),
    "lambda_tf": ("debye_length", "debye", "lambda_tf"),
    "base": ("base", "base_number"),
    "global_potential": ("glob_pot", "global_potential"),
}
_OLD_MU = "global_v0"
_UNITS = {"mu": " eV", "eps_r": "", "lambda_tf": " nm", "global_potential": " V"}
_DEFAULTS = Parameters()


def find(parent: Element, *names: str) -> Element | None:
    """Gives the first of these parameters that the file has."""
    for name in names:
        if (element := parent.find(f"{{*}}sim_params/{{*}}{name}")) is not None:
            return element
    return None


def read(document: Document, parent: Element) -> Parameters:
    parameters = _DEFAULTS
    if next(parent.iterchildren("{*}sim_params"), None) is None:
        return parameters
    for field, names in NAMES.items():
        if (element := find(parent, *names)) is not None:
            value = document.integer(element) if field == "base" else document.number(element)
            if local_name(element) == _OLD_MU and value > 0:
                document.warnings.append(
                    f"{_OLD_MU} is {value:g}, and was read as mu {-value:g} eV: SiQAD wrote it without its "
                    "sign until December 2019."
                )
                value = -value
            try:
                parameters = dataclasses.replace(parameters, **{field: value})  # type: ignore[arg-type]
            except InputError as error:
                comma = (
                    " SiQAD turns a number with a decimal comma into 0: use a point." if value == 0 else ""
                )
                raise document.error(element, f"{error}{comma}") from None
    # This is QuickExact's switch for "base 3 where it is needed", which gives the same states as base 3.
    if text_of(find(parent, "autodetection")).lower() in ("1", "1.0", "true"):
        parameters = dataclasses.replace(parameters, base=3)
    return parameters


def stored_differences(document: Document, own: Parameters, defect_charge: str) -> dict[str, str]:
    """Gives a warning for each setting in which a design's stored result differs from the design itself."""
    if (result := document.root.find("{*}sim_out")) is None:
        return {}
    try:
        stored = read(document, result)
    except InputError:  # A damaged result must not keep the design from being simulated again.
        return {}
    values = {name: (f"{getattr(stored, name):.7g}", f"{getattr(own, name):.7g}") for name in _UNITS}
    values["defect_charge"] = text_of(find(result, "defect_charge")) or defect_charge, defect_charge
    return {
        name: f"The result stored in this design is for {name} {then}{_UNITS.get(name, '')}, but the design "
        f"itself has {now}{_UNITS.get(name, '')}, which is the default here. "
        f"For the stored value, give --{name.replace('_', '-')} {then}."
        for name, (then, now) in values.items()
        if then != now
    }


def element(parameters: Parameters) -> Element:
    section = etree.Element("sim_params")
    for field, names in NAMES.items():
        etree.SubElement(section, names[0]).text = repr(getattr(parameters, field))
    return section


def update(document: Document, parameters: Parameters) -> None:
    """Writes the physical parameters that differ from the file's. The base is left as it is."""
    root, own = document.root, read(document, document.root)
    for field, names in NAMES.items():
        if field == "base" or getattr(parameters, field) == getattr(own, field):
            continue
        if (section := root.find("{*}sim_params")) is None:
            insert_indented(root, min(1, len(root)), section := etree.Element("sim_params"))
        if (entry := find(root, *names)) is None:
            insert_indented(section, len(section), entry := etree.Element(names[0]))
        # Under the old name, a positive value would be read as negative.
        if local_name(entry) == _OLD_MU and parameters.mu > 0:
            entry.tag = entry.tag.removesuffix(_OLD_MU) + names[0]
        entry[:] = []
        entry.text = repr(getattr(parameters, field))
