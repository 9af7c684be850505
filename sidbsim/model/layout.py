"""Layouts: where the dots and fixed charges are."""

import copy
import itertools
import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.defects import Defect, Defects
from sidbsim.model.designed_for import DesignedFor, KnownDots, KnownTags, PinKnowledge, knowledge_in
from sidbsim.model.lattice import AM_PER_NM, SI_100, Lattice, Site, pin_text
from sidbsim.model.parameters import Parameters
from sidbsim.model.rectangles import Corners, Rectangle
from sidbsim.model.transforms import Crop, Transform, mirror, shift, shift_to_origin

MAX_DOTS = 10_000
# Up to this size a layout counts as a gate: it is searched dot by dot, and all its states are listed.
MAX_GATE_DOTS = 64
MAX_DEFECTS = 100_000
_NAMED_SITES = 6  # A warning names at most this many sites.
ENCODINGS = ("distance", "absence")  # An input of 0 keeps the far dot of its pair, or neither dot.
# A gate is read with these distances: between the dots of a pair, and between the pairs of a wire.
PAIR_NM = (0.75, 1.5)
LINK_NM = 2.0  # fiction uses the same.
LONG_LINK_NM = 3.0  # Published three-input gates reach this.


class Origin(NamedTuple):
    """The source of a layout, if its stored report does not contain it."""

    note: str
    is_whole: bool  # Otherwise it has only the dots that the report names.


class Scanned(NamedTuple):
    """It marks a layout that was read from a scan."""

    extent: Corners | None  # It is None if the file does not tell how far the scan reaches.


dot_order = operator.itemgetter(1, 2, 0)  # Sorts sites (n, m, l) by (m, l, n).


