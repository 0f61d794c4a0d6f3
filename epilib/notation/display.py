"""Show a result three ways: in a terminal, in a notebook and as LaTeX.

A result lists its blocks (text, formulae, tables) once, and each block knows how
to write itself in each of the three forms.
"""

import numbers
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from epilib.errors import EpilibError
from epilib.notation.escaping import (
    latex_mathematics,
    latex_text,
    markdown_text,
    pieces,
)
from epilib.notation.lines import (
    PAGE,
    displayed_latex,
    latex_lines,
    page_pieces,
    runs,
    width,
)
from epilib.notation.names import with_distinct_names
from epilib.notation.numbers import number
from epilib.notation.typesetting import latex

Form = Literal["text", "markdown", "latex"]
_ROWS = 25  # in one piece of a LaTeX table, which cannot break between pages


def _inline(part: Any, form: Form, digits: int = 6) -> str:
    """Write a word, a number or a formula within a line."""
    if isinstance(part, Text):
        return part.write(form)
    if isinstance(part, sp.Float):
        part = float(part)
    if isinstance(part, sp.Basic | sp.MatrixBase):
        return str(part) if form == "text" else _maths(latex(part), form)
    if isinstance(part, numbers.Number) and not isinstance(part, bool):
        text = number(part, digits)
        if form == "text":
            return text
        text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
        text = text.replace("inf", r"\infty")
        return f"${text}$"
    return "".join(
        _maths(piece, form) if is_mathematics else _escape(piece, form)
        for piece, is_mathematics in pieces(" ".join(str(part).splitlines()))
    )


def _escape(text: str, form: Form) -> str:
    if form == "text":
        return text
    return markdown_text(text) if form == "markdown" else latex_text(text)


def _maths(source: str, form: Form) -> str:
    if form == "text":
        source = re.sub(r"_\{\\mathrm\{(\w+)\}\}", r"\1", source)  # as in Sh
        source = re.sub(r"\\t?frac\{(.*?)\}\{(.*?)\}", r"(\1)/(\2)", source)
        source = re.sub(r"\\(math[a-z]+|operatorname|text|left|right)\b", "", source)
        return re.sub(r"\\[,;! ]|[\\{}]", "", source).replace("R_0", "R0")
    source = latex_mathematics(source.strip())
    if form == "markdown":
        source = source.replace("<", r"\lt ").replace(r"\|", r"\Vert ")
        source = source.replace("|", r"\vert ")
    return f"${source.strip()}$"


class Text:
    """A paragraph of words, numbers and SymPy objects. `$...$` is mathematics."""

    def __init__(self, *parts: Any) -> None:
        self.parts = parts

    def write(self, form: Form) -> str:
        line = "".join(_inline(part, form) for part in self.parts)
        if form == "markdown":  # where $$ would open a display
            return re.sub(r"(?<!\\)\$\$", "{}", line)
        return line


def listed(items: Iterable[Any]) -> Text:
    """Return the items with commas between them."""
    return Text(*[part for item in items for part in (", ", item)][1:])


@dataclass(frozen=True)
class Heading:
    """The title of a part of a result."""

    text: str

    def write(self, form: Form) -> str:
        title = _inline(self.text, form)
        if form == "text":
            return f"{title}\n{'-' * len(title)}"
        return f"**{title}**" if form == "markdown" else rf"\subsection*{{{title}}}"


@dataclass(frozen=True)
class Formula:
    """A displayed `label = expression`, where the label is a symbol or any LaTeX."""

    label: str | sp.Symbol
    expression: Any

    def write(self, form: Form) -> str:
        if form == "text":
            start = f"{self.label} = " if self.label else ""
            return _maths(start, form) + str(self.expression)
        label = latex(self.label) if isinstance(self.label, sp.Symbol) else self.label
        return _displayed(displayed_latex(self.expression, label), form)


@dataclass(frozen=True)
class Aligned:
    """Several equations, lined up at their equals signs."""

    rows: tuple[tuple[str, bool, sp.Expr], ...]  # name, is differentiated, right side

    def write(self, form: Form) -> str:
        if form == "text":
            return "\n".join(
                f"{name}' = {right}" if prime else f"{name} = {right}"
                for name, prime, right in self.rows
            )
        lines = [
            latex(sp.Symbol(name))
            + ("' &= " if prime else " &= ")
            + latex_lines(_gains_first(right))
            for name, prime, right in self.rows
        ]
        body = " \\\\\n".join(lines)
        return _displayed(f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}", form)


def _gains_first(rate: sp.Expr) -> list[sp.Expr]:
    return sorted(rate.as_ordered_terms(), key=lambda x: x.could_extract_minus_sign())


def _displayed(source: str, form: Form) -> str:
    return f"$$\n{source}\n$$" if form == "markdown" else f"\\[\n{source}\n\\]"


