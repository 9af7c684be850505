"""An unfinished search of `design`, as NumPy arrays."""

from dataclasses import dataclass, replace

import numpy as np

from sidbsim.formats.checkpoints.storage import CheckpointFile, digest, facts_of, read_arrays, save_arrays
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.shortlist import Shortlist
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions

# Version 1 of the format begins each fingerprint with the release that brought it in.
_FORMAT = "0.2.0"


def search_fingerprint(gate: Gate, options: DesignOptions) -> str:
    """It covers all that decides which designs are found and kept."""
    return digest(_FORMAT, *facts_of(gate), replace(options, timeout=None, force=False))


def scoring_fingerprint(search: str, scoring: RobustnessOptions) -> str:
    """It covers all that decides the scores of a search's designs."""
    return digest(search, scoring.defect_kinds(), scoring.error_rate, scoring.seed)


@dataclass(frozen=True)
class DesignCheckpoint(CheckpointFile):
    scoring: str  # Scores that were saved under another fingerprint are worked out again.

    def restore(self, shortlist: Shortlist) -> None:
        with self.restoring(read_arrays, "search", "skeleton") as arrays:
            if arrays:
                shortlist.left = [range(*ends) for ends in arrays["left"].tolist()]
                shortlist.counts.update({tuple(row[1:]): row[0] for row in arrays["counts"].tolist()})
                shortlist.site_uses, shortlist.batches = arrays["site_uses"], [arrays["found"]]
                if "scoring" in arrays and str(arrays["scoring"]) == self.scoring and not shortlist.left:
                    shortlist.scores, shortlist.is_scored = arrays["scores"], arrays["is_scored"]

    def save(self, shortlist: Shortlist) -> None:
        save_arrays(
            self.path,
            fingerprint=np.array(self.fingerprint),
            left=np.array([(each.start, each.stop) for each in shortlist.left], np.int64),
            counts=np.array([(count, *shown) for shown, count in shortlist.counts.items()], np.int64),
            site_uses=shortlist.site_uses,
            found=shortlist.best_first(),
            scoring=np.array(self.scoring),
            scores=shortlist.scores,
            is_scored=shortlist.is_scored,
        )
