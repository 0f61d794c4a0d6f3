"""SymPy expressions, made callable in Python and in JavaScript."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.jscode import JavascriptCodePrinter

from epilib.algebra.compiled import Array, as_function
from epilib.errors import EpilibError
from epilib.model.equations import TIME


class Formula:
    """An expression, a list or a list of rows, as a function of `names` and the time.

    The names are replaced by positions, so that none of them ever becomes code. The
    JavaScript reads the first few, the `states`, from `x` and the rest from `p`.
    """

    def __init__(self, source: Any, names: Sequence[str], states: int) -> None:
        symbols = list(map(sp.Symbol, names))
        slots = {
            symbol: sp.Symbol(f"x[{i}]" if i < states else f"p[{i}]")
            for i, symbol in enumerate(symbols)
        }
        self.javascript = f"(x, p = x, t = 0) => {_javascript(source, slots)}"
        time = sp.Dummy() if TIME in symbols else TIME
        self._function = as_function([*symbols, time], list(np.ravel(source)))
        self._shape = np.shape(source)

    def __call__(self, values: Any, t: float = 0) -> Array:
        """Evaluate on numbers or arrays. What is not real becomes NaN."""
        arrays = [np.asarray(value, dtype=float) for value in (*values, t)]
        points = np.broadcast_shapes(*{array.shape for array in arrays})
        with np.errstate(all="ignore"):
            entries = [x + np.zeros(points) for x in self._function(*arrays)]
        return np.reshape(entries, self._shape + points)


def _javascript(source: Any, slots: dict[sp.Symbol, sp.Symbol]) -> str:
    if isinstance(source, list):
        return f"[{', '.join(_javascript(part, slots) for part in source)}]"
    printer = _Printer({"strict": True, "order": "none"})
    try:
        return " ".join(printer.doprint(source.xreplace(slots)).split())
    except (NotImplementedError, ValueError, TypeError) as error:
        raise EpilibError(
            "A browser cannot evaluate this. Write it with arithmetic, powers, "
            "exp, log, sqrt, trigonometric functions, abs, min and max."
        ) from error


class _Printer(JavascriptCodePrinter):
    def _print_Rational(self, fraction: sp.Rational) -> str:
        return repr(float(fraction)).replace("inf", "Infinity")

    def _print_Heaviside(self, step: sp.Heaviside) -> str:
        return f"((1 + Math.sign({self._print(step.args[0])}))/2)"

    def _print_Pow(self, power: sp.Pow) -> str:
        if power.exp == sp.Rational(1, 3):  # Math.cbrt would accept a negative base
            return f"Math.pow({self._print(power.base)}, 1/3)"
        return super()._print_Pow(power)
