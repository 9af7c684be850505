"""fiction's circuits end in a slanted pair, and leave its perturber to the next tile. This adds it."""

from typing import NamedTuple

from sidbsim.gates.pins.arms import CONE_DEG, perturbing_defect
from sidbsim.gates.pins.finder import OutputPin, Pins
from sidbsim.gates.pins.geometry import Geometry
from sidbsim.model.lattice import SI_100, Site
from sidbsim.model.layout import LONG_LINK_NM

ON_A_SITE_NM = 0.1  # A defect this near to a site occupies it.


class MissingPerturbers(NamedTuple):
    sites: list[Site]
    warnings: list[str]


def missing_perturbers(geometry: Geometry, pins: Pins) -> MissingPerturbers:
    missing, layout = MissingPerturbers([], []), geometry.layout
    for pin in pins.outputs:
        site = _vacant_site(geometry, pin)
        if site is None:
            continue
        if ahead := perturbing_defect(geometry, pin.bit, CONE_DEG):
            warning = (
                f"The charged defect {ahead.distance_nm:.2f} nm beyond {pin.bit.one} is taken as that "
                "output's perturber, so no dot was added."
            )
        elif site in layout.defects.by_site(layout.lattice) or geometry.has_defect_near(site, ON_A_SITE_NM):
            warning = f"An output lacks its perturber, but none was added, as a defect lies at {site}."
        else:
            missing.sites.append(site)
            warning = f"An output lacks its perturber, so one was added at {site}; --as-drawn leaves it out."
        missing.warnings.append(warning)
    return missing


def _vacant_site(geometry: Geometry, pin: OutputPin) -> Site | None:
    """Gives the site that the next tile would fill, if the output is such a wire with no dot ahead."""
    zero, one = pin.bit
    dn, dm, dl = (after - before for before, after in zip(zero, one, strict=True))
    is_slanted = (abs(dn), abs(dm), dl) == (2, 1, 0) and geometry.layout.lattice == SI_100
    if is_slanted and len(pin.wire) > 1 and not geometry.ahead(zero, one, LONG_LINK_NM, CONE_DEG):
        return one[0] + 2 * dn, one[1] + dm, one[2]
    return None
