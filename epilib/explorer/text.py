"""An explorer's sentences, labels and numbers. A web page is given the sentences."""

import html
import math
import re
from typing import Any

from epilib.notation.tokens import LETTERS

WORDS: dict[str, Any] = {
    "extinct": "{state} reaches zero at t = {time}, so the run stops there.",
    "blow-up": "{state} grows without bound near t = {time}, so the run stops there.",
    "singular": "The solution cannot be followed past t = {time}, where the equations "
    "are singular or undefined.",
    "trough": "{state} falls too close to zero to be followed, so the time of its "
    "return is unknown. The run stops at t = {time}.",
    "work": "The solution changes too fast to be followed past t = {time}.",
    "undefined": "The formulas are undefined at these values.",
    "constant": "At these values the polynomial is constant.",
    "degree": "The leading coefficient is zero here, so the degree is lower.",
    "no equilibrium": "Newton's method finds no equilibrium from the end of this run.",
    "not at rest": "At these values the given point is not an equilibrium.",
    "negative": "This equilibrium has a negative coordinate, which no population can.",
    "no diagram": "The bifurcation diagram is known only while the other parameters "
    "have their opening values or a scenario's. Press Reset to see it.",
    "outside": "This value is outside the slider's range.",
    "custom": "(other values)",
    "unseen": "Also changed by the scenario: ",
    "damaged": "The link's setting is damaged, or was made for another version of "
    "this explorer, so the opening values are shown.",
    "no value": "not a real number here",
    "equilibrium": "Equilibrium: ",
    "eigenvalues": "Eigenvalues: ",
    "roots": "Roots: ",
    "sides": ["below", "at", "above"],
    "verdicts": [
        "stable: every real part is negative",
        "borderline: the largest real part is zero, to rounding",
        "unstable: a real part is positive",
    ],
}

# A label is a list of runs (text, style), the style being "i", "sub" or "".
Label = list[tuple[str, str]]

_LETTERS = {name: letter for letter, name in LETTERS.items()}
_WORD = re.compile(r"([^\W\d_]+)(?:_([^\W_]+)|(\d+))?(?!\w)|\w+|\W+")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def typeset(text: str) -> Label:
    """Give a label Greek letters, italics and subscripts: `beta1`, `det J`, `R_0`."""
    runs: Label = []
    for match in _WORD.finditer(text):
        base, subscript = _LETTERS.get(match[1], match[1]), match[2] or match[3]
        if base is None:
            runs.append((match[0].replace(" - ", " − "), ""))
        elif len(base) > 1 and not match[2]:
            runs.append((match[0], ""))
        else:
            runs.append((base, "i" if len(base) == 1 else ""))
            if subscript:
                runs.append((_LETTERS.get(subscript, subscript), "sub"))
    return runs


def as_html(label: Label) -> str:
    return "".join(
        f"<{style}>{html.escape(text)}</{style}>" if style else html.escape(text)
        for text, style in label
    )


def as_mathtext(label: Label) -> str:
    forms = {"i": "${}$", "sub": r"$_\mathrm{{{}}}$", "": "{}"}
    return "".join(
        forms[style].format(text.replace("$", r"\$")) for text, style in label
    )


def number(value: float, digits: int = 4) -> str:
    """Round a number, with a power of ten if it is very large or very small."""
    if not math.isfinite(value):
        return "undefined"
    mantissa, exponent = f"{value + 0.0:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 5:
        text = f"{float(f'{mantissa}e{exponent}'):.15g}"
    else:
        factor = "" if float(mantissa) == 1 else f"{float(mantissa):.15g}×"
        text = f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    return text.replace("-", "−")


def distinct(value: float, threshold: float | None) -> str:
    """Write a readout with enough digits to tell it from its threshold."""
    if threshold is not None and value != threshold:
        for digits in range(4, 16):
            if number(value, digits) != number(threshold, digits):
                return number(value, digits)
    return number(value)
