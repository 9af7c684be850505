"""The class of all our figures. Importing it imports matplotlib."""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    """A notebook shows a plain figure only once pyplot has been used, but this one always."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()
