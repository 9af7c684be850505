"""An unfinished fit, as NumPy arrays."""

from collections.abc import Sequence

import numpy as np

from sidbsim.fitting.fit import FitFindings, FitOptions
from sidbsim.fitting.intervals import INTERVAL, covered
from sidbsim.fitting.measurements import Measurement
from sidbsim.formats.checkpoints.fingerprints import Fingerprint, digest, layout_facts
from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity, read_arrays, save_arrays
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY


def identify(measurements: Sequence[Measurement], parameters: Parameters, options: FitOptions) -> Identity:
    def old() -> str:
        from sidbsim.formats.checkpoints.old_fingerprints import old_digest, old_layout_facts

        if options.ranking != ENERGY:
            return ""
        measured = [(old_layout_facts(each.layout), each.charges) for each in measurements]
        return old_digest(1, measured, parameters, options.axes, options.rank)

    measured = [layout_facts(each.layout) | {"charges": each.charges} for each in measurements]
    search = Fingerprint(
        digest(
            fit=measured, parameters=parameters, axes=options.axes, rank=options.rank, ranking=options.ranking
        ),
        old,
    )
    return Identity(search, search)


class FitCheckpoint(CheckpointFile):
    def restore(self, findings: FitFindings) -> None:
        with self.restoring(read_arrays, "fit", "measurement") as arrays:
            if arrays:
                findings.is_judged[:], findings.ranks[:] = arrays["is_judged"], arrays["ranks"]
                for number, own in enumerate(findings.intervals):
                    own.append(arrays[f"intervals_{number}"].astype(INTERVAL))

    def save(self, findings: FitFindings) -> None:
        save_arrays(
            self.path,
            fingerprint=np.array(self.identity.search.value),
            is_judged=findings.is_judged,
            ranks=findings.ranks,
            **{f"intervals_{number}": covered(own, 1) for number, own in enumerate(findings.intervals)},
        )
