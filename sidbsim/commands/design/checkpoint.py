"""An unfinished search of `design`, as NumPy arrays."""

from dataclasses import replace

import numpy as np

from sidbsim.formats.checkpoints.fingerprints import Fingerprint, digest, gate_facts
from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity, read_arrays, save_arrays
from sidbsim.gates.design.fronts import GrowingHistogram
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.shortlist import Shortlist
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions


def identify(gate: Gate, options: DesignOptions, scoring: RobustnessOptions) -> Identity:
    wishes = options.dots, options.canvas, options.top, options.first, options.rank
    disturbances = scoring.defect_kinds(), scoring.error_rate, scoring.seed

    def old() -> str:
        from sidbsim.formats.checkpoints.old_fingerprints import old_digest, old_gate_facts

        if options.wishes.are_any:
            return ""
        return old_digest("0.2.0", *old_gate_facts(gate), replace(options, timeout=None, force=False))

    def old_with_scores() -> str:
        from sidbsim.formats.checkpoints.old_fingerprints import old_digest

        return old_digest(old(), *disturbances)

    choosing: dict[str, object] = {"wishes": options.wishes} if options.wishes.are_any else {}
    if options.wishes.slow_figures(options.rank):
        choosing["scoring"] = disturbances
    search = Fingerprint(digest(design=gate_facts(gate), options=wishes, **choosing), old)
    with_scores = Fingerprint(digest(search=search.value, scoring=disturbances), old_with_scores)
    return Identity(search, with_scores if options.rank else search)


class DesignCheckpoint(CheckpointFile):
    def restore(self, shortlist: Shortlist) -> None:
        with self.restoring(read_arrays, "search", "skeleton") as arrays:
            if arrays:
                shortlist.left = [range(*ends) for ends in arrays["left"].tolist()]
                shortlist.counts.update({tuple(row[1:]): row[0] for row in arrays["counts"].tolist()})
                shortlist.site_uses, shortlist.batches = arrays["site_uses"], [arrays["found"]]
                if sieve := shortlist.sieve:
                    sieve.smaller = [arrays["smaller"]]
                    sieve.left_out = dict(zip(sieve.left_out, arrays["left_out"].tolist(), strict=True))
                    sieve.histogram = GrowingHistogram(arrays["histogram"], arrays["cell_sizes"])
                # Scores that were saved under different options are computed again.
                if self.identity.result.matches(str(arrays.get("scoring"))) and not shortlist.left:
                    shortlist.scores, shortlist.is_scored = arrays["scores"], arrays["is_scored"]

    def save(self, shortlist: Shortlist) -> None:
        found, sifted = shortlist.best_first(), {}
        if sieve := shortlist.sieve:
            sifted = {
                "smaller": np.concatenate(sieve.smaller),
                "left_out": np.array(list(sieve.left_out.values())),
                "histogram": sieve.histogram.counts,
                "cell_sizes": sieve.histogram.cell_sizes,
            }
        save_arrays(
            self.path,
            fingerprint=np.array(self.identity.search.value),
            left=np.array([(each.start, each.stop) for each in shortlist.left], np.int64),
            counts=np.array([(count, *shown) for shown, count in shortlist.counts.items()], np.int64),
            site_uses=shortlist.site_uses,
            found=found,
            scoring=np.array(self.identity.result.value),
            scores=shortlist.scores,
            is_scored=shortlist.is_scored,
            **sifted,
        )
