"""Break a long formula or a wide matrix into lines that fit a page."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from epilib.notation.typesetting import joined, latex, ordered_factors, ordered_terms

LINE = 56  # characters in a line of a broken formula
PAGE = 76  # characters across an A4 page


def width(source: str) -> int:
    """Return roughly how many characters wide some LaTeX is."""
    text = re.sub(r"\\(left|right|math[a-z]+|[Bb]ig[lr])\b", "", source)
    text = text.replace("+", "+++").replace(" - ", "---")
    text, before = re.sub(r"[_^ ]", "", re.sub(r"\\(?!frac)[A-Za-z]+", "x", text)), ""
    while text != before:  # from the inside out
        before, text = text, re.sub(r"(?<!\\frac)(?<!\})\{([^{}]*)\}", r"\1", text)
        fraction = r"\\frac\{([^{}]*)\}\{([^{}]*)\}"
        text = re.sub(fraction, lambda x: max(x.groups(), key=len) + "x", text)
    return len(text)


def runs(widths: Sequence[int], room: int) -> list[list[int]]:
    """Share out items, in order, among as few lines as will hold them."""
    lines: list[list[int]] = []
    for k, size in enumerate(widths):
        if not lines or sum(widths[j] for j in lines[-1]) + size > room:
            lines.append([])
        lines[-1].append(k)
    return lines


def _sum_pieces(terms: Iterable[sp.Expr]) -> list[str]:
    pieces: list[str] = []
    for first, *rest in map(_pieces, terms):
        pieces += [joined(["", first]) if pieces else first, *rest]
    return pieces


def _between(opening: str, pieces: list[str], closing: str) -> list[str]:
    pieces = [opening + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + closing]


def _pieces(x: sp.Expr) -> list[str]:
    """Return LaTeX in pieces, with a line allowed to end after any of them."""
    whole = latex(x)
    if width(whole) <= LINE:
        return [whole]
    if x.is_Add:
        return _sum_pieces(ordered_terms(x))
    if x.is_Mul:
        long = [f for f in ordered_factors(x.args) if width(latex(f)) > LINE / 2]
        if not long:
            return [whole]
        rest = sp.Mul(*(f for f in x.args if f not in long))
        sign = "- " if rest == -1 else ""
        pieces = [] if rest in (1, -1) else [latex(rest)]
        if rest.is_Add:
            pieces = _between(r"\Bigl(", pieces, r"\Bigr)")
        for factor in sorted(long, key=lambda f: sp.denom(f) != 1):
            ends = (r"\Bigl(", r"\Bigr)") if factor.is_Add else ("", "")
            times = r" \times " if pieces else sign
            pieces += _between(times + ends[0], _pieces(factor), ends[1])
        return pieces
    if x.is_Pow and x.exp.is_Rational:
        return _between(r"\Bigl(", _pieces(x.base), rf"\Bigr)^{{{x.exp}}}")
    if isinstance(x, sp.Max | sp.Min):
        *most, last = map(_pieces, x.args)
        pieces = [piece for part in most for piece in _between("", part, ",")] + last
        return _between(rf"\{type(x).__name__.lower()}\Bigl(", pieces, r"\Bigr)")
    return [whole]


def _filled(pieces: list[str]) -> str:
    lines = runs([width(piece) for piece in pieces], LINE)
    return " \\\\\n&\\quad".join("".join(pieces[k] for k in line) for line in lines)


def latex_lines(terms: Iterable[sp.Expr]) -> str:
    """Return a sum for an `aligned` environment, broken to fit a page."""
    return _filled(_sum_pieces(terms))


def _column_runs(matrix: sp.MatrixBase) -> list[list[int]]:
    """Share out the columns among lines. One run means that the matrix fits."""
    columns = [matrix[:, j] for j in range(matrix.cols)]
    widths = [
        max((width(latex(x)) for x in column), default=0) + 2 for column in columns
    ]
    room = PAGE * 4 // 3 if r"\frac" in latex(matrix) else PAGE  # they are set small
    return runs(widths, room)


def _matrix_lines(matrix: sp.MatrixBase) -> str:
    """Give the columns a few at a time, inside one pair of brackets."""
    parts = [latex(matrix[:, line]) for line in _column_runs(matrix)]
    inner = [x.removeprefix(r"\left(").removesuffix(r"\right)") for x in parts]
    fold = "\\right. \\cdots \\\\[1ex]\n&\\cdots \\left."
    return rf"\left({fold.join(inner)}\right)"


def name_long_entries(
    matrix: sp.MatrixBase, letter: str
) -> tuple[sp.MatrixBase, dict[sp.Symbol, sp.Expr]]:
    """Put names such as J_12 for the long entries of a matrix that is too wide."""
    taken = any(re.match(rf"{letter}_?\d", x.name) for x in matrix.free_symbols)
    if taken or len(_column_runs(matrix)) <= 1:
        return matrix, {}
    names: dict[sp.Expr, sp.Symbol] = {}
    comma = "_" if max(matrix.shape) > 9 else ""

    def entry(i: int, j: int) -> sp.Expr:
        x = matrix[i, j]
        if width(latex(x)) < PAGE / matrix.cols or sp.count_ops(x) < 2:
            return x
        if -x in names:
            return -names[-x]
        return names.setdefault(x, sp.Symbol(f"{letter}_{i + 1}{comma}{j + 1}"))

    return sp.Matrix(*matrix.shape, entry), {name: x for x, name in names.items()}


def displayed_latex(formula: Any, label: str = "") -> str:
    """Return LaTeX for `label = formula`, on lines of its own."""
    lines = ""
    if isinstance(formula, sp.MatrixBase):
        entries: dict[sp.Symbol, sp.Expr] = {}
        if re.fullmatch("[A-Z]", label):
            formula, entries = name_long_entries(formula, label)
        lines = _matrix_lines(formula)
        for name, x in entries.items():
            lines += f" \\\\\n{latex(name)} = {{}}&{_filled(_pieces(x))}"
    elif isinstance(formula, sp.Expr):
        lines = _filled(_pieces(formula))
    start = f"{label} = " if label else ""
    if "\n" in lines:
        start += "{}" if start else ""  # which keeps the space after =
        return f"\\begin{{aligned}}\n{start}&{lines}\n\\end{{aligned}}"
    return start + latex(formula)


def page_pieces(source: str, most: int = 12) -> list[str]:
    """Cut aligned lines into pieces, since a page cannot break inside one."""
    first, *lines = source.splitlines()
    if first != r"\begin{aligned}" or source.count(first) > 1:
        return [source]
    *lines, last = lines
    pieces = ("\n".join(lines[k : k + most]) for k in range(0, len(lines), most))
    return ["\n".join([first, x.removesuffix(r" \\"), last]) for x in pieces]
