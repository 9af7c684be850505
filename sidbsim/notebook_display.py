"""Lets Jupyter show a layout or a report as a short table and a picture."""

import importlib


class ShownInNotebooks:
    def _repr_html_(self) -> str:
        # This is the one call against the flow of data: Jupyter asks the object itself.
        return str(importlib.import_module("sidbsim.api.notebooks").as_html(self))
