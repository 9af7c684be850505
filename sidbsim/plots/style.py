"""How the user wants a picture laid out."""

from dataclasses import dataclass

from sidbsim.errors import InputError
from sidbsim.model import validation

LEAST_INCHES, MOST_INCHES = 3.5, 40.0


@dataclass(frozen=True)
class Style:
    width_inches: float | None = None  # By default each picture takes the width that suits it.
    has_title: bool = True

    def __post_init__(self) -> None:
        width = self.width_inches
        if (
            width is not None
            and not LEAST_INCHES <= validation.finite("The plot's width", width) <= MOST_INCHES
        ):
            raise InputError(f"A plot is {LEAST_INCHES:g} to {MOST_INCHES:g} inches wide, not {width:g}.")

    def marked(self, fingerprint: str) -> str:
        """Gives the text by which --resume recognises a picture of this search in this style."""
        return f"{fingerprint}_{self.width_inches or 0:g}in_{self.has_title:d}"
