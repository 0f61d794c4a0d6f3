"""Draw results: time series, eigenvalues, elasticities and bifurcation diagrams."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epilib.bifurcation.results import Bifurcations, spans_decades
from epilib.figures import style
from epilib.model.names import known_name

_LINES = {"stable": "-", "unstable": "--", "nonhyperbolic": ":"}
_MARKERS = {"fold": "o", "transcritical": "s", "pitchfork": "^", "hopf": "D"}


def plot_trajectory(
    run: Any,
    ax: Axes | None = None,
    states: Iterable[str] | None = None,
    log: bool = False,
) -> Axes:
    """Draw states against time, and mark the end of a run that stopped early."""
    model = run.model
    chosen = [states] if isinstance(states, str) else states or model.states
    names = [known_name(name, model.states, "a state") for name in chosen]
    ax, colours = style.axes(ax), style.family_colours(model.states)
    drawn: list[str] = []
    for name in names:  # S1 and S2 share a colour, and differ in their dashes
        colour = colours[name]
        dashes = ("-", "--", ":", "-.")[drawn.count(colour) % 4]
        drawn.append(colour)
        ax.plot(run.t, run[name], dashes, color=colour, label=style.label(name))
    if run.stopped:
        ax.axvline(run.t[-1], color="0.4", lw=1, ls=":", label="run stopped")
    if log:
        ax.set_yscale("log", nonpositive="mask")
    ax.set_xlabel(style.time_label(model))
    ax.set_ylabel(style.axis_label(names, model.descriptions))
    if len(names) <= 12:
        ax.legend(ncols=1 + len(names) // 5)
    return ax


def plot_spectrum(values: Iterable[complex], ax: Axes | None = None) -> Axes:
    """Draw eigenvalues or roots, with the unstable half-plane shaded."""
    z = np.array([complex(value) for value in values])
    ax = style.axes(ax)
    reach = 0.2 * (np.abs(z).max(initial=0) or 1)
    right = z.real.max(initial=0) + reach
    height = np.abs(z.imag).max(initial=0) + reach
    ax.axvspan(0, right, color=style.PALETTE[1], alpha=0.08, lw=0)
    ax.axhline(0, color="0.6", lw=0.8)
    ax.axvline(0, color="0.3", lw=0.8)
    ax.plot(z.real, z.imag, "o", color=style.PALETTE[0])
    ax.set(xlim=(z.real.min(initial=0) - reach, right), ylim=(-height, height))
    ax.set(xlabel="real part", ylabel="imaginary part")
    return ax


def plot_elasticities(
    elasticities: Mapping[str, float], ax: Axes | None = None
) -> Axes:
    """Draw elasticities as bars, in their order from the top down."""
    names = list(elasticities)[::-1]
    values = [elasticities[name] for name in names]
    ax = style.axes(ax, figsize=(6.4, 1.2 + 0.24 * len(names)))
    bars = ax.barh(
        [style.label(name) for name in names],
        values,
        color=[style.PALETTE[1 if value > 0 else 0] for value in values],
    )
    texts = [f"{x:.3f}" if abs(x) >= 0.001 else f"{x:.1g}" for x in values]
    texts = [text.replace("-", "−") for text in texts]
    ax.bar_label(bars, texts, padding=3, fontsize=8)
    ax.axvline(0, color="0.3", lw=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.15, y=0.03)
    ax.set(xlabel=r"elasticity of $\mathcal{R}_0$", ylabel="parameter")
    return ax


def plot_branches(diagram: Bifurcations, ax: Axes | None, state: str | None) -> Axes:
    """Draw one state against the parameter, and mark the bifurcations."""
    state = default_state(diagram) if state is None else state
    state = known_name(state, diagram.states, "a state")
    ax, colour = style.axes(ax), style.colours(diagram.states)[state]
    for stability, line in _LINES.items():
        branches = [b for b in diagram.branches if b.stability == stability]
        for k, branch in enumerate(branches):
            ax.plot(
                branch.values,
                branch[state],
                line,
                color=colour if stability == "stable" else "0.45",
                linewidth=2.2 if stability == "stable" else 1.4,
                zorder=2.5 if stability == "stable" else 2,
                label=None if k else stability,
            )
    for name in dict.fromkeys(point.name for point in diagram.points):
        points = [point for point in diagram.points if point.name == name]
        ax.plot(
            [point.value for point in points],
            [point.point[state] for point in points],
            _MARKERS.get(points[0].kind, "X"),
            color="0.1",
            markerfacecolor="white" if points[0].direction == "backward" else "0.1",
            markersize=6,
            zorder=3,
            label=name,
        )
    lo, hi = diagram.interval
    if spans_decades(lo, hi):
        ax.set_xscale("log")
    ax.set_xlim(lo, hi)
    ax.set_xlabel(style.axis_label([diagram.parameter], diagram.descriptions))
    ax.set_ylabel(style.axis_label([state], diagram.descriptions, " at equilibrium"))
    if any(branch.unbounded for branch in diagram.branches):
        heights = branch_heights(diagram, state)
        if margin := 0.05 * np.ptp(heights):
            ax.set_ylim(min(heights) - margin, max(heights) + margin)
    if diagram.branches or diagram.points:
        title = None if diagram.complete else "may be incomplete"
        ax.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def default_state(diagram: Bifurcations) -> str:
    """The first infected state that is not zero throughout, or the first of any."""
    names = diagram.infected + diagram.states
    present = (x for x in names if any(b[x].any() for b in diagram.branches))
    return next(present, names[0])


def branch_heights(diagram: Bifurcations, state: str) -> list[float]:
    """The values to keep in view: all but the ends of a branch going to infinity."""
    heights = [point.point[state] for point in diagram.points]
    for branch in diagram.branches:
        inner = np.linspace(branch.values[0], branch.values[-1], 21)[1:-1]
        y = branch[state]
        heights += list(np.interp(inner, branch.values, y) if branch.unbounded else y)
    return heights
