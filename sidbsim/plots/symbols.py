"""The parameters as symbols with their units, for the axes of a picture."""

from typing import TYPE_CHECKING

from sidbsim.plots.pictures import SYMBOL_POINTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SYMBOLS = {"eps_r": r"$\varepsilon_\mathrm{r}$", "lambda_tf": r"$\lambda_\mathrm{TF}$", "mu": r"$\mu$"}
_UNITS = {"eps_r": "", "lambda_tf": "nm", "mu": "eV"}


def label_axes(panel: "Axes", x_name: str, y_name: str, x_remark: str = "") -> None:
    x_label, y_label = (f"{_SYMBOLS[name]} ({_UNITS[name]})".removesuffix(" ()") for name in (x_name, y_name))
    panel.set_xlabel(x_label + x_remark, fontsize=SYMBOL_POINTS, labelpad=1)
    panel.set_ylabel(y_label, fontsize=SYMBOL_POINTS, labelpad=1)
    panel.ticklabel_format(useOffset=False)


def equation(name: str, value: float) -> str:
    return f"{_SYMBOLS[name]} = {value:g} {_UNITS[name]}".strip().replace("-", "\N{MINUS SIGN}")