class Table:
    """Rows of words, numbers and SymPy objects under headers."""

    def __init__(
        self, headers: Iterable[Any], rows: Iterable[Iterable[Any]], digits: int = 6
    ) -> None:
        self.cells = [
            list(x) if isinstance(x, Iterable) else [x] for x in (headers, *rows)
        ]
        self.digits = digits
        if any(len(row) != len(self.cells[0]) for row in self.cells):
            raise EpilibError(
                f"Each row needs {len(self.cells[0])} entries, one for each header."
            )

    def write(self, form: Form) -> str:
        if form == "latex":
            parts = "\n\\par\\medskip\n".join(self.tabulars(PAGE + 10))
            return f"\\begin{{center}}\n{parts}\n\\end{{center}}"
        cells = self._written(form)
        if form == "markdown":
            cells.insert(1, ["---"] * len(cells[0]))
            return "\n".join(f"| {' | '.join(row)} |" for row in cells)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(
            "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells
        )

    def _written(self, form: Form) -> list[list[str]]:
        return [[_inline(x, form, self.digits) for x in row] for row in self.cells]

    def tabulars(self, room: int) -> Iterator[str]:
        """Wrap long text, and cut a wide or long table into parts with headers."""
        cells, widest = self._written("latex"), PAGE // 2
        sizes = [
            max(width(x.replace("$", "")) for x in column) + 3
            for column in zip(*cells, strict=True)
        ]
        kinds = ["l" if size <= widest else r"p{0.45\linewidth}" for size in sizes]
        first, *others = (min(size, widest) for size in sizes)
        for run in runs(others, room - first) or [[]]:
            kept = [0, *(j + 1 for j in run)]
            head, *body = (" & ".join(row[j] for j in kept) + r" \\" for row in cells)
            start = rf"\begin{{tabular}}{{{''.join(kinds[j] for j in kept)}}}"
            for k in range(0, len(body) or 1, _ROWS):
                rows = body[k : k + _ROWS]
                yield "\n".join([start, head, r"\hline", *rows, r"\end{tabular}"])


Block = Text | Heading | Formula | Aligned | Table


_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath,amssymb,graphicx}
\usepackage[margin=25mm]{geometry}
\raggedright
\setlength{\parskip}{1ex}
\begin{document}"""
_FIT = r"""% Centres its argument, and shrinks it if it is wider than the page.
\providecommand{\fitted}[1]{{\csname @beginparpenalty\endcsname=10000
  \renewcommand{\arraystretch}{1.2}\begin{center}\sbox0{#1}\ifdim\wd0>\linewidth
  \resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\end{center}}}"""


def _fitted(source: str) -> str:
    tall = r"\renewcommand{\arraystretch}{1.6}" if r"\frac" in source else ""
    return f"\\fitted{{{tall}{source}}}"


def document(blocks: Iterable[Block], standalone: bool) -> str:
    """Return blocks as LaTeX in which nothing runs off the page."""
    parts = [_FIT]
    for block in blocks:
        if isinstance(block, Table):  # it may shrink a little before it is cut
            parts += map(_fitted, block.tabulars(PAGE * 8 // 5))
        elif isinstance(block, Formula | Aligned):
            inside = "\n".join(block.write("latex").splitlines()[1:-1])
            parts += [_fitted(f"$\\displaystyle {x}$") for x in page_pieces(inside)]
        else:
            parts.append(block.write("latex"))
    if standalone:
        parts = [_PREAMBLE, *parts, r"\end{document}"]
    return "\n\n".join(parts) + "\n"


class Displayed:
    """A result that shows itself. A subclass provides `blocks`."""

    def blocks(self) -> list[Block]:
        raise NotImplementedError

    def _write(self, form: Form) -> str:
        def write() -> str:
            return "\n\n".join(block.write(form) for block in self.blocks())

        return with_distinct_names(write)

    def __repr__(self) -> str:
        return self._write("text")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_markdown_(self) -> str:
        return self._write("markdown")

    def to_latex(self) -> str:
        """Return LaTeX to paste into a document that loads `amsmath`."""
        return self._write("latex") + "\n"


@dataclass(frozen=True, repr=False)
class _DisplayedTable(Displayed):
    content: Table

    def blocks(self) -> list[Block]:
        return [self.content]


def table(
    rows: Iterable[Iterable[Any]], headers: Iterable[Any], digits: int = 4
) -> Displayed:
    """Make a table for a notebook, a terminal or, with ``.to_latex()``, a thesis.

    Parameters
    ----------
    rows, headers
        Entries are numbers, SymPy objects, or text in which ``$...$`` is mathematics
        if it is well formed and uses the usual commands. All other text stays text.
    digits
        Significant digits shown.

    Examples
    --------
    >>> ep.table([["mild", 2 / 3], ["severe", 4.5]], ["strain", "R0"], digits=2)
    strain  R0
    mild    0.67
    severe  4.5
    """
    return _DisplayedTable(Table(headers, rows, digits))