class Layout:
    """Dangling bonds on a lattice. Treat it as immutable.

    Args:
        dots: sites (n, m, l) in any order. Two dots on one site count once.
        lattice: Si(100) 2x1 unless given.
        defects: fixed charges.
        local_potentials: one potential in V for each entry of `dots`, in that order.
        tags: "input", "output" or "logic" by site, for gate analysis.
        parameters: what `simulate` uses when it is given none; a file's `sim_params`.
        file: where the layout came from.
        warnings: what a user should know about it; results repeat them.

    A layout that is made from the `dots` or the `tags` of a loaded or built one keeps the order, the names
    and the function of its pins.

    Attributes:
        dots: the sites, sorted by (m, l, n). Charges and `local_potentials` follow this order.
        positions_am: (x, y) for each dot, in whole attometres.

    >>> Layout([(4, 1, 0), (0, 0, 0)]).dots
    ((0, 0, 0), (4, 1, 0))
    """

    _designed_for: DesignedFor | None = None
    _design_file: str | None = None  # The file that the dots came from, even if `file` does not name it.
    _transforms: tuple[Transform, ...] = ()  # They lead from the sites in that file to the layout's own.
    _origin: Origin | None = None
    _scanned: Scanned | None = None
    # Warnings that ask for a setting, keyed by the setting's name. Each is dropped once its setting is given.
    _advice: Mapping[str, str] = MappingProxyType({})

    def __init__(
        self,
        dots: Iterable[Sequence[int]],
        lattice: Lattice = SI_100,
        *,
        defects: Iterable[Defect] = (),
        local_potentials: Iterable[float] | None = None,
        tags: Mapping[Site, str] | None = None,
        parameters: Parameters | None = None,
        file: str | None = None,
        warnings: Iterable[str] = (),
    ) -> None:
        self._given = lattice.sites(dots)
        self.dots: tuple[Site, ...] = tuple(sorted(set(self._given), key=dot_order))
        self.lattice = lattice
        self.defects = defects if isinstance(defects, Defects) else Defects(defects)
        self.tags = dict(tags or {})
        self.parameters = parameters or Parameters()
        self.file = file
        self.document: bytes | None = None  # The file is kept as it was read, to be written back.
        self.warnings = (*warnings, *self._repeated_sites())
        for things, count, limit in (
            ("dots", len(self.dots), MAX_DOTS),
            ("defects", len(self.defects), MAX_DEFECTS),
        ):
            if count > limit:
                raise InputError(f"The layout has {count:,} {things}; the limit is {limit:,}. Split it.")
        if self.defects:
            self.warnings = tuple(dict.fromkeys((*self.warnings, *self._dots_on_defects())))
        self.positions_am = lattice.positions_am(self.dots)
        self.local_potentials = None if local_potentials is None else self._by_dot(local_potentials)
        if knowledge := knowledge_in(dots, tags):
            self._pass_on(knowledge)

    def __len__(self) -> int:
        return len(self.dots)

    def __repr__(self) -> str:
        return f"<Layout of {len(self)} dots on {self.lattice.name}>"

    @property
    def positions_nm(self) -> NDArray[np.float64]:
        """Gives (x, y) for each dot."""
        return self.positions_am / AM_PER_NM

    def with_potentials(self, local_potentials: Iterable[float]) -> "Layout":
        """A copy with these potentials in V, in the order the dots were given: for a file, SiQAD's order."""
        changed = copy.copy(self._with_given(["ext_pots"]))
        changed.local_potentials = self._by_dot(local_potentials)
        return changed

    def without(self, sites: Iterable[Site]) -> "Layout":
        """Gives a copy that lacks the dots on these sites."""
        gone = set(sites)
        is_kept = [site not in gone for site in self.dots]
        kept = np.frombuffer(bytes(is_kept), np.bool_)
        # Skip the checks, which the remaining dots have passed. That matters for a circuit's thousands of
        # patterns.
        changed = object.__new__(Layout)
        vars(changed).update(vars(self))
        changed._given = list(itertools.compress(self.dots, is_kept))
        changed.dots = tuple(changed._given)
        changed.positions_am = self.positions_am.compress(kept, axis=0)
        changed.local_potentials = None if self.local_potentials is None else self.local_potentials[kept]
        changed.tags = {site: tag for site, tag in self.tags.items() if site not in gone}
        changed.document = None
        if isinstance(self.dots, KnownDots):
            changed._pass_on(self.dots.knowledge)
        return changed

    def with_dots(self, sites: Iterable[Site], tag: str | None = None) -> "Layout":
        """A copy with more dots. If there are local potentials, each takes that of the nearest old dot."""
        added = self.lattice.sites(sites)
        volts = None
        if self.local_potentials is not None:
            volts = [*self.local_potentials, *self.nearest_potentials(self.lattice.positions_am(added))]
        changed = Layout(
            [*self.dots, *added],
            self.lattice,
            defects=self.defects,
            local_potentials=volts,
            tags=self.tags | dict.fromkeys(added if tag else (), tag or ""),
            parameters=self.parameters,
            file=self.file,
            warnings=self.warnings,
        )
        changed._origin = self._origin
        changed._pass_on(PinKnowledge(self._designed_for, self._design_file, self._transforms))
        return changed

    def shifted(self, n: int, m: int) -> "Layout":
        """Gives a copy that lies n columns and m rows of cells further on.

        Here and in the next three methods, the pins, defects, potentials and parameters go along.

        >>> Layout([(0, 0, 0), (2, 0, 1)]).shifted(5, 3).dots
        ((5, 3, 0), (7, 3, 1))
        """
        return self._transformed(shift(self.lattice, n, m))

    def at_origin(self) -> "Layout":
        """Gives a copy whose least n and least m are 0. fiction reads no negative coordinates."""
        return self._transformed(
            shift_to_origin(self.lattice, [*self.dots, *self.defects.by_site(self.lattice)])
        )

    def mirrored(self, axis: str = "x") -> "Layout":
        """Gives the mirror image. On Si(100), "x" turns n into -n, and "y" turns m, l into -m, 1 - l."""
        return self._transformed(mirror(self.lattice, axis))

    def cropped(self, *corners: Sequence[Any]) -> "Layout":
        """Gives the dots and defects in the rectangle between two corner sites, which may be one pair."""
        sites = self.lattice.sites(corners[0] if len(corners) == 1 else corners)
        if len(sites) != 2:
            raise InputError(f"A crop needs two corners, such as (0, 0, 0), (9, 4, 1), not {corners!r:.60}.")
        return self._transformed(Crop(self.lattice, Rectangle.around(sites, self.lattice)))

    def _transformed(self, transform: Transform) -> "Layout":
        images = {site: image for site in self._given if (image := transform.site(site))}
        defects = Defects(filter(None, map(transform.defect, self.defects)))
        defects.is_per_site = self.defects.is_per_site
        volts = None
        if self.local_potentials is not None:
            by_site = dict(zip(self.dots, self.local_potentials.tolist(), strict=True))
            volts = [by_site[site] for site in images]
        with_old_sites = [*self._repeated_sites(), *self._dots_on_defects()]
        changed = Layout(
            images.values(),
            self.lattice,
            defects=defects,
            local_potentials=volts,
            tags={images[site]: tag for site, tag in self.tags.items() if site in images},
            parameters=self.parameters,
            warnings=[warning for warning in self.warnings if warning not in with_old_sites],
        )
        changed._advice = dict(self._advice)
        if self._scanned:
            changed._scanned = Scanned(self._scanned.extent and transform.corners(self._scanned.extent))
        designed = self._designed_for.transformed(transform) if self._designed_for else None
        changed._pass_on(
            PinKnowledge(designed, self.file or self._design_file, (*self._transforms, transform))
        )
        return changed

    def _pass_on(self, knowledge: PinKnowledge) -> None:
        """Stores this knowledge of the pins, so that the layout's dots and tags carry it to new layouts."""
        self._designed_for, self._design_file, self._transforms = knowledge
        dots, tags = KnownDots(self.dots), KnownTags(self.tags)
        dots.knowledge, dots.tags, tags.knowledge = knowledge, tags, knowledge
        self.dots, self.tags = dots, tags

    def nearest_potentials(self, places_am: NDArray[np.float64]) -> NDArray[np.float64]:
        """Gives each place the local potential of the nearest dot."""
        if self.local_potentials is None or not len(self):
            return np.zeros(len(places_am))
        squares = ((places_am[:, None] - self.positions_am) ** 2).sum(axis=2)
        return np.asarray(self.local_potentials[squares.argmin(axis=1)])

    def _with_given(self, settings: Collection[str]) -> "Layout":
        """Gives the layout without the warnings that ask for one of these settings."""
        if not self._advice:
            return self
        answered = {warning for setting, warning in self._advice.items() if setting in settings}
        changed = copy.copy(self)
        changed.warnings = tuple(warning for warning in self.warnings if warning not in answered)
        return changed

    def _dots_on_defects(self) -> list[str]:
        taken = self.defects.by_site(self.lattice)
        found = [
            f"{pin_text([site])} ({taken[site].type})" if taken[site].type else pin_text([site])
            for site in self.dots
            if site in taken
        ]
        if not found:
            return []
        more = f" and {len(found) - _NAMED_SITES:,} more" if len(found) > _NAMED_SITES else ""
        return [
            f"A dot lies on a site that a defect covers, where no dot can be made: "
            f"{'; '.join(found[:_NAMED_SITES])}{more}. It is simulated all the same."
        ]

    def _repeated_sites(self) -> list[str]:
        seen: set[Site] = set()
        for site in self._given if len(self._given) > len(self.dots) else ():
            if site in seen:
                more = len(self._given) - len(self.dots) - 1
                others = f" So do {more} more duplicates." if more else ""
                return [f"Two dots lie on the same site {site}; the duplicate counts once.{others}"]
            seen.add(site)
        return []

    def _by_dot(self, local_potentials: Iterable[float]) -> NDArray[np.float64]:
        values = [validation.finite("A local potential", value) for value in local_potentials]
        sites = self._given if len(values) == len(self._given) else list(dict.fromkeys(self._given))
        if len(values) != len(sites):
            raise InputError(
                f"There are {len(values)} local potentials for {len(self._given)} dots. Give one for each."
            )
        by_site: dict[Site, float] = {}
        for site, value in zip(sites, values, strict=True):
            if by_site.setdefault(site, value) != value:
                raise InputError(
                    f"The two dots on site {site} have different potentials, {by_site[site]} and {value}. "
                    "Remove one of them."
                )
        return np.array([by_site[site] for site in self.dots], dtype=np.float64)


class LayoutWithout(Layout):
    """Equals `whole.without(gone)`, but lists its dots only when they are used.

    A report on a circuit has one layout for each of up to 65,536 patterns, and most are never looked at.
    """

    _LISTS = ("_given", "dots", "positions_am", "local_potentials", "tags")

    def __init__(self, whole: Layout, gone: Collection[Site]) -> None:
        """`gone` must be distinct dots of the whole."""
        vars(self).update({name: value for name, value in vars(whole).items() if name not in self._LISTS})
        self.document = None
        self._whole, self._gone = whole, gone

    def __len__(self) -> int:
        return len(self._whole) - len(self._gone)

    def __getattr__(self, name: str) -> Any:
        if name not in self._LISTS:
            raise AttributeError(name)
        reduced = self._whole.without(self._gone)
        vars(self).update({each: getattr(reduced, each) for each in self._LISTS} | vars(self))
        return vars(self)[name]
