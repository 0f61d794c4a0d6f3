"""Sliders for a model, a matrix or a polynomial, in a notebook and on a web page.

Each function makes a `Setup`, which lists the controls and the panels. A move of a
slider computes a `Frame` from it, and draws that (shapes.py, figure.py). A web page
has no Python, so static/ does those two steps again, from the same setup.
"""

import base64
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import ipywidgets
from IPython import get_ipython

from epilib.budget import cached_property
from epilib.explorer import arguments
from epilib.explorer.controls import add_controls
from epilib.explorer.figure import Drawing, still
from epilib.explorer.frames import Frame
from epilib.explorer.page import page
from epilib.explorer.panels import Panels, eigenvalue_panel
from epilib.explorer.setup import Setup
from epilib.explorer.widgets import Board
from epilib.model.model import Model
from epilib.stability.matrix_input import matrix_rows


class Explorer:
    """A figure with sliders. Make it the last expression of a cell to show it.

    Under a kernel it is a set of ipywidgets that calls `simulate`. On a web page
    the same controls run in the browser, with no kernel and no network. Where
    scripts do not run, as on GitHub or in a PDF, it is a still picture.

    Attributes
    ----------
    widget : ipywidgets.Widget
        The live figure and controls, to place in a layout of your own.
    """

    def __init__(self, opening: Frame, description: Any, name: Any) -> None:
        self._setup = setup = opening.setup
        setup.description = arguments.describe(setup, description)
        setup.name = arguments.link_name(setup, name)
        self._opening, self._drawing = opening, Drawing(opening)
        picture = still(opening, self._drawing.draw(opening))
        self._still = base64.b64encode(picture).decode()

    @cached_property
    def widget(self) -> ipywidgets.Widget:
        return Board(self._drawing, self._opening).widget

    def to_html(self) -> str:
        """Return HTML that works by itself: save it, or paste it into any page."""
        return page(self._setup, self._still)

    def __repr__(self) -> str:
        return f"Explorer: {self._setup.description}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data: dict[str, Any] = {"text/plain": repr(self), "text/html": self.to_html()}
        data["image/png"] = self._still
        if _has_kernel():
            view = self.widget.get_view_spec()
            data["application/vnd.jupyter.widget-view+json"] = view
        return data, {"image/png": {"alt": self._setup.description}}


def _has_kernel() -> bool:
    return hasattr(get_ipython(), "kernel")


def explore(
    model: Model,
    initial: Mapping[Any, Any] | Sequence[float],
    t_end: float,
    sliders: Mapping[Any, Sequence[Any]] | None = None,
    *,
    readouts: Mapping[str, Any] | None = None,
    views: str | Iterable[str] = ("time",),
    states: Iterable[Any] | None = None,
    phase: Sequence[Any] | None = None,
    scale: str = "auto",
    at: Mapping[Any, Any] | None = None,
    contours: Any = None,
    bifurcation: Any = None,
    labels: Mapping[Any, str] | None = None,
    description: str | None = None,
    name: str | None = None,
) -> Explorer:
    r"""Solve :math:`x' = f(x, t)` again whenever a slider moves.

    The model's scenarios make a menu, and the box beside each slider takes an exact
    value, inside the slider's range or not. The opening curves stay, faintly, for
    comparison, and an axis that has to change says by how much.

    Under a kernel the curves come from `simulate`. A browser uses the
    Dormand–Prince pair and then, if that needs many steps, an extrapolated implicit
    Euler method, with a relative error of :math:`10^{-8}` a step. It ends a step at
    each switch of ``min``, ``max``, ``abs`` or ``heaviside``. Its work is bounded:
    after extinction or blow-up, or if the solution changes too fast to follow, it
    stops and says why. No integrator can follow a chaotic orbit for long.

    Parameters
    ----------
    model
        A model of at most 30 states, with a value for every parameter. If it uses
        ``t`` or ``heaviside``, its views are ``"time"`` and ``"phase"`` only.
    initial
        The initial state, by name or in order.
    t_end
        The last time shown.
    sliders
        ``(low, high)`` or ``(low, high, "log")`` for any parameters, and for any
        states, meaning their initial values. They start at the model's values.
    readouts
        For each label an expression, or ``(expression, threshold)`` to show which
        side it is on. Expressions are text or SymPy, and in them a state means its
        initial value. Labels such as ``R_0`` and ``beta1`` get subscripts and Greek.
        ``(expression, threshold, "words")`` shows the words wherever the expression
        has no real value; the threshold may be ``None``.
    views
        Any of ``"time"``, ``"phase"``, ``"portrait"``, ``"bifurcation"`` and
        ``"eigenvalues"``. A portrait is the phase plane of a model with two states,
        with streamlines and nullclines, over the ranges of the states' sliders.
    states
        The states drawn against time; by default, all. The first goes up the
        bifurcation diagram; by default, the first infected state.
    phase
        The two states of the phase plane; by default, the first two. Their initial
        values get sliders, and on a web page the start can be dragged as well.
    scale
        ``"linear"`` or ``"log"`` for one panel, ``"separate"`` for a panel to each
        state, or ``"auto"`` to share a panel among states of similar size.
    at
        The equilibrium whose eigenvalues are shown, as an expression for each
        state. By default it is the one that Newton's method reaches from the end of
        the run, which need not be the one that the run approaches.
    contours
        A function of the two states of the phase plane, such as a Lyapunov function.
        Its contours are drawn under the orbit, with the one through the start marked.
    bifurcation
        A parameter with a slider. Its diagram from `bifurcations` is drawn, with the
        current value and the run marked. The diagram is found in advance, for the
        opening values and each scenario, and is hidden at other values of the rest.
    labels
        For any slider, its name in words, with its unit. By default these come from
        the model's ``descriptions``.
    description
        Alternative text, for a reader who cannot see the figure.
    name
        What a shared link calls this explorer: letters, digits and hyphens. By
        default it is the names of the sliders, in order of spelling.

    Returns
    -------
    Explorer

    Raises
    ------
    EpilibError
        If a name is unknown, a range is empty or a parameter has no value.

    Examples
    --------
    >>> sis = ep.Model("I' = beta*I*(1 - I) - gamma*I", {"beta": 0.5, "gamma": 0.1})
    >>> readouts = {"R_0": ("beta/gamma", 1)}
    >>> ep.explore(sis, [0.01], 50, {"beta": (0, 1)}, readouts=readouts)
    Explorer: A plot of the solution against time, with sliders for beta.
    """
    setup = arguments.model_setup(model, initial, t_end, at)
    setup.views = arguments.read_views(model, views, phase, contours, bifurcation, at)
    add_controls(setup, sliders, labels, readouts)
    setup.population = arguments.stops_at_zero(setup, model)

    opening = Frame(setup, setup.values)
    panels = Panels(opening, model, states, scale)
    for view in setup.views:
        if view == "time":
            setup.panels += panels.time()
        elif view == "bifurcation":
            setup.panels.append(panels.bifurcation(bifurcation))
        elif view == "eigenvalues":
            setup.panels.append(eigenvalue_panel(opening))
        else:
            setup.panels.append(panels.plane(view, phase, contours))
    return Explorer(opening, description, name)


