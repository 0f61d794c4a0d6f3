"""Turn SymPy expressions into Python functions of floats, arrays or long decimals.

Symbols are renamed x0, x1, ... and p0, p1, ..., so nothing that a user typed is run.

`sympy.lambdify` does not serve: it cannot put the formulae inside the solver's own
function, which is what makes a simulation quick, and it works in high precision only
through mpmath's global setting.
"""

import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import NDArray

from epilib.errors import EpilibError

Array = NDArray[np.float64]

#: What evaluating outside the domain raises. A complex result ends in a TypeError.
UNDEFINED = (ArithmeticError, ValueError, TypeError)

# These have the same name in SymPy, math, NumPy 2 and mpmath.
_COMMON = (
    *("exp", "log", "sqrt", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh"),
)
_FORMULAE = {name: name + "({all})" for name in (*_COMMON, "sign")} | {
    "Abs": "abs({0})",
    "Min": "min({all})",
    "Max": "max({all})",
    "Heaviside": "heaviside({all})",
    "ceiling": "-floor(-{0})",
    "Mod": "{0} % {1}",
    "cot": "1/tan({0})",
    "sec": "1/cos({0})",
    "csc": "1/sin({0})",
    "coth": "1/tanh({0})",
    "re": "{0}",  # SymPy writes |exp(x)| as exp(re(x))
    "im": "0*{0}",
    "Pi": "pi",
    "Exp1": "exp(1)",
}


class Source(NamedTuple):
    """Python for some expressions, in steps that each have a name."""

    variables: int
    parameters: int
    constant_steps: str  # these use no variable
    steps: str
    results: tuple[str, ...]


class _Writer:
    """Writes each operation as a step, and each distinct step only once."""

    def __init__(self, names: dict[sp.Basic, str], inline: bool = False) -> None:
        self.names, self.inline = names, inline
        self.steps: dict[str, str] = {}

    def write(self, node: sp.Basic) -> str:
        """Return a name or a whole number that stands for `node`."""
        if node not in self.names:
            self.names[node] = self._step(self._formula(node))
        return self.names[node]

    def _step(self, formula: str) -> str:
        if formula.isalnum():
            return formula
        if self.inline:
            return f"({formula})"
        letter = "v" if re.search(r"\b[xv]\d", formula) else "k"  # varying, or not
        return self.steps.setdefault(formula, f"{letter}{len(self.steps)}")

    def _formula(self, node: sp.Basic) -> str:
        kind = type(node).__name__
        if node.is_Rational:
            small = node.is_Integer and abs(node.p) < 2**53
            return str(node.p) if small else f"ratio({node.p}, {node.q})"
        if node.is_Add or node.is_Mul or node.is_Pow:
            return self._sum(sp.Add.make_args(node))
        if kind in _FORMULAE:
            parts = [self.write(part) for part in node.args]
            return _FORMULAE[kind].format(*parts, all=", ".join(parts))
        if node.is_Relational:
            return f"{self.write(node.lhs)} {node.rel_op} {self.write(node.rhs)}"
        if kind in ("And", "Or"):
            return (" & " if kind == "And" else " | ").join(map(self.write, node.args))
        if kind == "Piecewise":
            return self._cases(node)
        if getattr(node, "is_number", False):
            value = node.evalf(120)
            return self.write(sp.Rational(value)) if value.is_Float else "nan"
        raise EpilibError(f"{str(node)[:60]} cannot be evaluated as a number.")

    def _sum(self, terms: Sequence[sp.Expr]) -> str:
        if len(terms) > 200:  # Python cannot compile a very long line
            half = len(terms) // 2
            halves = self._sum(terms[:half]), self._sum(terms[half:])
            return " + ".join(map(self._step, halves))
        gains_first = sorted(map(self._term, terms), key=lambda term: term[0] == "-")
        return " ".join(gains_first).removeprefix("+ ")

    def _term(self, term: sp.Expr) -> str:
        """Write a product apart from its sign, so a loss and a gain share one step."""
        sign, above, below = "+", [], []
        for factor in sp.Mul.make_args(term):
            if factor.is_Rational and factor.p < 0:
                sign, factor = "-", -factor
            if factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
                below.append(self._power(factor.base, -factor.exp))
            elif factor.is_Pow:
                above.append(self._power(factor.base, factor.exp))
            elif factor != 1:
                above.append(self.write(factor))
        return f"{sign} {self._step('/'.join(['*'.join(above) or '1', *below]))}"

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        x = self.write(base)
        if exponent.is_Integer:
            return x if exponent == 1 else self._step(f"{x}**{exponent}")
        if exponent is sp.S.Half:
            return self._step(f"sqrt({x})")
        return self._step(f"pow({x}, {self.write(exponent)})")

    def _cases(self, cases: sp.Piecewise) -> str:
        """Write each branch in place, as it may be undefined where it is not used."""
        write, formula = _Writer(dict(self.names), inline=True).write, "nan"
        for value, condition in reversed(cases.args):
            test = "True" if condition is sp.true else write(condition)
            formula = f"choose({test}, lambda: {write(value)}, lambda: {formula})"
        return formula


def _lines(
    steps: dict[str, str], results: Sequence[str]
) -> tuple[list[str], tuple[str, ...]]:
    """Return assignments and results. A product or result used once gets no name."""
    uses = Counter(re.findall(r"\bv\d+", " ".join([*steps, *results])))
    moved: dict[str, str] = {}
    lines = []
    for formula, name in steps.items():
        whole = re.sub(r"\bv\d+", lambda used: moved.get(used[0], used[0]), formula)
        if uses[name] == 1 and (name in results or re.fullmatch(r"[\w*]+", formula)):
            moved[name] = f"({whole})"
        else:
            lines.append(f"{name} = {whole}")
    return lines, tuple(moved.get(name, name) for name in results)


def source(
    expressions: Iterable[Any],
    variables: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol] = (),
) -> Source:
    """Write expressions as Python."""
    names = {x: f"x{i}" for i, x in enumerate(variables)}
    writer = _Writer(names | {p: f"p{i}" for i, p in enumerate(parameters)})
    written = [writer.write(sp.sympify(x, strict=True)) for x in expressions]
    lines, results = _lines(writer.steps, written)
    constant = "; ".join(line for line in lines if line.startswith("k"))
    varying = "; ".join(line for line in lines if line.startswith("v"))
    return Source(len(variables), len(parameters), constant, varying, results)


