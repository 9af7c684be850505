"""An unfinished fit, as NumPy arrays."""

from collections.abc import Sequence

import numpy as np

from sidbsim.fitting.fit import FitFindings, FitOptions
from sidbsim.fitting.intervals import INTERVAL, covered
from sidbsim.fitting.measurements import Measurement
from sidbsim.formats.checkpoints.storage import CheckpointFile, digest, layout_facts, read_arrays, save_arrays
from sidbsim.model.parameters import Parameters

SCHEMA = 1


def fit_fingerprint(measurements: Sequence[Measurement], parameters: Parameters, options: FitOptions) -> str:
    measured = [(layout_facts(each.layout), each.charges) for each in measurements]
    return digest(SCHEMA, measured, parameters, options.axes, options.rank)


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
            fingerprint=np.array(self.fingerprint),
            is_judged=findings.is_judged,
            ranks=findings.ranks,
            **{f"intervals_{number}": covered(own, 1) for number, own in enumerate(findings.intervals)},
        )
