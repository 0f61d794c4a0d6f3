"""The book's colours, labels and matplotlib settings."""

from collections.abc import Iterable, Mapping
from itertools import chain, cycle
from typing import Any

import matplotlib.pyplot as plt
import sympy as sp
from IPython import get_ipython
from matplotlib.axes import Axes

from epilib.model.model import Model
from epilib.notation.lines import displayed_latex
from epilib.notation.typesetting import latex

# Okabe and Ito's colour-blind-safe colours, with violet and grey to end.
PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#7B5EA7",
    "#777777",
)
_BY_LETTER = dict(zip("SIREBPQ", PALETTE, strict=False)) | {"y": PALETTE[6]}


def colour(name: str) -> str:
    """Return the colour that a compartment has throughout the book.

    It goes by the first letter (S, E, I, R, B, P, Q or y), or by the subscript in a
    name such as ``x_S``. Any other name is grey.

    Examples
    --------
    >>> ep.colour("I1") == ep.colour("x_I") != ep.colour("S")
    True
    """
    name = str(name)
    subscript = name.partition("_")[2]
    return _BY_LETTER.get(name[:1]) or _BY_LETTER.get(subscript[:1]) or PALETTE[-1]


def colours(names: Iterable[str]) -> dict[str, str]:
    """Give each name its own colour where that is free, and otherwise a spare one."""
    names = list(names)
    fixed: dict[str, str] = {}
    for name in names:
        if colour(name) not in (*fixed.values(), PALETTE[-1]):
            fixed[name] = colour(name)
    spare = chain([c for c in PALETTE if c not in fixed.values()], cycle(PALETTE))
    return {name: fixed.get(name) or next(spare) for name in names}


def family_colours(names: Iterable[str]) -> dict[str, str]:
    """As `colours`, but those of one letter, such as S1 and S2, share their colour."""
    return {
        name: spare if colour(name) == PALETTE[-1] else colour(name)
        for name, spare in colours(names).items()
    }


def label(name: str) -> str:
    """Return a name as mathematics for matplotlib."""
    return f"${latex(sp.Symbol(name))}$"


def with_unit(text: str, names: Iterable[str], descriptions: Mapping[str, Any]) -> str:
    """Add the unit that all of `names` share, if they have one."""
    units = {str(descriptions.get(name, ("", ""))[1]) for name in names}
    if len(units) != 1 or units <= {"", "1", "-", "none", "dimensionless"}:
        return text
    return f"{text} ({units.pop()})"


def axis_label(
    names: Iterable[str], descriptions: Mapping[str, Any], words: str = ""
) -> str:
    """Return the names as mathematics, then any words and their unit as text."""
    names = list(names)
    unit = with_unit(words, names, descriptions).replace("$", r"\$")
    return (", ".join(map(label, names)) if len(names) < 7 else "states") + unit


def time_label(model: Model) -> str:
    return f"time ({model.time_unit})" if model.time_unit else "time"


def axes(ax: Axes | None = None, **figure: Any) -> Axes:
    """Return `ax`, or the axes of a new figure."""
    return plt.subplots(layout="constrained", **figure)[1] if ax is None else ax


def use_style() -> None:
    """Draw figures, and show SymPy's formulae in a notebook, as the book does."""
    settings: Any = {
        "figure.figsize": (6.4, 3.6),
        "figure.dpi": 120,
        "figure.facecolor": "white",
        "figure.constrained_layout.use": True,
        "font.size": 10,
        "axes.prop_cycle": plt.cycler(color=PALETTE),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "axes.formatter.use_mathtext": True,
        "grid.color": "#e3e3e3",
        "legend.frameon": False,
        "lines.linewidth": 1.8,
    }
    plt.rcParams.update(settings)
    if shell := get_ipython():
        formatter = shell.display_formatter.formatters["text/latex"]
        for kind in (sp.Basic, sp.MatrixBase):
            formatter.for_type(kind, lambda x: f"$$\n{displayed_latex(x)}\n$$")