def explore_matrix(
    matrix: Any,
    parameters: Mapping[Any, float],
    sliders: Mapping[Any, Sequence[Any]],
    *,
    readouts: Mapping[str, Any] | None = None,
    labels: Mapping[Any, str] | None = None,
    description: str | None = None,
    name: str | None = None,
) -> Explorer:
    """Show the eigenvalues of a matrix in the complex plane as its entries change.

    They are found in floating point by the QR algorithm. A real part that round-off
    could explain is shown as zero and called borderline; `routh_hurwitz` decides
    such a case exactly.

    Parameters
    ----------
    matrix
        A square SymPy matrix, or at most 30 rows of text, SymPy or numbers.
    parameters
        The starting value of every symbol.
    sliders, readouts, labels, description, name
        As for `explore`.

    Returns
    -------
    Explorer

    Raises
    ------
    EpilibError
        If the matrix is not square, or a symbol has no value.

    Examples
    --------
    >>> ep.explore_matrix([[0, 1], [-1, "-c"]], {"c": 1}, {"c": (-3, 3)})
    Explorer: A plot of the eigenvalues of a matrix, with sliders for c.
    """
    setup = arguments.matrix_setup("matrix", matrix_rows(matrix), parameters)
    add_controls(setup, sliders, labels, readouts)
    return _explore_spectrum(setup, description, name)


def explore_polynomial(
    coefficients: Any,
    parameters: Mapping[Any, float],
    sliders: Mapping[Any, Sequence[Any]],
    *,
    readouts: Mapping[str, Any] | None = None,
    labels: Mapping[Any, str] | None = None,
    description: str | None = None,
    name: str | None = None,
) -> Explorer:
    """Show the roots of a polynomial in the complex plane as its coefficients change.

    The roots are the eigenvalues of the companion matrix, found as in
    `explore_matrix`. A root of multiplicity :math:`m` has only about :math:`16/m`
    correct digits.

    Parameters
    ----------
    coefficients
        Text, SymPy or numbers, with the highest power first. The degree is at most 30.
    parameters
        The starting value of every symbol.
    sliders, readouts, labels, description, name
        As for `explore`.

    Returns
    -------
    Explorer

    Raises
    ------
    EpilibError
        If there are fewer than two coefficients, or a symbol has no value.

    Examples
    --------
    >>> ep.explore_polynomial([1, 3, 2, "k"], {"k": 1}, {"k": (0, 10)})
    Explorer: A plot of the roots of a polynomial, with sliders for k.
    """
    row = arguments.coefficient_row(coefficients)
    setup = arguments.matrix_setup("polynomial", [row], parameters)
    add_controls(setup, sliders, labels, readouts)
    return _explore_spectrum(setup, description, name)


def _explore_spectrum(setup: Setup, description: Any, name: Any) -> Explorer:
    opening = Frame(setup, setup.values)
    setup.panels = [eigenvalue_panel(opening)]
    return Explorer(opening, description, name)
