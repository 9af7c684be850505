"""An unfinished search as a file, for --resume: where it lies, and the format of that of `design`."""

import contextlib
import io
import os
import warnings
import zipfile
from dataclasses import dataclass, replace

import numpy as np

from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats.io import saving
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.shortlist import Shortlist
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions

SUFFIX = ".resume"
# Version 1 of the format begins each fingerprint with the release that brought it in.
_FORMAT = "0.2.0"


def path_for(output: str | None) -> str | None:
    """Gives the checkpoint's path for this -o, if that can have one."""
    if not output or output == "-" or saving.is_stream(output):
        return None
    path = os.path.abspath(output) + SUFFIX
    if os.path.isdir(output) and not os.access(os.path.dirname(path), os.W_OK):
        return os.path.join(output, SUFFIX)
    return path


def save_bytes(path: str, data: bytes) -> None:
    try:
        with saving.writing(path):
            os.makedirs(os.path.dirname(path), exist_ok=True)
        saving.write_atomically(path, data, is_precious=False)
    except SidbsimError as error:  # The result itself may still be written.
        warnings.warn(f"{error} The search cannot be resumed from here.", stacklevel=2)


def discard(path: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        os.unlink(path)


def facts_of(gate: Gate) -> tuple[object, object]:
    """Gives its physics, and what is demanded of it."""
    layout = gate.layout
    volts = None if layout.local_potentials is None else layout.local_potentials.tolist()
    physics = layout.dots, layout.lattice, layout.defects, volts, gate.parameters
    return physics, (gate.pins[:2], gate.expected, gate.encoding, gate.reject_kinks)


def search_fingerprint(gate: Gate, options: DesignOptions) -> str:
    """It covers all that decides which designs are found and kept."""
    return digest(_FORMAT, *facts_of(gate), replace(options, timeout=None, force=False))


def scoring_fingerprint(search: str, scoring: RobustnessOptions) -> str:
    """It covers all that decides the scores of a search's designs."""
    return digest(search, scoring.defect_kinds(), scoring.error_rate, scoring.seed)


def digest(*facts: object) -> str:
    from hashlib import sha256

    return sha256(repr(facts).encode()).hexdigest()


@dataclass(frozen=True)
class CheckpointFile:
    """Implements gates.design.search.Checkpoint."""

    path: str
    fingerprint: str
    scoring: str  # Scores that were saved under another fingerprint are worked out again.
    resume: bool

    def restore(self, shortlist: Shortlist) -> None:
        if not (self.resume and os.path.exists(self.path)):
            return
        try:
            with open(self.path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
                if str(arrays["fingerprint"]) != self.fingerprint:
                    raise InputError(
                        f"{self.path} is from another skeleton or other flags. "
                        "Give those again, or leave out --resume to start anew."
                    )
                shortlist.left = [range(*ends) for ends in arrays["left"].tolist()]
                shortlist.counts.update({tuple(row[1:]): row[0] for row in arrays["counts"].tolist()})
                shortlist.site_uses, shortlist.batches = arrays["site_uses"], [arrays["found"]]
                if "scoring" in arrays and str(arrays["scoring"]) == self.scoring and not shortlist.left:
                    shortlist.scores, shortlist.is_scored = arrays["scores"], arrays["is_scored"]
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(
                f"{self.path} cannot be read as an unfinished search. Leave out --resume to start anew."
            ) from None

    def save(self, shortlist: Shortlist) -> None:
        data = io.BytesIO()
        np.savez(
            data,
            fingerprint=np.array(self.fingerprint),
            left=np.array([(each.start, each.stop) for each in shortlist.left], np.int64),
            counts=np.array([(count, *shown) for shown, count in shortlist.counts.items()], np.int64),
            site_uses=shortlist.site_uses,
            found=shortlist.best_first(),
            scoring=np.array(self.scoring),
            scores=shortlist.scores,
            is_scored=shortlist.is_scored,
        )
        save_bytes(self.path, data.getvalue())
