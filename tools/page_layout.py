"""A Sphinx extension that fits the book to a screen. _static/book.css styles it."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.sphinx_ import HideCodeCellNode
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.images import get_image_size

from tools.cells import SKIPPABLE, check_lines, code_cells, is_check, is_figure, part

IMAGE = re.compile(r'<img (?=[^>]*src="[./]*_images/([^"]+\.png)")')
EMPTY_HEADER = re.compile(r'<th class="head[^"]*">(?:<p></p>)?</th>')
EXPLORER_SCRIPT = re.compile(r'(<div class="epx .*?)<script>', re.DOTALL)
# Four spans close at the end of a formula: its last piece, and three around the whole.
FORMULA_AND_MARKS = re.compile(r"((?:</span>){3})</span>([.,;:?!)]+)")
BRACKET_AND_FORMULA = re.compile(
    r'\((<span class="math [^>]*>)(.*?<span class="base">)', re.DOTALL
)
MEASURING = "e.tabIndex=e.scrollWidth>e.clientWidth||e.scrollHeight>e.clientHeight?0:-1"

logger = logging.getLogger(__name__)


def _fold(cell: nodes.container, fold: nodes.Element, summary: str) -> None:
    """Put a cell's code last, behind one line of text."""
    opening = nodes.raw("", '<details class="code-fold"><summary>', format="html")
    closing = nodes.raw("", "</details>", format="html")
    cell.remove(fold)
    cell += [opening, nodes.Text(summary), nodes.raw("", "</summary>", format="html")]
    cell += [*fold.children, closing]


def quieten_folded_code(tree: nodes.document) -> None:
    """A check becomes its one line, and a figure's code goes below the figure."""
    for cell in code_cells(tree):
        fold = cell.next_node(HideCodeCellNode)
        if fold is None or cell["hide_mode"] not in ("input", "all"):
            continue
        if cell["hide_mode"] == "all":
            _fold(cell, fold, "Code and its output")
        elif is_check(cell) and (lines := check_lines(cell)):
            cell.remove(part(cell, "output"))
            _fold(cell, fold, lines)
        else:
            _fold(cell, fold, "Code of this figure" if is_figure(cell) else "Code")


def mark_skippable_sections(tree: nodes.document) -> None:
    for paragraph in tree.findall(nodes.paragraph):
        if len(paragraph) == 1 and paragraph.astext() == SKIPPABLE:
            paragraph["classes"].append("skippable")


def fit_to_screen(app: Sphinx, tree: nodes.document, name: str) -> None:
    if app.builder.format == "html":
        quieten_folded_code(tree)
        mark_skippable_sections(tree)


def keep_punctuation(html: str) -> str:
    """Move a comma or bracket inside its formula, so that no line breaks between them.

    Screen readers skip the part that is seen, so they get a copy.
    """
    seen = '<span class="punctuation">{}</span>'.format
    heard = '<span class="visually-hidden">{}</span>'.format
    html = BRACKET_AND_FORMULA.sub(lambda x: x[1] + heard("(") + x[2] + seen("("), html)
    return FORMULA_AND_MARKS.sub(
        lambda x: f"{seen(x[2])}{x[1]}{heard(x[2])}</span>", html
    )


def finish_html(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """Let pictures and explorers wait until they are in view, and tidy the markup."""
    if "body" not in context:
        return
    sources = {name: source for source, name in app.builder.images.items()}

    def lazy(image: re.Match[str]) -> str:
        file = str(Path(app.srcdir, sources[image[1]]))
        width, height = get_image_size(file) or ("", "")
        return f'<img loading="lazy" width="{width}" height="{height}" '

    body = IMAGE.sub(lazy, context["body"])
    # _static/explorers.js runs an explorer's script when the reader comes near.
    body = EXPLORER_SCRIPT.sub(r'\1<script type="text/plain">', body)
    context["body"] = EMPTY_HEADER.sub("<td></td>", keep_punctuation(body))


def stop_theme_measuring(app: Sphinx, error: Exception | None) -> None:
    """The theme measures every code block on loading, and whenever a slider moves.

    That lays out the whole chapter. _static/wide-content.js does the same job for the
    blocks near the screen. The theme has no setting for it.
    """
    script = Path(app.outdir, "_static", "scripts", "pydata-sphinx-theme.js")
    if script.exists():
        code, instead = script.read_text("utf-8"), "/* see wide-content.js */"
        if MEASURING not in code and instead not in code:
            logger.warning(
                "The theme's script has changed: revise tools/page_layout.py."
            )
        script.write_text(code.replace(MEASURING, instead), "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", fit_to_screen)
    app.connect("html-page-context", finish_html)
    app.connect("build-finished", stop_theme_measuring)
    return {"parallel_read_safe": True}
