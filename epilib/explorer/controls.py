"""Read the sliders and the readouts that an explorer's author asked for."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from epilib.errors import EpilibError
from epilib.explorer.axes import round_step
from epilib.explorer.setup import Readout, Setup, Slider
from epilib.explorer.text import typeset
from epilib.figures.style import with_unit
from epilib.model.equations import located
from epilib.model.expressions import exact
from epilib.model.names import by_name

STOPS = 200  # a slider has at most about this many positions


def real(value: Any, what: str) -> float:
    with located(what):
        result = float(exact(value))
        if not abs(result) < 1e150:
            raise EpilibError("This is too large to draw; rescale it.")
    return result


def add_controls(setup: Setup, sliders: Any, labels: Any, readouts: Any) -> None:
    known = setup.names, "a parameter or a state"
    setup.captions = by_name({} if labels is None else labels, "labels", *known)
    ranges = by_name({} if sliders is None else sliders, "sliders", *known)
    for name, bounds in ranges.items():
        add_slider(setup, name, bounds)
    if not isinstance(readouts, Mapping | None):
        raise EpilibError("Give readouts as a dictionary from labels to expressions.")
    for label, entry in (readouts or {}).items():
        with located(f"The readout {str(label)!r}"):
            _add_readout(setup, str(label), entry)


def add_slider(setup: Setup, name: str, bounds: Any) -> None:
    """A slider stops at round numbers, and at its value in any scenario."""
    i, spoken = setup.names.index(name), name
    described = setup.model.descriptions if setup.model else {}
    meaning = str(described.get(name, [""])[0])
    if name in setup.states:
        meaning, spoken = f"{meaning or 'value'} at the start", f"initial {name}"
    caption = str(setup.captions.get(name, with_unit(meaning, [name], described)))
    stops = _stops(name, bounds, [values[i] for values in setup.settings])
    setup.sliders.append(Slider(i, stops, caption.replace("$", "").strip(), spoken))


def _stops(name: str, bounds: Any, extra: list[float]) -> list[float]:
    parts = list(bounds) if isinstance(bounds, tuple | list | np.ndarray) else []
    if len(parts) < 2 or parts[2:] not in ([], ["log"]):
        raise EpilibError(
            f'Give the slider for {name} as (low, high) or (low, high, "log").'
        )
    slider = f"The slider for {name}"
    lo, hi = real(parts[0], slider), real(parts[1], slider)
    if not hi - lo > max(1e-9 * abs(lo), 1e-150):
        raise EpilibError(f"{slider} needs its low end below its high end.")
    if not parts[2:]:
        step = round_step((hi - lo) / STOPS)
        multiples = range(math.ceil(lo / step), math.floor(hi / step) + 1)
        inner = [float(f"{k * step:.14g}") for k in multiples]
    elif lo > 0:
        digits = 2 if hi > 20 * lo else 2 + math.ceil(-math.log10(1 - lo / hi))
        inner = [float(f"{x:.{digits}g}") for x in np.geomspace(lo, hi, STOPS)]
        inner += [float(f"1e{power}") for power in range(-150, 150)]
    else:
        raise EpilibError(f"A log slider needs positive ends, but {name} has {lo:g}.")
    return sorted({lo, hi, *(x for x in inner + extra if lo < x < hi)})


def _add_readout(setup: Setup, label: str, entry: Any) -> None:
    parts: list[Any] = [*entry] if isinstance(entry, tuple | list) else [entry, None]
    if len(parts) == 2:
        parts.append("")
    if len(parts) != 3 or not isinstance(parts[2], str):
        raise EpilibError(
            "Give an expression, (expression, threshold), or "
            '(expression, threshold, "words for when it has no value").'
        )
    source, threshold, otherwise = parts
    if threshold is not None:
        threshold = real(threshold, "its threshold")
    key = f"readout{len(setup.readouts)}"
    setup.define(key, setup.read(source))
    setup.readouts.append(Readout(typeset(label), key, threshold, otherwise))
