"""The words under an explorer's figure. static/status.js lays them out the same way."""

import html
import math
from collections.abc import Iterable

from epilib.explorer.frames import Frame
from epilib.explorer.text import WORDS, Label, as_html, distinct, number, typeset


def readouts_html(frame: Frame) -> str:
    chips = ""
    for readout in frame.setup.readouts:
        value, threshold = frame.reading(readout), readout.threshold
        text = f" = <b>{distinct(value, threshold)}</b>"
        if math.isnan(value) and readout.otherwise:
            text = f": {html.escape(readout.otherwise)}"
        elif math.isnan(value):
            text += _tag(0, WORDS["no value"])
        elif threshold is not None:
            side = (value > threshold) - (value < threshold)
            text += _tag(side, f"{WORDS['sides'][side + 1]} {number(threshold, 6)}")
        chips += f'<span class="epx-readout">{as_html(readout.label)}{text}</span>'
    return f'<div class="epx epx-readouts" role="status">{chips}</div>'


def status_html(frame: Frame) -> str:
    """The equilibrium, the eigenvalues, values that no slider shows, and messages."""
    setup, lines = frame.setup, []
    if frame.point.size:
        point = zip(map(typeset, setup.states), frame.point, strict=True)
        lines.append(WORDS["equilibrium"] + _assignments(point, 4))
    if frame.spectrum:
        values = ", ".join(
            number(z.real) + f"\u00a0±\u00a0{number(z.imag)}i" * (z.imag > 0)
            for z in frame.spectrum
            if z.imag >= 0
        )
        noun = WORDS["roots" if setup.kind == "polynomial" else "eigenvalues"]
        verdict = _tag(frame.side, WORDS["verdicts"][frame.side + 1])
        lines.append(noun + values + verdict)
    unseen = [
        (setup.label(i), value)
        for i, value in enumerate(frame.values)
        if value != setup.values[i] and i not in setup.ranges
    ]
    if unseen:
        lines.append(WORDS["unseen"] + _assignments(unseen, 10))
    parts = [f'<div class="epx-line">{line}</div>' for line in lines]
    for message in filter(None, [*frame.messages, frame.diagram.note]):
        parts.append(f'<div class="epx-message">{html.escape(message)}</div>')
    return f'<div class="epx epx-status" role="status">{"".join(parts)}</div>'


def _tag(side: int, words: str) -> str:
    return f' <span class="epx-tag epx-side{side}">{words}</span>'


def _assignments(pairs: Iterable[tuple[Label, float]], digits: int) -> str:
    return ", ".join(f"{as_html(x)}\u00a0=\u00a0{number(y, digits)}" for x, y in pairs)
