"""The limits of an explorer's axes. static/axes.js has the same rules."""

import math

import numpy as np
from numpy.typing import ArrayLike

from epilib.explorer.frames import Frame
from epilib.explorer.setup import Limits, Panel
from epilib.explorer.text import number

Box = tuple[Limits, Limits]
ZOOM = 12  # an axis closes in on values that fill less than one part in this many


def round_step(length: float) -> float:
    """The smallest of 1, 2, 5 times a power of ten that is at least `length`."""
    power = 10.0 ** math.floor(math.log10(length))
    return next(m * power for m in (1, 2, 5, 10) if m * power >= length * (1 - 1e-9))


def limits(values: ArrayLike, home: Limits | None = None, log: bool = False) -> Limits:
    """Limits that hold the values and zero.

    They keep to the opening view, `home`, while the values fit in it and fill
    enough of it: a curve should move, and not its axes.
    """
    data = np.asarray(values, dtype=float)
    if log:
        powers = np.log10(data[data > 0])
        if not powers.size:
            return home or (0.1, 1.0)
        lo, hi = 10.0 ** math.floor(powers.min()), 10.0 ** math.ceil(powers.max())
        bottom, top = home or (hi / 10, hi)
        top = max(hi, top)
        return max(min(lo, bottom), top / 1e12), top
    lo, hi = float(data.min(initial=0)), float(data.max(initial=0))
    if hi - lo < 1e-200:
        return home or (0.0, 1.0)
    if home and ZOOM * (hi - lo) >= home[1] - home[0]:
        if home[0] <= lo and hi <= home[1]:
            return home
        lo, hi = min(lo, home[0]), max(hi, home[1])
    step = round_step((hi - lo) / 8)
    return step * math.floor(lo / step + 1e-6), step * math.ceil(hi / step - 1e-6)


def time_limits(frame: Frame) -> Limits:
    """The whole time, unless the run stops so early that it would be hard to see."""
    t_end = frame.setup.t_end
    return limits(frame.t) if 0 < 3 * frame.t[-1] < t_end else (0.0, t_end)


def view(panel: Panel, frame: Frame) -> Box:
    """The limits of a panel's two axes for one frame."""
    across, up = panel.x.home, panel.y.home
    if panel.kind == "time":
        heights = frame.x[:, [layer.which for layer in panel.layers]]
        return time_limits(frame), limits(heights, up, panel.y.log)
    if panel.kind == "eigenvalues":
        x, y = np.real(frame.spectrum), np.imag(frame.spectrum)
    else:
        x, y = map(frame.column, panel.pair)
    if panel.kind == "portrait":  # an orbit may leave the picture
        x, y = x[:1], y[:1]
    if panel.kind != "bifurcation":
        across = limits([*x, *across], across)
    return across, limits([*y, *up], up)


def rescalings(panel: Panel, box: Box) -> list[str]:
    """Say how far each axis is from its opening view."""
    notes = []
    for side, axis, ends in ("width", panel.x, box[0]), ("height", panel.y, box[1]):
        if ends != axis.home:
            now, first = np.log([ends, axis.home]) if axis.log else (ends, axis.home)
            notes.append(f"{side} rescaled ×{number(np.ptp(now) / np.ptp(first), 2)}")
    return notes