def _namespace(module: Any) -> dict[str, Any]:
    """Return what the names in the Python mean, for one kind of number."""
    library = {"math": math, "numpy": np, "mpmath": mpmath.mp}.get(module, module)
    names = {name: getattr(library, name) for name in (*_COMMON, "pi", "nan")}
    if library is np:
        return names | {
            "ratio": operator.truediv,
            "pow": np.float_power,
            "min": lambda *x: reduce(np.minimum, x),
            "max": lambda *x: reduce(np.maximum, x),
            "sign": np.sign,
            "heaviside": np.heaviside,
            "choose": lambda test, then, other: np.where(test, then(), other()),
        }
    return names | {
        "ratio": operator.truediv if library is math else library.fdiv,
        "pow": math.pow if library is math else library.power,
        "sign": lambda x: 1 if x > 0 else -1 if x < 0 else 0,
        "heaviside": lambda x, at_zero: 1 if x > 0 else 0 if x < 0 else at_zero,
        "choose": lambda test, then, other: then() if test else other(),
    }


def listed(letter: str, count: int) -> str:
    """Return Python for a list of numbered names, such as [x0, x1]."""
    return f"[{', '.join(f'{letter}{i}' for i in range(count))}]"


def define(template: str, code: Source, module: Any, **parts: str) -> Any:
    """Fill in a template that defines `function`, and return that function."""
    text = template.format(
        variables=listed("x", code.variables),
        parameters=listed("p", code.parameters),
        constant_steps=code.constant_steps,
        steps=code.steps,
        **parts,
    )
    names = _namespace(module)
    exec(text, names)
    return names["function"]


_PLAIN = """
def function(x, p):
    {variables} = x
    {parameters} = p
    {constant_steps}
    {steps}
    return [{results}]
"""


@lru_cache(maxsize=256)
def plain_function(code: Source, module: Any = "math") -> Callable[..., list[Any]]:
    """Return a function from a list of variables and one of parameters to a list."""
    return define(_PLAIN, code, module, results=", ".join(code.results))


def as_function(
    symbols: Sequence[sp.Symbol], expressions: Any, module: Any = "numpy"
) -> Callable[..., Any]:
    """Return an expression, a matrix or nested lists as a function of `symbols`.

    `module` is "numpy" for arrays, "math" for floats, or an mpmath context, in whose
    precision the fractions are then exact. A matrix's value is a NumPy array.
    """
    entries: list[Any] = []

    def layout(part: Any) -> str:
        if isinstance(part, sp.MatrixBase):
            return f"array({layout(part.tolist())})"
        if isinstance(part, list | tuple):
            return f"[{', '.join(map(layout, part))}]"
        entries.append(part)
        return "{}"

    shape = layout(expressions)
    code = source(entries, symbols)
    return define(_SHAPED, code, module, result=shape.format(*code.results))


_SHAPED = """
from numpy import array

def function(*x):
    {variables} = x
    {constant_steps}
    {steps}
    return {result}
"""


@lru_cache(maxsize=32)
def long_decimals(bits: int) -> mpmath.MPContext:
    """Return an mpmath context for `as_function`. It is shared: do not alter it."""
    context = mpmath.MPContext()
    context.prec = bits
    return context
