"""A Sphinx extension that typesets mathematics with KaTeX while the site is built.

Each formula becomes HTML for the eye and MathML for a screen reader. The style sheet
and fonts in _static/katex are those of KaTeX's own release, at the same version.
"""

import atexit
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from docutils import nodes
from py_mini_racer import MiniRacer
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.math import get_node_equation_number

logger = logging.getLogger(__name__)

TYPESET = """function typeset(tex, displayMode) {
  try {
    return [katex.renderToString(tex, { displayMode, strict: "ignore" }), ""];
  } catch (error) {
    return ["", error.message];
  }
}"""


@cache
def engine() -> MiniRacer:
    script = distribution("sphinxcontrib-katex").locate_file(
        "sphinxcontrib/katex.min.js"
    )
    javascript = MiniRacer()
    atexit.register(javascript.close)
    javascript.eval(Path(str(script)).read_text("utf-8") + ";" + TYPESET)
    return javascript


@cache
def typeset(tex: str, display: bool) -> str:
    """Return a formula as HTML, or raise ValueError with KaTeX's complaint."""
    html, complaint = engine().call("typeset", tex, display)
    if complaint:
        raise ValueError(complaint)
    return html


def spread(tex: str) -> str:
    r"""Leave room below each row that holds a fraction or a matrix.

    In KaTeX `\\[gap]` is only the least depth of a row, so it must grow with the row.
    """
    pieces = re.split(r"(\\begin\{\w+\}|\\end\{\w+\}|\\\\(?:\[[^]]*\])?)", tex)
    inside: list[str] = []
    tallest = lines = 1  # of this row, and of the matrix being read
    for i, piece in enumerate(pieces):
        if piece.startswith(r"\begin{"):
            inside.append(piece)
            lines = 1
        elif piece.startswith(r"\end{"):
            inside = inside[:-1]
        elif not piece.startswith(r"\\"):
            tallest = max(tallest, 2 if re.search(r"\\d?frac", piece) else 1)
        elif inside[-1:] not in ([r"\begin{aligned}"], [r"\begin{gathered}"]):
            lines += 1
            tallest = max(tallest, lines)
        elif tallest > 1:
            pieces[i], tallest = rf"\\[{0.6 * tallest - 0.25:.2f}em]", 1
    return "".join(pieces)


def _html(writer: Any, node: nodes.Element, tex: str, display: bool) -> str:
    try:
        return typeset(tex, display)
    except ValueError as error:
        logger.warning(f"Cannot typeset {node.astext()!r}: {error}", location=node)
        return f"<code>{writer.encode(node.astext())}</code>"


def visit_inline(writer: Any, node: nodes.math) -> None:
    html = _html(writer, node, node.astext(), display=False)
    writer.body.append(f'<span class="math notranslate nohighlight">{html}</span>')
    raise nodes.SkipNode


def visit_display(writer: Any, node: nodes.math_block) -> None:
    writer.body.append(
        writer.starttag(node, "div", CLASS="math notranslate nohighlight")
    )
    tex = node.astext()
    if r"\\" in tex and r"\begin" not in tex:  # Sphinx gives LaTeX the same wrapper
        tex = rf"\begin{{aligned}}{tex}\end{{aligned}}"
    writer.body.append(_html(writer, node, spread(tex), display=True))
    if node["number"]:
        number = get_node_equation_number(writer, node)
        writer.body.append(f'<span class="eqno">({number})')
        writer.add_permalink_ref(node, "Link to this equation")
        writer.body.append("</span>")
    writer.body.append("</div>\n")
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    inline: Any = (visit_inline, None)
    display: Any = (visit_display, None)
    app.add_html_math_renderer("katex", inline, display)
    return {"parallel_read_safe": True}
