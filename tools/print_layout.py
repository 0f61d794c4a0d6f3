"""A Sphinx extension that fits the book to paper."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx_exercise.nodes import exercise_enumerable_node
from sphinx_proof.nodes import proof_node

from tools.cells import check_lines, code_cells, is_check, part


def _latex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


def _run_in(lead: nodes.Node, body: list[nodes.Node]) -> list[nodes.Node]:
    """Start some paragraphs with a few words, on the same line if that is possible."""
    if not (body and isinstance(body[0], nodes.paragraph)):
        body = [nodes.paragraph(), *body]
    body[0][:0] = [lead, nodes.Text(" ")]
    return body


def _dropdowns(tree: nodes.Element) -> list[nodes.container]:
    containers = tree.findall(nodes.container)
    return [node for node in containers if node.get("design_component") == "dropdown"]


def leave_out_folded_code(tree: nodes.document) -> None:
    """What the site folds away, paper omits. A check keeps its one line."""
    for cell in code_cells(tree):
        if is_check(cell) and (lines := check_lines(cell)):
            line = nodes.paragraph("", "", _latex(r"\checkline{"), nodes.Text(lines))
            line += _latex("}")
            cell.parent.replace(cell, line)
        elif cell.get("hide_mode") == "all":
            cell.parent.remove(cell)
        elif cell.get("hide_mode") == "input":
            cell.remove(part(cell, "source"))


def move_answers(chapter: nodes.Element, number: str) -> None:
    """Paper cannot fold an answer, so number the questions and answer them last."""
    answers: list[nodes.Node] = []
    count = 0
    for fold in _dropdowns(chapter):
        box = fold.parent
        if {"check-yourself", "predict"} & set(box["classes"]):
            count += 1
            box[0] += nodes.Text(f" ({number}.{count})")
            box.remove(fold)
            answers += _run_in(nodes.strong(text=f"{number}.{count}"), fold[1:])
    if answers:
        title = nodes.rubric(text="Answers to the questions in this chapter")
        chapter += [title, _latex(r"\begingroup\small"), *answers]
        chapter += _latex(r"\par\endgroup")


def unfold_proofs(tree: nodes.document) -> None:
    """Set each proof, folded or not, as running text that ends with a square."""

    def as_text(title: str, body: list[nodes.Node]) -> list[nodes.Node]:
        if title.startswith("Proof"):
            if not isinstance(body[-1], nodes.paragraph):
                body.append(nodes.paragraph())
            body[-1].append(_latex(r"\proofend"))
        return body

    for fold in _dropdowns(tree):
        title = nodes.emphasis("", "", *fold[0].children, nodes.Text("."))
        fold.parent.replace(fold, as_text(title.astext(), _run_in(title, fold[1:])))
    for proof in list(tree.findall(proof_node)):
        box = proof.next_node(nodes.admonition)
        start = box.next_node(nodes.Text)
        start.parent.replace(start, nodes.Text(start.removeprefix("Proof.").lstrip()))
        body = _run_in(nodes.emphasis(text="Proof."), list(box))
        proof.parent.replace(proof, as_text("Proof", body))


def follow_the_sites_numbers(tree: nodes.document, env: BuildEnvironment) -> None:
    """Give figures the site's numbers, and the back matter none."""
    for page in list(tree.findall(addnodes.start_of_file)):
        name = page["docname"]
        if number := env.toc_secnumbers.get(name, {}).get(""):
            move_answers(page, str(number[0]))
        else:
            page.insert(0, _latex(r"\setcounter{secnumdepth}{-1}"))
        numbers = env.toc_fignumbers.get(name, {}).get("figure", {})
        for figure in list(page.findall(nodes.figure)):
            if figure["ids"] and figure["ids"][0] in numbers:
                text = ".".join(map(str, numbers[figure["ids"][0]]))
                command = _latex(rf"\renewcommand{{\thefigure}}{{{text}}}")
                figure.parent.insert(figure.parent.index(figure), command)


def flatten_front_page(tree: nodes.document) -> None:
    """Left as sections, its headings would be printed as chapters 1 to 3."""
    front = next(tree.findall(nodes.section))
    front.insert(1, _latex(r"\chapter*{Preface}\markboth{Preface}{Preface}"))
    for section in [child for child in front if isinstance(child, nodes.section)]:
        title, *body = section.children
        section.replace_self([nodes.rubric("", title.astext()), *body])


def give_pages(tree: nodes.document) -> None:
    """Paper cannot be clicked, so a link to a solution, or in a table, gives a page."""
    for link in list(tree.findall(nodes.reference)):
        address = link.get("refuri", "")  # %page#label, if it is within the book
        in_table = isinstance(link.parent.parent, nodes.entry)
        if address.startswith("%") and (in_table or link.astext() == "Solution"):
            name, _, anchor = address[1:].partition("#")
            label = rf"\detokenize{{{name}:{anchor or ':doc'}}}"
            page = _latex(rf" (p.~\pageref{{{label}}})")
            link.parent.insert(link.parent.index(link) + 1, page)


def shrink_figures(tree: nodes.document) -> None:
    """Their lettering is made for a screen, and is larger than the printed text."""
    for cell in code_cells(tree):
        for image in cell.findall(nodes.image):
            image["scale"] = 82


def wrap_long_tables(tree: nodes.document) -> None:
    """LaTeX does not wrap the cells of a table that spans pages, without widths."""
    for table in tree.findall(nodes.table):
        rows = [
            [len(cell.astext()) for cell in row] for row in table.findall(nodes.row)
        ]
        if sum(map(sum, rows)) > 1500:
            table["classes"] += ["longtable", "colwidths-given"]
            columns = zip(*rows, strict=True)
            for spec, sizes in zip(table.findall(nodes.colspec), columns, strict=True):
                spec["colwidth"] = 20 + sum(sizes) // len(sizes)


def label_exercises(tree: nodes.document, env: BuildEnvironment) -> None:
    """sphinx-exercise does not write the label that a `ref` to an exercise expects."""
    for node in list(tree.findall(exercise_enumerable_node)):
        name = f"{node['docname']}:{node['label']}"
        number = env.toc_fignumbers[node["docname"]]["exercise"][node["label"]]
        # LaTeX would give the label the number of the section.
        label = r"\expandafter\def\csname @currentlabel\endcsname"
        label += "{" + ".".join(map(str, number)) + "}"
        label += rf"\phantomsection\label{{\detokenize{{{name}}}}}"
        node.parent.insert(node.parent.index(node), _latex(label))


def fit_to_paper(app: Sphinx, tree: nodes.document, name: str) -> None:
    if app.builder.format == "latex":
        flatten_front_page(tree)
        leave_out_folded_code(tree)
        follow_the_sites_numbers(tree, app.env)
        unfold_proofs(tree)
        shrink_figures(tree)
        wrap_long_tables(tree)
        give_pages(tree)  # last, or its LaTeX would count towards a column's width
        label_exercises(tree, app.env)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", fit_to_paper)
    return {"parallel_read_safe": True}
