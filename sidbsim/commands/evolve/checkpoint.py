"""An unfinished evolution, as NumPy arrays."""

import numpy as np

from sidbsim.dynamics.experiment import Experiment
from sidbsim.dynamics.series import Findings, Sums
from sidbsim.formats.checkpoints.fingerprints import Fingerprint, digest, gate_facts, layout_facts
from sidbsim.formats.checkpoints.storage import CheckpointFile, Identity, read_arrays, save_arrays
from sidbsim.version import VERSION


def identify(experiment: Experiment) -> Identity:
    subject, options = experiment.subject, experiment.options
    # Only given values are hashed, since a sine may differ in its last bit on another machine.
    clock, drive = options.clock, experiment.drive
    waves = clock and drive and (clock.sine or clock.zones or drive.rows_v, drive.frequency_hz)
    runs = digest(
        evolve=gate_facts(subject.gate) if subject.gate else layout_facts(subject.layout),
        parameters=subject.parameters,
        temperature=options.temperature,
        hopping=options.hopping,
        clock=waves,
        duration=options.duration_s,
        samples=options.samples,
        runs=options.runs,
        seed=options.seed,
        start=experiment.starts_negative,
        patterns=[case.number for case in experiment.cases],
        every_event=options.every_event,
    )
    # No earlier release has this command, so there is no old fingerprint.
    return Identity(
        Fingerprint(runs, str), Fingerprint(digest(runs=runs, ground=options.ground_timeout), str)
    )


class EvolveCheckpoint(CheckpointFile):
    def restore(self, findings: Findings) -> None:
        with self.restoring(read_arrays, "evolution", "layout") as arrays:
            if not arrays:
                return
            findings.endings[:], findings.first_samples[:] = arrays["endings"], arrays["first_samples"]
            for place, empty in enumerate(findings.sums):
                is_done, negative_counts, right_counts = (
                    arrays[name][place].astype(own.dtype).reshape(own.shape)
                    for name, own in zip(Sums._fields[:3], empty[:3], strict=True)
                )
                findings.sums[place] = Sums(
                    is_done, negative_counts, right_counts, int(arrays["events"][place])
                )
            # A paused run is the core's own memory, so under another release it begins again.
            for number, (series, run) in enumerate(
                arrays["paused"].tolist() if arrays["version"] == VERSION else ()
            ):
                if not findings.sums[series].is_done[run]:
                    findings.paused[series, run] = arrays[f"paused_{number}"].tobytes()

    def save(self, findings: Findings) -> None:
        save_arrays(
            self.path,
            fingerprint=np.array(self.identity.search.value),
            version=np.array(VERSION),
            endings=findings.endings,
            first_samples=findings.first_samples,
            **{name: np.array([getattr(sums, name) for sums in findings.sums]) for name in Sums._fields},
            paused=np.array(list(findings.paused), np.int64),
            **{
                f"paused_{number}": np.frombuffer(state, np.uint8)
                for number, state in enumerate(findings.paused.values())
            },
        )
