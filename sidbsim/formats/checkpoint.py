"""An unfinished design search as a file, for --resume. It serves only the version that wrote it."""

import io
import os
import warnings
import zipfile
from dataclasses import dataclass

import numpy as np

from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats.io import saving
from sidbsim.gates.design.shortlist import Shortlist

SUFFIX = ".resume"


@dataclass(frozen=True)
class CheckpointFile:
    """Implements gates.design.search.Checkpoint."""

    path: str
    fingerprint: str  # It covers all that decides which designs are found and kept.
    resume: bool

    def restore(self, shortlist: Shortlist) -> None:
        if not (self.resume and os.path.exists(self.path)):
            return
        try:
            with open(self.path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
                if str(arrays["fingerprint"]) != self.fingerprint:
                    raise InputError(
                        f"{self.path} is from another skeleton, other flags or another version. "
                        "Give those again, or leave out --resume to start anew."
                    )
                shortlist.left = [range(*ends) for ends in arrays["left"].tolist()]
                shortlist.counts.update({tuple(row[1:]): row[0] for row in arrays["counts"].tolist()})
                shortlist.site_uses, shortlist.batches = arrays["site_uses"], [arrays["found"]]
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
        )
        try:
            with saving.writing(self.path):
                os.makedirs(os.path.dirname(self.path), exist_ok=True)
            saving.write_atomically(self.path, data.getvalue())
        except SidbsimError as error:  # The designs themselves may still be written.
            warnings.warn(f"{error} The search cannot be resumed from here.", stacklevel=2)
